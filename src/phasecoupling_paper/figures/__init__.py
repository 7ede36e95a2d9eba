"""Each figure, drawn from its tables."""
