# One decimal mark in tables, plots, messages and exports. Fields take a comma as well.
DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = "\u202f"
