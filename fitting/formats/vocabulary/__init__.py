"""What the words, units and dates in a file mean."""
