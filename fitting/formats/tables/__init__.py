"""The second stage of reading: a sheet's tables, their columns and their sweeps."""
