"""Commands of the fitting app."""
