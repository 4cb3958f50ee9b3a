"""What a cell's page shows of its measurements: series, plots and tables."""
