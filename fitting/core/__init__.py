"""Curves, circuits and fits. Nothing here needs Django."""
