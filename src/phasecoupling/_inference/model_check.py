"""Do samples from a fit have the correlations that were observed?"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._estimation.protocol import Model
from phasecoupling._model.results import ModelCheck

_SAMPLES = 8000
_NEGLIGIBLE = 0.05
_NOISE_MULTIPLE = 1.5
_OUTLIER_MULTIPLE = 2.5  # noise alone puts 0.2% of pairs this far out


def check_model(model: Model, coupling: NDArray, observed: NDArray, effective: float) -> ModelCheck:
    correlation, rhat = model.predicted(coupling, _SAMPLES)
    pairs = np.triu_indices(len(coupling), 1)
    miss = np.abs(correlation - observed)[pairs]
    noise = np.sqrt((1 - np.abs(observed[pairs]) ** 2) * (1 / effective + 1 / _SAMPLES))
    limit = max(_NEGLIGIBLE, _NOISE_MULTIPLE * _rms(noise))
    outliers = np.mean(miss > np.maximum(2 * _NEGLIGIBLE, _OUTLIER_MULTIPLE * noise))
    return ModelCheck(correlation, _rms(miss), limit, float(outliers), rhat)


def _rms(values: NDArray) -> float:
    return float(np.sqrt(np.mean(values**2)))
