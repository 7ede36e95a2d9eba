"""The sampling covariance of each unpenalised coupling.

The estimate solves mean(psi_t) = 0, so its error is the system's inverse applied to mean(psi_t).
Under autocorrelation, long blocks of samples give nearly independent shares of that error.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._estimation.explicit import MAX_CHANNELS, FactoredSystem
from phasecoupling._estimation.solver import Solver
from phasecoupling._estimation.system import apply_system, right_hand_side
from phasecoupling._model.kernels import pack, unpack
from phasecoupling._model.results import Uncertainty
from phasecoupling._model.rows import Rows, Span
from phasecoupling._progress import progress

_SHARE_TOLERANCE = 1e-2  # 40 blocks know a standard error to 10% only
# A fit absorbs part of each block's residual. Bell and McCaffrey undo that with (1 - h)^(-1/2) of
# the block's leverage h; this quadratic has its slope at h = 0 and its value at h = 3/4.
_LEVERAGE_TERMS = (0.5, 10 / 9)


def _moments(errors: NDArray) -> NDArray:
    """Sums of squares and products of a stack of packed matrices, for each pair."""
    a, b = np.triu_indices(errors.shape[1], 1)
    upper, lower = errors[:, a, b], errors[:, b, a]
    real, imaginary = (upper + lower) / 2, (upper - lower) / 2
    return np.array([real**2, imaginary**2, real * imaginary]).sum(axis=1)


def _pairs(packed: NDArray) -> NDArray:
    return unpack(packed)[np.triu_indices(len(packed), 1)]


def _iterative(samples: Rows, correlation: NDArray) -> Callable[[NDArray, float], NDArray]:
    solver = Solver(samples, correlation)

    def solve(targets: NDArray, tolerance: float) -> NDArray:
        solutions = [solver.solve(target, 0.0, tolerance) for target in targets]
        if not all(solution.converged for solution in solutions):
            raise np.linalg.LinAlgError("the solver did not converge")
        return np.array([solution.packed for solution in solutions])

    return solve


def robust(phases: NDArray, correlation: NDArray, spans: Sequence[Span], show: bool) -> Uncertainty:
    """Valid under autocorrelation. Raises `LinAlgError` if the samples do not determine K."""
    n, d = phases.shape
    count = len(spans)
    # One factorisation serves all blocks at once, while it fits.
    system = FactoredSystem(Rows(phases)) if d <= MAX_CHANNELS else None
    batch = count if system else 1
    with Rows(phases).threaded() as samples:
        solve = (lambda b, _: system.solve(b)) if system else _iterative(samples, correlation)
        packed = solve(right_hand_side(correlation)[None], 1e-6)[0]
        moments, total = np.zeros((3, d * (d - 1) // 2)), np.zeros((1, d, d))
        for first in progress(range(0, count, batch), "Testing edges", show):
            blocks = [Rows(phases, [span], samples.team) for span in spans[first : first + batch]]
            weights = np.array([block.count / n for block in blocks])[:, None, None]
            psi = [
                apply_system(block, packed, np.float64) - right_hand_side(block.correlation())
                for block in blocks
            ]
            shares = term = solve(weights * psi, _SHARE_TOLERANCE)
            for coefficient in _LEVERAGE_TERMS:
                pulls = [apply_system(*pair, np.float64) for pair in zip(blocks, term, strict=True)]
                term = solve(weights * pulls, 3 * _SHARE_TOLERANCE)
                shares = shares + coefficient * term
            moments += _moments(shares)
            total += shares.sum(axis=0)
    return Uncertainty(_pairs(packed), moments - _moments(total) / count, count - 1)


def classical(phases: NDArray, correlation: NDArray, show: bool) -> Uncertainty:
    """The sandwich covariance for independent samples."""
    n, d = phases.shape
    if d > MAX_CHANNELS:
        raise InputError(
            f"The classical test inverts the full system, so it stops at {MAX_CHANNELS} channels, "
            f"and there are {d}. Use edges(): its test is valid for independent samples too."
        )
    system = FactoredSystem(Rows(phases))
    packed = system.solve(right_hand_side(correlation)[None])[0]
    coupling, moments = unpack(packed), np.zeros((3, d * (d - 1) // 2))
    rows = max(256, (1 << 20) // d**2)
    for start in progress(range(0, n, rows), "Testing edges", show):
        x = np.exp(1j * phases[start : start + rows].astype(float))
        score = (x.conj() * (x @ coupling.T)).imag
        psi = (1j * (score[:, :, None] - score[:, None]) - 2) * x[:, :, None] * x[:, None].conj()
        moments += _moments(system.solve(pack(psi)))
    return Uncertainty(_pairs(packed), moments / n**2, np.inf)
