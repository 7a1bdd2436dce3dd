"""The measures themselves: arrays in, numbers and tables out."""
