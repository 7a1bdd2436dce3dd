"""Whether each paper's headline claims hold in this cohort."""
