"""The study as its sheets describe it. Nothing here opens an EEG file or imports NumPy."""
