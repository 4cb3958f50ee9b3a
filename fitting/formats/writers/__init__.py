"""Results and curves as files."""
