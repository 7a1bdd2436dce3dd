"""The pages on which a reader accepts or rejects each HFO."""
