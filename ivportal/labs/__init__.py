"""Labs, their members, who may see what, and the change log."""
