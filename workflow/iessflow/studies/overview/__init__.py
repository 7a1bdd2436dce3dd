"""Pictures that any cohort can give, with groups or without."""
