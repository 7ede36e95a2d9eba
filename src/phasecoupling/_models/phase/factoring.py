"""Cholesky's factorisation, for many right-hand sides whose unknowns are complex."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

Solve = Callable[[NDArray], NDArray]  # a stack of right-hand sides -> their solutions


def factored(matrix: NDArray) -> Solve:
    """In `matrix`'s precision, and in its place.

    Raises `numpy.linalg.LinAlgError` if the samples do not determine the unknowns.
    """
    factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)

    def solve(targets: NDArray) -> NDArray:
        sides = targets.view(float).T.astype(matrix.dtype)
        parts = cho_solve(factor, sides, check_finite=False)
        return np.ascontiguousarray(parts.T, float).view(complex)

    return solve
