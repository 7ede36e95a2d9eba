"""Files, memory limits, threads, progress bars and compiled loops."""
