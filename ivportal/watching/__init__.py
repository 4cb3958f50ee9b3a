"""Sending an instrument's files to a portal. It runs beside the instrument, without Django."""
