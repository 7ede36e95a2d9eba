"""Plain results, which the layers above pass to each other."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MIXED_RHAT = 1.05
_MOST_OUTLIERS = 0.02


@dataclass(frozen=True)
class Estimate:
    coupling: NDArray
    correlation: NDArray
    converged: bool
    steps: int
    error: float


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


@dataclass(frozen=True)
class Uncertainty:
    """For each pair i < j: the unpenalised K_ij, and the covariance of its two parts."""

    estimate: NDArray
    covariance: NDArray  # (3, pairs): variance of Re, variance of Im, their covariance
    dof: float  # infinite for the classical test

    @classmethod
    def withheld(cls, channels: int) -> "Uncertainty":
        pairs = channels * (channels - 1) // 2
        return cls(np.full(pairs, np.nan * (1 + 1j)), np.full((3, pairs), np.nan), np.nan)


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


@dataclass(frozen=True)
class Layout:
    positions: list[list[float]]  # x and y of each channel
    source: str
    head: bool = False  # if so, the unit circle is the head's outline, with the nose up
