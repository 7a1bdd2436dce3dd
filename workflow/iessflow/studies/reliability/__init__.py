"""How far each biomarker agrees with itself, and so how much EEG it needs."""
