"""Mostaghimi et al. 2025."""
