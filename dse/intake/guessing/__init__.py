"""What each file and column is."""
