"""Nariai et al. 2020."""
