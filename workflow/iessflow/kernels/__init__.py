"""Arrays in, numbers out. Nothing here knows a file or a clip."""
