"""Error rates and power of the tests, on data whose truth is known."""
