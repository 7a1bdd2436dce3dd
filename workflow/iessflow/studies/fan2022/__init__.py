"""Fan et al. 2022."""
