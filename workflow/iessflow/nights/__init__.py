"""Whole files: what each half minute holds, whether it is sleep, and which clips to propose."""
