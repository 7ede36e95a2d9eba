"""Preconditioned conjugate gradients in single precision, refined in double.

They solve (A + penalty I) k = b, where A is symmetric, positive definite and known only by its
products. For the paper's equation 4, `equation4.py` supplies A and b. docs/method.md, "The
estimator", gives the reasons for each part.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.linalg import norm
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import eigvalsh_tridiagonal

from phasecoupling._errors import ConvergenceWarning, warn
from phasecoupling._method.rows import Rows

MAX_STEPS = 2000
# A single-precision stage stalls at a relative error of about this times the condition of C.
_SINGLE_NOISE = 1e-9
# Long data are preconditioned by rough solves on a subset, of this many samples a channel.
_SUBSET_PER_CHANNEL = 40
_MIN_STRIDE = 5
_ROUGH_ERROR = 0.2
_ROUGH_STEPS = 50
_TRIAL_ERROR = 0.01  # a problem that gets this far...
_EASY_STEPS = 6  # ...in so few steps gains nothing from a subset
_ROUGH = 1e-3  # a tolerance from which the running residual is accurate enough
_DEGENERATE = 1e-3  # a lowest preconditioned eigenvalue far below those of dense couplings

Inverse = Callable[[NDArray], NDArray]
System = Callable[[Rows, NDArray, DTypeLike], NDArray]  # samples, unknowns, precision -> left side


class Preconditioner(Protocol):
    """A rough inverse of the system, at any penalty."""

    def condition(self, penalty: float) -> float: ...

    def at(self, penalty: float, dtype: DTypeLike) -> Inverse: ...


def default_tolerance(channels: int) -> float:
    return 1e-9 if channels <= 32 else 1e-6  # small fits get the extra digits for free


def warn_unconverged(steps: int, error: float, tolerance: float) -> None:
    text = (
        f"The fit did not converge: after {steps} steps its estimated relative error is "
        f"{error:.1e}, above {tolerance:.0e}. The samples are too few or too alike for these "
        "channels. Use more samples, fewer channels or a penalty."
    )
    warn([text], ConvergenceWarning)


@dataclass(frozen=True)
class Solution:
    """What the solver found, and how close it came."""

    packed: NDArray
    converged: bool
    steps: int
    error: float  # estimated relative error in K, from a double-precision residual
    residual: NDArray | None = None


@dataclass(frozen=True)
class _Stage:
    """What stays the same during one run of steps."""

    penalty: float
    dtype: DTypeLike  # of the products with the samples
    precondition: Inverse


@dataclass
class _Search:
    """Where conjugate gradients stand."""

    solution: NDArray
    residual: NDArray
    direction: NDArray
    steps: int = 0
    lowest_eigenvalue: float = 1.0  # of the preconditioned system, as far as the steps have shown


class Solver:
    """Solves the system of one set of samples, for any penalty and right-hand side.

    `penalised` marks the unknowns on which the penalty acts.
    """

    def __init__(
        self,
        samples: Rows,
        system: System,
        preconditioner: Preconditioner,
        penalised: NDArray | bool = True,
    ) -> None:
        self._samples = samples
        self._system = system
        self._preconditioner = preconditioner
        self._penalised = penalised
        self._subset = None
        stride = samples.count // (_SUBSET_PER_CHANNEL * samples.channels)
        if stride >= _MIN_STRIDE:
            self._subset = Solver(samples.thinned(stride), system, preconditioner, penalised)

    def solve(
        self,
        target: NDArray,
        penalty: float,
        tolerance: float,
        start: NDArray | None = None,
        max_steps: int = MAX_STEPS,
        residual: NDArray | None = None,
    ) -> Solution:
        """Run stages of steps until the estimated relative error is within `tolerance`.

        A stage in single precision stalls at its rounding error. So each ends with a residual in
        double precision, from which the next one starts. If that no longer halves the error, the
        steps go on in double precision. `residual` is that of `start`, if it is known.
        """
        stall = _SINGLE_NOISE * self._preconditioner.condition(penalty)
        dtype = np.float32 if stall < 1e-2 else np.float64
        solution = np.zeros_like(target) if start is None else start.copy()
        if residual is None:
            residual = target if start is None else target - self._apply(solution, penalty, dtype)
        residual = residual.copy()
        stage, direction = self._begin(residual, penalty, dtype)
        search = _Search(solution, residual, direction)
        needs_exact_residual = tolerance < _ROUGH or stall > _ROUGH * tolerance
        error = np.inf

        while search.steps < max_steps:
            in_single = stage.dtype is np.float32
            size_before = norm(search.direction)
            floor = float(size_before * max(stall, 1e-7)) if in_single else 0.0
            self._descend(search, stage, 0.8 * tolerance, max_steps, floor)

            if needs_exact_residual:
                search.residual = target - self._apply(search.solution, penalty, np.float64)
            search.direction = stage.precondition(search.residual)
            size_after = norm(search.direction)
            # The error is the preconditioned residual over, at worst, the lowest eigenvalue.
            scale = search.lowest_eigenvalue * float(norm(search.solution))
            error = float(size_after / max(scale, 1e-300))
            if error <= tolerance:
                break
            if size_after < 0.5 * size_before:
                continue
            if not in_single:
                break  # there is no higher precision to go to
            stage, search.direction = self._begin(search.residual, penalty, np.float64)
        return Solution(search.solution, error <= tolerance, search.steps, error, search.residual)

    def ridge(self, packed: NDArray, penalty: float) -> NDArray:
        return penalty * self._penalised * packed

    def _begin(self, residual: NDArray, penalty: float, dtype: DTypeLike) -> tuple[_Stage, NDArray]:
        """Choose the preconditioner. Return the stage, and its first direction.

        For long data, a rough solve on a subset of the samples may serve better than the simple
        one. A trial shows whether the problem is hard enough for that to pay.
        """
        simple = _Stage(penalty, dtype, self._preconditioner.at(penalty, dtype))
        subset = self._subset
        if subset is None:
            return simple, simple.precondition(residual)

        def solve_on_subset(target: NDArray, goal: float) -> _Search:
            search = _Search(np.zeros_like(target), target.copy(), simple.precondition(target))
            subset._descend(search, simple, goal, _ROUGH_STEPS)
            return search

        def precondition(target: NDArray) -> NDArray:
            return solve_on_subset(target, _ROUGH_ERROR).solution

        trial = solve_on_subset(residual, _TRIAL_ERROR)
        is_easy = trial.steps <= _EASY_STEPS
        # A subset is degenerate if, for one, its stride is a period of the data.
        is_degenerate = trial.steps == _ROUGH_STEPS or trial.lowest_eigenvalue < _DEGENERATE
        if is_easy or is_degenerate:
            return simple, simple.precondition(residual)
        return _Stage(penalty, dtype, precondition), trial.solution

    def _apply(self, packed: NDArray, penalty: float, dtype: DTypeLike) -> NDArray:
        result = self._system(self._samples, packed, dtype)
        if penalty:
            result += self.ridge(packed, penalty)
        return result

    def _descend(
        self, search: _Search, stage: _Stage, goal: float, max_steps: int, floor: float = 0.0
    ) -> None:
        """Advance `search` until its relative error is `goal`, or |z| is down to `floor`.

        With the direction p, the residual r and the preconditioned residual z, a step is

            alpha = <r, z> / <p, A p>
            solution += alpha p
            r -= alpha A p
            p = z - <z, A p> / <p, A p> p

        The last line is the flexible form, which also holds for a preconditioner that varies. The
        usual beta = <r, z> / <r, z>_before serves only to estimate the lowest eigenvalue.
        """
        alphas: list[float] = []
        betas: list[float] = []
        alignment = np.vdot(search.residual, search.direction)
        while search.steps < max_steps and alignment > 0:
            image = self._apply(search.direction, stage.penalty, stage.dtype)
            curvature = np.vdot(search.direction, image)
            if not curvature > 0:
                break
            alpha = alignment / curvature
            search.solution += alpha * search.direction
            search.residual -= alpha * image
            search.steps += 1

            preconditioned = stage.precondition(search.residual)
            previous_alignment = alignment
            alignment = np.vdot(search.residual, preconditioned)
            alphas.append(alpha)
            betas.append(max(alignment / previous_alignment, 0.0))

            size = norm(preconditioned)
            allowed = goal * norm(search.solution)
            seems_done = size <= max(floor, allowed * search.lowest_eigenvalue)
            if seems_done or search.steps == max_steps:
                # The eigenvalue is costly, so it is renewed only before stopping.
                ritz_value = _lowest_ritz_value(alphas, betas)
                search.lowest_eigenvalue = min(search.lowest_eigenvalue, ritz_value)
                if size <= max(floor, allowed * search.lowest_eigenvalue):
                    break
            overlap = np.vdot(preconditioned, image) / curvature
            search.direction = preconditioned - overlap * search.direction


def _lowest_ritz_value(alphas: list[float], betas: list[float]) -> float:
    """The lowest eigenvalue of the Lanczos matrix that conjugate gradients build implicitly.

    T[k, k] = 1 / alpha_k + beta_(k-1) / alpha_(k-1)        T[k, k+1] = sqrt(beta_k) / alpha_k
    """
    alpha = np.array(alphas)
    beta = np.array(betas[:-1])
    diagonal = 1 / alpha
    diagonal[1:] += beta / alpha[:-1]
    off_diagonal = np.sqrt(beta) / alpha[:-1]
    value = eigvalsh_tridiagonal(diagonal, off_diagonal, select="i", select_range=(0, 0))[0]
    return max(float(value), 1e-16)


def solve_each(
    solve: Callable[[NDArray, float, float], Solution], targets: NDArray, tolerance: float
) -> NDArray:
    """A stack of right-hand sides, without a penalty. All must converge."""
    solutions = [solve(target, 0.0, tolerance) for target in targets]
    if not all(solution.converged for solution in solutions):
        raise np.linalg.LinAlgError("the solver did not converge")
    return np.array([solution.packed for solution in solutions])
