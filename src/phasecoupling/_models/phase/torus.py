"""The phase model with marginal terms, sums of phases, or both."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._method.conjugate_gradients import (
    MAX_STEPS,
    default_tolerance,
    solve_each,
    warn_unconverged,
)
from phasecoupling._method.estimates import Estimate, Parameters, Seed
from phasecoupling._method.rows import Rows, Span
from phasecoupling._method.sampling.hmc import sample
from phasecoupling._models.cross_validation import RIDGE_PENALTIES
from phasecoupling._models.model import CHAINS, Fold, Scorer
from phasecoupling._models.phase.factoring import Solve, factored
from phasecoupling._models.phase.sandwich import block_errors
from phasecoupling._models.phase.torus_system import TorusSystem
from phasecoupling._models.phase.unknowns import Unknowns
from phasecoupling._models.results import Influence
from phasecoupling._models.samples import Samples
from phasecoupling._models.scoring import conditional_score
from phasecoupling._runtime.progress import progress
from phasecoupling._runtime.threads import threads_for

FOLD_TOLERANCE = 0.01  # far below the differences between folds
_WARMUP = 40
_MOST_FACTORED = 5100  # complex unknowns: 0.8 GB
_MOST_IN_ONE_THREAD = 1000  # of them, whose factoring takes a few hundredths of a second
_SINGLE_FROM = 500  # of them. Smaller systems take no time in double precision
_SINGLE_ERROR = 1e-4  # relative, in a block's share. The blocks know a standard error to 10%


def draw_from_data(
    fitted: Parameters, phases: NDArray, n: int, seed: Seed
) -> tuple[NDArray, float]:
    """Chains that start at random stick in vortices. If the model is right, the data are draws."""
    drawn = sample(
        fitted.coupling,
        n,
        seed,
        chains=CHAINS,
        warmup=_WARMUP,
        marginal=fitted.marginal,
        sum_coupling=fitted.sum_coupling,
        start=phases,
        strict=False,  # the check allows for chains that hardly move
    )
    return drawn.phases, drawn.rhat


class TorusEstimator:
    """Score matching with preferred phases, sums of phases, or both."""

    def __init__(self, phases: NDArray, marginals: bool, sums: bool) -> None:
        self._phases = phases
        self._unknowns = Unknowns(phases.shape[1], marginals, sums)

    def _system(self, rows: Rows) -> TorusSystem:
        return TorusSystem(rows, self._unknowns)

    def _default_tolerance(self) -> float:
        return default_tolerance(self._unknowns.channels)

    def penalties(self) -> NDArray:
        return RIDGE_PENALTIES

    def estimate(
        self,
        penalty: float,
        tolerance: float | None = None,
        max_steps: int = MAX_STEPS,
        start: NDArray | None = None,
    ) -> Estimate:
        unknowns = self._unknowns
        tolerance = tolerance or self._default_tolerance()
        guess = None
        if start is not None:
            guess = np.zeros(unknowns.size, complex)
            unknowns.pairs(guess)[0] = start[np.triu_indices(len(start), 1)]
        with Rows(self._phases).threaded() as rows:
            solution = self._system(rows).fit(penalty, tolerance, guess, max_steps)
        if not solution.converged:
            warn_unconverged(solution.steps, solution.error, tolerance)
        return Estimate(
            unknowns.parameters(solution.packed), solution.converged, solution.steps, solution.error
        )

    def _scorer(self, training: Rows, held_out: slice) -> Scorer:
        fit_at = self._system(training).path(FOLD_TOLERANCE)

        def score(penalty: float) -> float:
            solution = fit_at(penalty)
            fitted = self._unknowns.parameters(solution.packed)
            samples = Samples(self._phases[held_out])
            return conditional_score(fitted, samples) if solution.converged else np.nan

        return score

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        with Rows(self._phases).threaded() as rows:
            yield [
                self._scorer(Rows(self._phases, training, rows.team), held_out)
                for training, held_out in folds
            ]

    def draw(self, fitted: Parameters, penalty: float, n: int, seed: Seed) -> tuple[NDArray, float]:
        return draw_from_data(fitted, self._phases, n, seed)

    def influence(self, blocks: Sequence[Span] | None, show: bool) -> Influence:
        """The unpenalised estimate w, and the shares of its error.

        With the system A w = b, the share of some rows is A^-1 (A_rows w - b_rows), weighted by
        their part of all rows. The shares' outer products sum to the sandwich covariance.
        """
        if self._unknowns.size <= _MOST_FACTORED:
            with threads_for(self._unknowns.size, _MOST_IN_ONE_THREAD):
                estimate, shares = self._by_factoring(blocks, show)
        elif blocks is None:
            raise InputError(
                "The classical test inverts the full system, and this torus graph is too large "
                "for that. The default test is valid for independent samples too."
            )
        else:
            estimate, shares = self._by_iterating(blocks, show)
        pairs = self._unknowns.pairs
        return Influence(pairs(estimate), slice(None), map(pairs, shares))

    def _of_span(self, span: Span) -> TorusSystem:
        return self._system(Rows(self._phases, [span]))

    def _block_errors(
        self, blocks: Sequence[Span], estimate: NDArray, solve: Callable[[NDArray, float], NDArray]
    ) -> NDArray:
        def apply(span: Span, vector: NDArray) -> NDArray:
            return self._of_span(span).apply(vector)

        def target(span: Span) -> NDArray:
            return self._of_span(span).target()

        return block_errors(blocks, len(self._phases), estimate, apply, target, solve)

    def _factored(self, dtype: type) -> tuple[Solve, NDArray]:
        """A solver, and the estimate. A residual in double precision shows if `dtype` will do."""
        with Rows(self._phases).threaded() as rows:
            matrix = self._system(rows).matrix(dtype)
        whole = self._system(Rows(self._phases))
        target = whole.target()
        if dtype is np.float64:
            solve = factored(matrix)
            return solve, solve(target[None])[0]
        with suppress(np.linalg.LinAlgError):
            solve = factored(matrix)
            rough = solve(target[None])[0]
            correction = solve((target - whole.apply(rough))[None])[0]
            if np.linalg.norm(correction) <= _SINGLE_ERROR * np.linalg.norm(rough):
                return solve, rough + correction
        return self._factored(np.float64)

    def _by_factoring(
        self, blocks: Sequence[Span] | None, show: bool
    ) -> tuple[NDArray, Iterable[NDArray]]:
        n = len(self._phases)
        is_large = self._unknowns.size >= _SINGLE_FROM
        solve, estimate = self._factored(np.float32 if blocks and is_large else np.float64)
        if blocks is not None:  # one factorisation serves all of them at once
            return estimate, [self._block_errors(blocks, estimate, lambda sides, _: solve(sides))]
        starts = progress(range(0, n, 256), "Testing edges", show)
        spans = ((start, min(start + 256, n)) for start in starts)
        return estimate, (solve(self._of_span(span).residuals(estimate)) / n for span in spans)

    def _by_iterating(
        self, blocks: Sequence[Span], show: bool
    ) -> tuple[NDArray, Iterable[NDArray]]:
        with Rows(self._phases).threaded() as rows:
            whole = self._system(rows)
            estimate = solve_each(whole.solve, whole.target()[None], 1e-6)[0]

        def shares() -> Iterator[NDArray]:
            with Rows(self._phases).threaded() as rows:
                solve = partial(solve_each, self._system(rows).solve)
                for block in progress(blocks, "Testing edges", show):
                    yield self._block_errors([block], estimate, solve)

        return estimate, shares()
