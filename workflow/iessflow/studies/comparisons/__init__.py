"""Every biomarker across the columns of the sheets."""
