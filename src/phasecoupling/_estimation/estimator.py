"""The score-matching estimate of K."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import ConvergenceWarning, InputError
from phasecoupling._estimation.solver import MAX_STEPS, Solver
from phasecoupling._estimation.system import right_hand_side
from phasecoupling._model.kernels import pack, unpack
from phasecoupling._model.memory import require_memory
from phasecoupling._model.results import Estimate, Parameters
from phasecoupling._model.rows import Rows

_BYTES_PER_ENTRY = 300  # the solver's d x d matrices and chunk buffers


def refuse_locked(correlation: NDArray, names: Sequence[str] | None) -> None:
    locked = np.argwhere(np.triu(np.abs(correlation), 1) > 1 - 1e-10)
    if len(locked):
        first, second = (names[index] if names else str(index) for index in locked[0])
        raise InputError(
            f"Channels {first!r} and {second!r} are duplicated or perfectly locked, so their "
            "coupling is infinite. Leave one of them out."
        )


def require_room(channels: int, more: int = 0) -> None:
    """`more` counts further bytes for each entry of K."""
    require_memory(
        (_BYTES_PER_ENTRY + more) * channels**2,
        f"A fit of {channels:,} channels",
        "Select fewer with --channels (channels=), and check that the data are not transposed.",
    )


def checked_correlation(phases: NDArray, names: Sequence[str] | None) -> NDArray:
    require_room(phases.shape[1])
    with Rows(phases).threaded() as samples:
        correlation = samples.correlation()
    refuse_locked(correlation, names)
    return correlation


def default_tolerance(channels: int) -> float:
    return 1e-9 if channels <= 32 else 1e-6  # small fits get the extra digits for free


def warn_unconverged(steps: int, error: float, tolerance: float) -> None:
    warnings.warn(
        f"The fit did not converge: after {steps} steps its estimated relative error is "
        f"{error:.1e}, above {tolerance:.0e}. The samples are too few or too alike for these "
        "channels. Use more samples, fewer channels or a penalty.",
        ConvergenceWarning,
        stacklevel=6,
    )


def estimate(
    phases: NDArray,
    correlation: NDArray,
    penalty: float = 0.0,
    tolerance: float | None = None,
    max_steps: int = MAX_STEPS,
    start: NDArray | None = None,
) -> Estimate:
    """Solve the paper's equation 4 for checked phases. Warn if the solver falls short."""
    tolerance = tolerance or default_tolerance(phases.shape[1])
    with Rows(phases).threaded() as samples:
        guess = None if start is None else pack(start)
        solution = Solver(samples, correlation).solve(
            right_hand_side(correlation), penalty, tolerance, guess, max_steps
        )
    if not solution.converged:
        warn_unconverged(solution.steps, solution.error, tolerance)
    fitted = Parameters(unpack(solution.packed))
    return Estimate(fitted, solution.converged, solution.steps, solution.error)
