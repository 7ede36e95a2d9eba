"""The phase distribution, and the numerical kernels that everything else shares."""
