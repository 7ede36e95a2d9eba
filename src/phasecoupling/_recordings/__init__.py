"""From a file of signals to phases."""
