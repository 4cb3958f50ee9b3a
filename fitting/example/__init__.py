"""A lab of simulated cells, to look around in."""
