"""What the Snakefile needs to know: which jobs there are, and what each depends on."""
