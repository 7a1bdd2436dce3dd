"""From an EEG file to clean signals: microvolts, standard names, gaps and bad channels known."""
