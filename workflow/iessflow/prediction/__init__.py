"""Which biomarker works here: tasks, the head-to-head, saved models, and warnings."""
