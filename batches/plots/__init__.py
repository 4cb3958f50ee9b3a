"""Plotly's data and layout for batches. static/js/plots.js styles and draws them."""
