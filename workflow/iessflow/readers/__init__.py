"""What readers saved from the pages. Each clip, verdict and score is about seconds of one file."""
