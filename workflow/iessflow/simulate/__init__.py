"""A simulated cohort. It shows that the code works, never that a biomarker does."""
