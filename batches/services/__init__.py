"""Every write to batches, screenings and arrays goes through these functions."""
