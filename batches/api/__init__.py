"""The REST routes of batches, rankings of methods, screenings and arrays."""
