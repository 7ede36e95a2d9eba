"""Solutions of (A + ridge) w = b at one penalty after another, as cross-validation needs them."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.conjugate_gradients import Solution, Solver

_KEPT = 2  # solutions. More save hardly any steps
_INDISTINCT = 1e-8  # as a share of the largest: a direction that is only the solutions' rounding


class PenaltyPath:
    """Each solve starts from the best combination of the last solutions.

    A solution w comes with its residual r, so A w = b - r - ridge w is known. The combination and
    its residual therefore cost no pass over the samples.
    """

    def __init__(self, solver: Solver, target: NDArray, tolerance: float) -> None:
        self._solver = solver
        self._target = target
        self._tolerance = tolerance
        self._solutions: deque[NDArray] = deque(maxlen=_KEPT)
        self._images: deque[NDArray] = deque(maxlen=_KEPT)  # A w

    def solve(self, penalty: float) -> Solution:
        start, residual = self._start(penalty)
        found = self._solver.solve(self._target, penalty, self._tolerance, start, residual=residual)
        assert found.residual is not None
        if found.converged:
            self._solutions.append(found.packed)
            ridge = self._solver.ridge(found.packed, penalty)
            self._images.append(self._target - found.residual - ridge)
        return found

    def _start(self, penalty: float) -> tuple[NDArray, NDArray]:
        """The combination whose residual is orthogonal to every solution, and that residual."""
        if not self._solutions:
            return np.zeros_like(self._target), self._target
        solutions = np.array(self._solutions)
        images = np.array(self._images) + self._solver.ridge(solutions, penalty)
        flat = solutions.reshape(len(solutions), -1)
        system = flat @ images.reshape(flat.shape).T
        weights = np.linalg.lstsq(system, flat @ self._target.ravel(), _INDISTINCT)[0]
        return np.tensordot(weights, solutions, 1), self._target - np.tensordot(weights, images, 1)
