"""The established measures: the groups' spectra and networks."""
