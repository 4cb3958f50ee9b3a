"""The third stage of reading: what the file says about each sweep."""
