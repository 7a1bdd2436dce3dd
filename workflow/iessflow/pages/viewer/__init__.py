"""The pages that show the EEG behind the numbers. They know a patient by a code alone."""
