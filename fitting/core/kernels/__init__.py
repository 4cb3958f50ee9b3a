"""The compiled numerics. Only `fitting.core` calls them; docs/methods.md explains them."""
