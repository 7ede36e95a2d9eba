"""Pages, exports and the saved fit. They take plain results, and estimate nothing."""
