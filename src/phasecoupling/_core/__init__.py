"""The phase distribution, its numerical kernels, and the plain types that all layers share."""
