"""Preconditioned conjugate gradients in single precision, refined in double."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import eigvalsh_tridiagonal

from phasecoupling._estimation.system import Inverse, Preconditioner, apply_system
from phasecoupling._model.samples import Samples

MAX_STEPS = 2000
# A single-precision stage stalls at a relative error of about this times the condition of C.
_SINGLE_NOISE = 1e-9


@dataclass(frozen=True)
class Solution:
    packed: NDArray
    converged: bool
    steps: int
    error: float  # estimated relative error in K, from a double-precision residual


class Solver:
    """Solves the system of one set of samples, for any penalty and right-hand side."""

    def __init__(self, samples: Samples, correlation: NDArray) -> None:
        self._samples = samples
        self._preconditioner = Preconditioner(correlation)

    def solve(
        self,
        target: NDArray,
        penalty: float,
        tolerance: float,
        start: NDArray | None = None,
        max_steps: int = MAX_STEPS,
    ) -> Solution:
        stall = _SINGLE_NOISE * self._preconditioner.condition(penalty)
        dtype = np.float32 if stall < 1e-2 else np.float64
        precondition = self._preconditioner.at(penalty, dtype)
        solution = np.zeros_like(target) if start is None else start.copy()
        residual = target.copy()
        if start is not None:
            residual -= self._apply(solution, penalty, dtype)
        direction = precondition(residual)
        steps, lowest, error = 0, 1.0, np.inf

        while steps < max_steps:
            before = norm(direction)
            floor = before * max(stall, 1e-7) if dtype is np.float32 else 0.0
            taken, lowest = self._descend(
                solution, residual, direction, penalty, precondition, dtype,
                goal=0.8 * tolerance, floor=floor, lowest=lowest, max_steps=max_steps - steps,
            )  # fmt: skip
            steps += taken
            residual = target - self._apply(solution, penalty, np.float64)
            direction = precondition(residual)
            after = norm(direction)
            # The error is the preconditioned residual over, at worst, the lowest eigenvalue.
            error = float(after / max(lowest * float(norm(solution)), 1e-300))
            if error <= tolerance:
                break
            if not after < 0.5 * before:
                if dtype is np.float64:
                    break
                dtype = np.float64
                precondition = self._preconditioner.at(penalty, dtype)
                direction = precondition(residual)
        return Solution(solution, error <= tolerance, steps, error)

    def _apply(self, packed: NDArray, penalty: float, dtype: DTypeLike) -> NDArray:
        result = apply_system(self._samples, packed, dtype)
        if penalty:
            result += penalty * packed
        return result

    def _descend(
        self,
        solution: NDArray,
        residual: NDArray,
        direction: NDArray,
        penalty: float,
        precondition: Inverse,
        dtype: DTypeLike,
        *,
        goal: float,
        floor: float,
        lowest: float,
        max_steps: int,
    ) -> tuple[int, float]:
        """Improve `solution` in place. Return the steps taken and the lowest eigenvalue seen."""
        lengths: list[float] = []
        ratios: list[float] = []
        alignment = np.vdot(residual, direction)
        while len(lengths) < max_steps and alignment > 0:
            image = self._apply(direction, penalty, dtype)
            curvature = np.vdot(direction, image)
            if not curvature > 0:
                break
            lengths.append(alignment / curvature)
            solution += lengths[-1] * direction
            residual -= lengths[-1] * image
            step = precondition(residual)
            previous, alignment = alignment, np.vdot(residual, step)
            ratios.append(max(alignment / previous, 0.0))
            size, allowed = norm(step), goal * norm(solution)
            if size <= max(floor, allowed * lowest) or len(lengths) == max_steps:
                lowest = min(lowest, _lowest_ritz_value(lengths, ratios))
                if size <= max(floor, allowed * lowest):
                    break
            direction = step + ratios[-1] * direction
        return len(lengths), lowest


def _lowest_ritz_value(lengths: list[float], ratios: list[float]) -> float:
    """The lowest eigenvalue of the Lanczos matrix that conjugate gradients build implicitly."""
    alpha, beta = np.array(lengths), np.array(ratios[:-1])
    diagonal = 1 / alpha
    diagonal[1:] += beta / alpha[:-1]
    off_diagonal = np.sqrt(beta) / alpha[:-1]
    value = eigvalsh_tridiagonal(diagonal, off_diagonal, select="i", select_range=(0, 0))[0]
    return max(float(value), 1e-16)
