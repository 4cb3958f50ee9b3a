"""The REST routes of cells, measurements, files, fits and presets."""
