"""The waist of the hourglass: the tidy tables between the jobs on EEG and those on the cohort."""
