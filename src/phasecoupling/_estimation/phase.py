"""The paper's model of phases alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e

from phasecoupling._estimation import sandwich
from phasecoupling._estimation.estimator import estimate
from phasecoupling._estimation.protocol import Fold, Scorer
from phasecoupling._estimation.solver import Solver
from phasecoupling._estimation.system import right_hand_side
from phasecoupling._model.kernels import factors
from phasecoupling._model.results import Estimate, Uncertainty
from phasecoupling._model.rows import Rows, Span
from phasecoupling._sampling.hmc import sample

_FOLD_TOLERANCE = 1e-3  # far below the differences between folds
_CHAINS = 32


def conditional_log_likelihood(samples: Rows, packed: NDArray) -> float:
    """Each phase is von Mises given the rest. Nats a channel and sample, relative to uniform."""
    stack = factors(packed, np.float64)

    def chunk_sum(planes: NDArray, work: NDArray) -> NDArray:
        both, from_cos, from_sin = np.matmul(planes, stack, out=work)
        real, imaginary = both - from_sin, both - from_cos
        kappa = np.sqrt(real**2 + imaginary**2)
        terms = planes[1] * real + planes[2] * imaginary - kappa - np.log(i0e(kappa))
        return terms.sum(axis=0)

    return float(samples.mean(chunk_sum, np.float64).mean())


def _scorer(training: Rows, held_out: Rows) -> Scorer:
    correlation = training.correlation()
    solver, target = Solver(training, correlation), right_hand_side(correlation)
    start = None

    def score(penalty: float) -> float:
        nonlocal start
        solution = solver.solve(target, penalty, _FOLD_TOLERANCE, start)
        start = solution.packed
        return conditional_log_likelihood(held_out, start) if solution.converged else np.nan

    return score


@dataclass(frozen=True)
class PhaseModel:
    phases: NDArray
    names: Sequence[str] | None = None

    def estimate(self, penalty: float) -> Estimate:
        return estimate(self.phases, penalty, self.names)

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        with Rows(self.phases).threaded() as rows:
            yield [
                _scorer(
                    Rows(self.phases, training, rows.team), Rows(self.phases, [block], rows.team)
                )
                for training, block in folds
            ]

    def uncertainty(self, blocks: Sequence[Span] | None, show: bool) -> Uncertainty:
        with Rows(self.phases).threaded() as rows:
            correlation = rows.correlation()
        if blocks is None:
            return sandwich.classical(self.phases, correlation, show)
        return sandwich.robust(self.phases, correlation, blocks, show)

    def predicted(self, coupling: NDArray, samples: int) -> tuple[NDArray, float]:
        drawn = sample(coupling, samples, seed=0, chains=_CHAINS)
        return Rows(drawn.phases).correlation(), drawn.rhat
