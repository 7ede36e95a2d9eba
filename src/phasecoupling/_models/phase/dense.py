"""The phase model with all its couplings: estimate, cross-validation, draws and errors."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._method.conjugate_gradients import solve_each
from phasecoupling._method.equation4 import (
    apply_system,
    right_hand_side,
    solve_equation_4,
    solver_for,
)
from phasecoupling._method.estimates import Estimate, Parameters, Seed
from phasecoupling._method.kernels import unpack
from phasecoupling._method.rows import Rows, Span, phasors
from phasecoupling._models.cross_validation import RIDGE_PENALTIES
from phasecoupling._models.model import Fold, Scorer
from phasecoupling._models.phase.path import PenaltyPath
from phasecoupling._models.phase.sandwich import block_errors
from phasecoupling._models.phase.torus import FOLD_TOLERANCE, TorusEstimator, draw_from_data
from phasecoupling._models.results import Influence
from phasecoupling._models.scoring import von_mises_score
from phasecoupling._runtime.progress import progress

MAX_CHANNELS = 100  # up to here, the edges' errors come from the factored system
# With this many samples, a third of them serve the rough solves for the blocks' leverage.
_AMPLE_PER_CHANNEL = 60
_ROUGH_TOLERANCE = 0.1


def _scorer(training: Rows, held_out: NDArray) -> Scorer:
    """Solve equation 4 on the training rows, and score the held-out ones by the field K x."""
    correlation = training.correlation()
    x = phasors(held_out).astype(np.complex64)
    path = PenaltyPath(
        solver_for(training, correlation), right_hand_side(correlation), FOLD_TOLERANCE
    )

    def score(penalty: float) -> float:
        solution = path.solve(penalty)
        field = x @ unpack(solution.packed).T.astype(np.complex64)
        return von_mises_score(x, field) if solution.converged else np.nan

    return score


def _pairs(packed: NDArray) -> NDArray:
    """The entries i < j of K, from a stack of packed matrices."""
    a, b = np.triu_indices(packed.shape[-1], 1)
    upper = packed[..., a, b]
    lower = packed[..., b, a]
    return (upper + lower) / 2 + 0.5j * (upper - lower)


def _iterative(samples: Rows, correlation: NDArray) -> Callable[[NDArray, float], NDArray]:
    """A solver of equation 4 for a stack of right-hand sides and a tolerance."""
    exact = solver_for(samples, correlation)
    rough = exact
    if samples.count >= _AMPLE_PER_CHANNEL * samples.channels:
        rough = solver_for(samples.thinned(3), correlation)

    def solve(targets: NDArray, tolerance: float) -> NDArray:
        solver = rough if tolerance >= _ROUGH_TOLERANCE else exact
        return solve_each(solver.solve, targets, tolerance)

    return solve


@dataclass(frozen=True)
class PhaseEstimator:
    """The paper's estimator, on one set of phases."""

    phases: NDArray
    correlation: NDArray

    def penalties(self) -> NDArray:
        return RIDGE_PENALTIES

    def estimate(self, penalty: float, **solver: Any) -> Estimate:
        return solve_equation_4(self.phases, self.correlation, penalty, **solver)

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        with Rows(self.phases).threaded() as rows:
            yield [
                _scorer(Rows(self.phases, training, rows.team), self.phases[held_out])
                for training, held_out in folds
            ]

    def draw(self, fitted: Parameters, penalty: float, n: int, seed: Seed) -> tuple[NDArray, float]:
        return draw_from_data(fitted, self.phases, n, seed)

    def influence(self, blocks: Sequence[Span] | None, show: bool) -> Influence:
        """The torus graph's sandwich, without h and L: see `TorusEstimator.influence`.

        A system that is too large to factor is solved by equation 4's own solver, for each block.
        Its steps take six products, where those of the torus graph take eight.
        """
        channels = self.phases.shape[1]
        if channels <= MAX_CHANNELS:
            torus = TorusEstimator(self.phases, marginals=False, sums=False)
            return torus.influence(blocks, show)
        if blocks is None:
            raise InputError(
                f"The classical test inverts the full system, so it stops at {MAX_CHANNELS} "
                f"channels, and there are {channels}. The default test is valid for independent "
                "samples too."
            )
        target = right_hand_side(self.correlation)[None]
        with Rows(self.phases).threaded() as rows:
            packed = _iterative(rows, self.correlation)(target, 1e-5)[0]
        return Influence(_pairs(packed)[None], slice(0, 1), self._errors(packed, blocks, show))

    def _errors(self, packed: NDArray, blocks: Sequence[Span], show: bool) -> Iterator[NDArray]:
        with Rows(self.phases).threaded() as rows:
            solve = _iterative(rows, self.correlation)

            def apply(span: Span, vector: NDArray) -> NDArray:
                return apply_system(Rows(self.phases, [span], rows.team), vector, np.float64)

            def target(span: Span) -> NDArray:
                return right_hand_side(Rows(self.phases, [span], rows.team).correlation())

            for block in progress(blocks, "Testing edges", show):
                shares = block_errors([block], rows.count, packed, apply, target, solve)
                yield _pairs(shares)[:, None]
