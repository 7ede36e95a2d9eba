"""Choose the ridge penalty by blocked cross-validation."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e

from phasecoupling._errors import InputError
from phasecoupling._estimation.solver import Solver
from phasecoupling._estimation.system import right_hand_side
from phasecoupling._model.kernels import factors
from phasecoupling._model.samples import Samples, Span
from phasecoupling._progress import progress

FOLDS = 5
PENALTIES = 10 ** np.arange(2, -5.1, -0.5)
_PATIENCE = 2  # penalties tried beyond the best one
_TOLERANCE = 1e-3  # far below the differences between folds


def conditional_log_likelihood(samples: Samples, packed: NDArray) -> float:
    """Each phase is von Mises given the rest. Nats a channel and sample, relative to uniform."""
    stack = factors(packed, np.float64)

    def chunk_sum(planes: NDArray, work: NDArray) -> NDArray:
        both, from_cos, from_sin = np.matmul(planes, stack, out=work)
        real, imaginary = both - from_sin, both - from_cos
        kappa = np.sqrt(real**2 + imaginary**2)
        terms = planes[1] * real + planes[2] * imaginary - kappa - np.log(i0e(kappa))
        return terms.sum(axis=0)

    return float(samples.mean(chunk_sum, np.float64).mean())


@dataclass(frozen=True)
class CrossValidation:
    penalties: NDArray
    scores: NDArray  # held out, (penalty, fold)

    @property
    def best(self) -> float:
        return float(self.penalties[self.scores.mean(axis=1).argmax()])

    @property
    def best_score(self) -> float:
        return float(self.scores.mean(axis=1).max())


def folds(n: int, gap: int) -> list[tuple[list[Span], Span]]:
    """Training spans and a held-out block. The gap keeps a block's neighbours out of training."""
    gap = min(gap, n // (2 * FOLDS))
    bounds = np.linspace(0, n, FOLDS + 1).astype(int).tolist()
    return [
        ([(0, max(start - gap, 0)), (min(stop + gap, n), n)], (start, stop))
        for start, stop in pairwise(bounds)
    ]


def cross_validate(phases: NDArray, effective: float, show: bool = False) -> CrossValidation:
    """Descend the penalties, each fit starting from the last, until the score has turned down."""
    n = len(phases)
    if n < 2 * FOLDS:
        raise InputError(
            f"{n} samples are too few to choose a penalty, which takes {2 * FOLDS}. "
            "Use more data, or give the penalty."
        )
    scores: list[list[float]] = []
    with Samples(phases).threaded() as everything:
        team, problems = everything.team, []
        for training, held_out in folds(n, int(2 * n / effective)):
            samples = Samples(phases, training, team)
            correlation = samples.correlation()
            block = Samples(phases, [held_out], team)
            problems.append((Solver(samples, correlation), right_hand_side(correlation), block))
        starts: list[NDArray | None] = [None] * FOLDS
        for penalty in progress(PENALTIES, "Choosing the penalty", show):
            row = []
            for fold, (solver, target, block) in enumerate(problems):
                solution = solver.solve(target, penalty, _TOLERANCE, starts[fold])
                starts[fold] = solution.packed
                row.append(conditional_log_likelihood(block, solution.packed))
                if not solution.converged:
                    row[-1] = np.nan
            if np.isnan(row).any():
                break  # smaller penalties are harder still
            scores.append(row)
            if len(scores) - 1 - np.mean(scores, axis=1).argmax() >= _PATIENCE:
                break
    return CrossValidation(PENALTIES[: len(scores)], np.array(scores))
