"""Do samples from a fit have the correlations that were observed?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling._model.distribution import phase_correlation
from phasecoupling._sampling.diagnostics import MIXED_RHAT
from phasecoupling._sampling.hmc import sample

_SAMPLES, _CHAINS = 8000, 32
_NEGLIGIBLE = 0.05
_NOISE_MULTIPLE = 1.5
_OUTLIER_MULTIPLE = 2.5  # noise alone puts 0.2% of pairs this far out
_MOST_OUTLIERS = 0.02


@dataclass(frozen=True)
class ModelCheck:
    correlation: NDArray  # of the samples from the fit
    misfit: float  # root mean square of its difference from the observed correlation
    limit: float  # what sampling noise would explain
    outliers: float  # the share of pairs that miss by far more than their own noise
    rhat: float

    @property
    def agrees(self) -> bool:
        return self.misfit <= self.limit and self.outliers <= _MOST_OUTLIERS

    @property
    def message(self) -> str:
        verdict = "is consistent with" if self.agrees else "does not reproduce"
        text = (
            f"The model {verdict} the observed phase correlations: its samples miss them by "
            f"{self.misfit:.2f} RMS (the limit for noise is {self.limit:.2f}), and "
            f"{self.outliers:.1%} of pairs are far off (the limit is {_MOST_OUTLIERS:.0%})."
        )
        if not self.agrees:
            text += " Read the couplings as a description of the data, not as their cause."
        if not self.rhat <= MIXED_RHAT:
            text += f" The sampler did not mix (R-hat {self.rhat:.2f}), so this check is rough."
        return text


def check_model(coupling: NDArray, observed: NDArray, effective: float) -> ModelCheck:
    drawn = sample(coupling, _SAMPLES, seed=0, chains=_CHAINS)
    correlation, pairs = phase_correlation(drawn.phases), np.triu_indices(len(coupling), 1)
    miss = np.abs(correlation - observed)[pairs]
    noise = np.sqrt((1 - np.abs(observed[pairs]) ** 2) * (1 / effective + 1 / _SAMPLES))
    limit = max(_NEGLIGIBLE, _NOISE_MULTIPLE * _rms(noise))
    outliers = np.mean(miss > np.maximum(2 * _NEGLIGIBLE, _OUTLIER_MULTIPLE * noise))
    return ModelCheck(correlation, _rms(miss), limit, float(outliers), drawn.rhat)


def _rms(values: NDArray) -> float:
    return float(np.sqrt(np.mean(values**2)))
