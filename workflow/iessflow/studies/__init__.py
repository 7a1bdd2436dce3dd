"""One folder per paper or analysis of the cohort, composed from `stats` and `figures`."""
