"""One cell: its curves, its fits and its history."""
