"""The regression check of the figure data."""
