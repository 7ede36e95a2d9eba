"""The files that the fit and compare commands write."""
