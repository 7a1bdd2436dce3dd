"""The BASED score by its rules."""
