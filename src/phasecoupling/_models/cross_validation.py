"""Choose the penalty by blocked cross-validation."""

from itertools import pairwise

import numpy as np

from phasecoupling._core.results import CrossValidation
from phasecoupling._errors import InputError
from phasecoupling._models.model import Estimator, FitData, Fold
from phasecoupling._runtime.progress import progress

FOLDS = 5
RIDGE_PENALTIES = 10 ** np.arange(2, -5.1, -0.5)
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


def cross_validate(estimator: Estimator, data: FitData, show: bool = False) -> CrossValidation:
    """Descend the penalties, each fit starting from the last, until the score has turned down.

    A sparse fit's score rests between the entries of edges, so only a steady fall ends it.
    """
    n, channels = data.samples.phases.shape
    penalties = estimator.penalties()
    if n < 2 * FOLDS:
        raise InputError(
            f"{n} samples are too few to choose a penalty, which takes {2 * FOLDS}. "
            "Use more data, or give the penalty."
        )
    scores: list[list[float]] = []
    gap = int(2 * n / data.sample_size.effective)
    with estimator.scorers(folds(n, channels, gap)) as scorers:
        for penalty in progress(penalties, "Choosing the penalty", show):
            row = [score(penalty) for score in scorers]
            if np.isnan(row).any():
                break  # smaller penalties are harder still
            scores.append(row)
            means = np.mean(scores, axis=1)
            falling = len(means) > _PATIENCE + 1 and (np.diff(means[-_PATIENCE - 2 :]) < 0).all()
            if len(means) - 1 - means.argmax() >= _PATIENCE and (falling or not data.spec.sparse):
                break
    return CrossValidation(penalties[: len(scores)], np.array(scores))
