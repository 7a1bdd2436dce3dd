"""The commands that need no workflow."""
