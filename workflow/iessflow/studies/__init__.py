"""One module per paper, in the paper's order, composed from `stats` and `figures`."""
