"""The one scale on which all models are scored."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e

from phasecoupling._core.results import Parameters
from phasecoupling._core.samples import Samples, chunks


def von_mises_score(values: NDArray, field: NDArray) -> float:
    """The mean log-likelihood above uniform of phases that are von Mises with parameter r field."""
    aligned = values.conj() * field
    kappa = np.abs(aligned)
    return float(np.mean(aligned.real - kappa - np.log(i0e(kappa))))


def conditional_score(fitted: Parameters, samples: Samples) -> float:
    """Of each phase given the rest, in nats for each channel and sample."""
    n, d = samples.phases.shape
    total = 0.0
    for rows in chunks([(0, n)], d):
        values = samples.values(rows)
        total += len(values) * von_mises_score(values, fitted.field(values))
    return total / n
