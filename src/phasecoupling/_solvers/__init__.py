"""Linear solvers and the graphical lasso. None of them knows which model calls it."""
