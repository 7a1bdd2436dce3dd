"""What each command of `iessflow` does."""
