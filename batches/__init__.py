"""Many cells: their mean, their ranking, and the arrays made of them."""
