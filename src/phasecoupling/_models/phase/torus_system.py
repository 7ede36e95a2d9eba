"""The score-matching system of the full torus graph (Klein et al. 2020).

With the unknowns w and the field W y of `unknowns.py`, the score of phase i is
g_i = Im(conj(x_i) (W y)_i). Score matching minimises

    < sum_i g_i^2 / 2 - Re(conj(x_i) (W y)_i) >

which is quadratic in w, so A w = b. Without h and L, this is the paper's equation 4.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike, NDArray

from phasecoupling._method.conjugate_gradients import MAX_STEPS, Solution, Solver
from phasecoupling._method.rows import Rows, phasors
from phasecoupling._models.phase.path import PenaltyPath
from phasecoupling._models.phase.torus_preconditioner import TorusPreconditioner
from phasecoupling._models.phase.unknowns import Unknowns
from phasecoupling._runtime.memory import require_memory


def real_features(planes: NDArray) -> NDArray:
    """The rows [1, c, s]."""
    _, cos, sin = planes
    return np.hstack([np.ones_like(cos[:, :1]), cos, sin])


class TorusSystem:
    """The system A w = b of some rows."""

    def __init__(self, rows: Rows, unknowns: Unknowns) -> None:
        self._rows = rows
        self._unknowns = unknowns

    @cached_property
    def _moments(self) -> NDArray:
        """The mean outer product of [1, c, s]."""

        def chunk_sum(planes: NDArray, _: NDArray) -> NDArray:
            features = real_features(planes)
            return features.T @ features

        return self._rows.mean(chunk_sum, np.float64)

    def target(self) -> NDArray:
        """b: the entries of <x y^H>, gathered onto the unknowns."""
        return self._unknowns.from_real(np.array(np.hsplit(self._moments[:, 1:], 2)))

    def apply(self, vector: NDArray) -> NDArray:
        """A w: the entries of <i (x g) y^H>, gathered onto the unknowns."""
        return self._apply(self._rows, vector.view(float), np.float64).view(complex)

    def _apply(self, rows: Rows, parts: NDArray, dtype: DTypeLike) -> NDArray:
        """For the solver, which takes each unknown's real and imaginary parts in turn."""
        matrices = self._unknowns.as_real(parts.view(complex)).astype(dtype)

        def chunk_sum(planes: NDArray, work: NDArray) -> NDArray:
            _, cos, sin = planes
            score, real, imaginary = work
            features = real_features(planes)
            np.matmul(features, matrices, out=work[1:])  # the field
            real *= sin
            imaginary *= cos
            np.subtract(imaginary, real, out=score)
            np.multiply(score, sin, out=real)  # i x g = -s g + i c g, but for the sign
            np.multiply(score, cos, out=imaginary)
            return features.T @ work[1:]

        means = rows.mean(chunk_sum, dtype).astype(float, copy=False)
        means[0] *= -1
        return self._unknowns.from_real(means).view(float)

    def _phasors(self) -> Iterator[NDArray]:
        for start, stop in self._rows.chunks:
            yield phasors(self._rows.phases[start:stop].astype(float))

    def residuals(self, vector: NDArray) -> NDArray:
        """Each sample's estimating function A_t w - b_t, a row each."""
        unknowns = self._unknowns
        matrix = unknowns.spread(vector)
        rows = []
        for x in self._phasors():
            y = unknowns.features(x)
            weights = x * (1j * (x.conj() * (y @ matrix.T)).imag - 1)
            rows += [
                unknowns.gather(np.outer(*pair)) for pair in zip(weights, y.conj(), strict=True)
            ]
        return np.array(rows)

    def matrix(self, dtype: DTypeLike = np.float64) -> NDArray:
        """A = sum_i <s_i s_i'>, where s_i is the slope of g_i in the unknowns.

        Their real and imaginary parts come in turn. So do the slopes in i x_i conj(y), but for the
        sign of those unknowns that W holds conjugated.
        """
        unknowns = self._unknowns
        channels, features = unknowns.index.shape
        size = 2 * unknowns.size
        task = f"Testing the edges of {channels} channels"
        require_memory(8 * size**2, task, "Select fewer channels.")
        grams = np.zeros((channels, 2 * features, 2 * features))
        paired = np.result_type(dtype, np.complex64)

        def add_rows(lane: int) -> None:
            for x in self._phasors():
                conjugate = unknowns.features(x).conj().astype(paired, order="C")
                turned = (1j * x).astype(paired)
                for node in range(lane, channels, self._rows.team.count):
                    slopes = (conjugate * turned[:, node, None]).view(dtype)
                    grams[node] += slopes.T @ slopes

        self._rows.team.map(add_rows, range(self._rows.team.count))
        matrix = np.zeros((size, size), dtype)
        for gram, index, sign in zip(grams, unknowns.index, unknowns.sign, strict=True):
            signs = np.column_stack([np.abs(sign), sign]).ravel()
            used = np.flatnonzero(signs)
            places = np.column_stack([2 * index, 2 * index + 1]).ravel()[used]
            signed = gram * np.outer(signs, signs / self._rows.count)
            matrix[np.ix_(places, places)] += signed[np.ix_(used, used)]
        return matrix

    @cached_property
    def _solver(self) -> Solver:
        preconditioner = TorusPreconditioner(self._moments, self._unknowns)
        return Solver(self._rows, self._apply, preconditioner, self._unknowns.penalised.repeat(2))

    def solve(
        self,
        target: NDArray,
        penalty: float,
        tolerance: float,
        start: NDArray | None = None,
        max_steps: int = MAX_STEPS,
    ) -> Solution:
        """(A + ridge) w = target, by conjugate gradients."""
        guess = None if start is None else start.view(float)
        return _as_complex(
            self._solver.solve(target.view(float), penalty, tolerance, guess, max_steps)
        )

    def fit(
        self,
        penalty: float,
        tolerance: float,
        start: NDArray | None = None,
        max_steps: int = MAX_STEPS,
    ) -> Solution:
        return self.solve(self.target(), penalty, tolerance, start, max_steps)

    def path(self, tolerance: float) -> Callable[[float], Solution]:
        """Fits at one penalty after another, each from what the last ones found."""
        if self._unknowns.marginals:  # the error is relative to all terms, and h can dwarf K
            tolerance /= 100
        path = PenaltyPath(self._solver, self.target().view(float), tolerance)
        return lambda penalty: _as_complex(path.solve(penalty))


def _as_complex(solution: Solution) -> Solution:
    return replace(solution, packed=solution.packed.view(complex))
