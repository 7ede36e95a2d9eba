"""Choose the penalty by blocked cross-validation."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._models.model import Estimator, FitData, Fold, Scorer
from phasecoupling._models.results import CrossValidation
from phasecoupling._runtime.progress import progress

FOLDS = 5
RIDGE_PENALTIES = 10 ** np.arange(2, -5.1, -0.5)
_RARELY_BEST = 3  # of those: 100, 32 and 10
_PATIENCE = 2  # penalties tried beyond the best one
_SCORED_VALUES = 1 << 17  # of each block: more would not change the choice


def folds(n: int, channels: int, gap: int) -> list[Fold]:
    """Training spans and a held-out block. The gap keeps a block's neighbours out of training."""
    gap = min(gap, n // (2 * FOLDS))
    bounds = np.linspace(0, n, FOLDS + 1).astype(int).tolist()
    stride = max(1, n // FOLDS * channels // _SCORED_VALUES)
    return [
        ([(0, max(start - gap, 0)), (min(stop + gap, n), n)], slice(start, stop, stride))
        for start, stop in pairwise(bounds)
    ]


def folds_of(data: FitData) -> list[Fold]:
    n, channels = data.samples.phases.shape
    return folds(n, channels, gap=int(2 * n / data.sample_size.effective))


def _descend(
    scorers: list[Scorer], penalties: NDArray, stepwise: bool, show: bool
) -> list[list[float]]:
    """Each fit starts from the last, until the score has turned down.

    A `stepwise` score, as a sparse fit's, rests between the entries of edges. Only a steady fall
    ends it.
    """
    scores: list[list[float]] = []
    for penalty in progress(penalties, "Choosing the penalty", show):
        row = [score(penalty) for score in scorers]
        if np.isnan(row).any():
            break  # smaller penalties are harder still
        scores.append(row)
        means = np.mean(scores, axis=1)
        falling = len(means) > _PATIENCE + 1 and (np.diff(means[-_PATIENCE - 2 :]) < 0).all()
        if len(means) - 1 - means.argmax() >= _PATIENCE and (falling or not stepwise):
            break
    return scores


def _validation(
    scorers: list[Scorer], penalties: NDArray, data: FitData, show: bool
) -> CrossValidation:
    # The largest ridge penalties only win where there is hardly a network, so they come last.
    first = 0 if data.spec.sparse or data.spec.independent else _RARELY_BEST
    scores = _descend(scorers, penalties[first:], data.spec.sparse, show)
    if not scores or np.mean(scores, axis=1).argmax() == 0:
        scores = [[score(each) for score in scorers] for each in penalties[:first]] + scores
        first = 0
    return CrossValidation(penalties[first : first + len(scores)], np.array(scores))


def cross_validate(estimator: Estimator, data: FitData, show: bool = False) -> CrossValidation:
    """The held-out scores of the penalties, down to a little past the best one."""
    n = len(data.samples.phases)
    penalties = estimator.penalties()
    if n < 2 * FOLDS:
        raise InputError(
            f"{n} samples are too few to choose a penalty, which takes {2 * FOLDS}. "
            "Use more data, or give the penalty, as in --penalty 0.1 (penalty=0.1)."
        )
    with estimator.scorers(folds_of(data)) as scorers:
        return _validation(scorers, penalties, data, show)


def is_far_behind(estimator: Estimator, data: FitData, rival: CrossValidation) -> bool:
    """Whether it trails on the rival's worst block, by more than all that rival's blocks differ.

    Both models score the same held-out rows, so their scores rise and fall together, and the other
    blocks will not make up for such a gap.
    """
    worst = int(rival.best_scores.argmin())
    with estimator.scorers([folds_of(data)[worst]]) as scorers:
        own = _validation(scorers, estimator.penalties(), data, show=False)
    return bool(own.best_score < rival.best_scores[worst] - np.ptp(rival.best_scores))
