"""Standard errors, tests and model checks."""
