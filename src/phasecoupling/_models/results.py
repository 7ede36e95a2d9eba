"""Plain results, which the layers above pass to each other."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.estimates import MIXED_RHAT

_MOST_OUTLIERS = 0.02


@dataclass(frozen=True)
class CrossValidation:
    """The held-out `scores` of one model at each of its `penalties`, and the `best` of those.

    >>> signals = np.random.default_rng(0).standard_normal((3000, 3))
    >>> pc.fit_recording(signals, sfreq=100).cross_validation.best > 0
    True
    """

    penalties: NDArray = field(repr=False)
    scores: NDArray = field(repr=False)  # held out, (penalty, fold)

    @property
    def best(self) -> float:
        return float(self.penalties[self.scores.mean(axis=1).argmax()])

    @property
    def best_score(self) -> float:
        return float(self.best_scores.mean())

    @property
    def best_scores(self) -> NDArray:
        """Those of each block, at the best penalty."""
        return self.scores[self.scores.mean(axis=1).argmax()]


@dataclass(frozen=True)
class Candidate:
    """One model of plain angles that was tried, and how well it predicted held-out rows."""

    couplings: bool
    marginals: bool
    sums: bool
    method: str
    score: float  # of each angle given the rest, in nats above uniform
    log_likelihood: float  # of a whole row, likewise. NaN beyond three angles
    chosen: bool


@dataclass(frozen=True)
class Influence:
    """Unpenalised estimates for each pair i < j, and each block's or sample's share of error."""

    values: NDArray  # (terms, pairs), complex. The first term is K
    tested: slice  # the terms that are zero where there is no edge
    errors: Iterable[NDArray]  # batches (count, terms, pairs), to be read once


def real_parts(values: NDArray) -> NDArray:
    """(..., terms, pairs) as (..., 2 terms, pairs): each real part, then its imaginary part."""
    parts = np.stack([values.real, values.imag], axis=-2)
    return parts.reshape(*values.shape[:-2], -1, values.shape[-1])


@dataclass(frozen=True)
class Uncertainty:
    """For each pair i < j: the unpenalised K_ij, and the covariance of its two parts."""

    estimate: NDArray
    covariance: NDArray  # (3, pairs): variance of Re, variance of Im, their covariance
    dof: float  # infinite for the classical test
    tested: NDArray | None = None  # (parts, pairs), where the test is not of K alone
    tested_covariance: NDArray | None = None  # (parts, parts, pairs)

    @classmethod
    def withheld(cls, channels: int) -> "Uncertainty":
        pairs = channels * (channels - 1) // 2
        return cls(np.full(pairs, np.nan * (1 + 1j)), np.full((3, pairs), np.nan), np.nan)

    def under_test(self) -> tuple[NDArray, NDArray]:
        """The real parts that are tested, of which the second is the lagged one, and covariance."""
        if self.tested is not None and self.tested_covariance is not None:
            return self.tested, self.tested_covariance
        return real_parts(self.estimate[None]), self.covariance[np.array([[0, 2], [2, 1]])]


@dataclass(frozen=True)
class ModelCheck:
    """How well samples from a fit reproduce the observed phase correlations.

    >>> print(pc.fit(pc.sample([[0, 2], [2, 0]], 2000).phases).check_model().message)
    The model is consistent with ...
    """

    correlation: NDArray = field(repr=False)  # of the samples from the fit
    misfit: float  # root mean square of its difference from the observed correlation
    limit: float  # what sampling noise would explain
    outliers: float  # the share of pairs that miss by far more than their own noise
    rhat: float
    shape_misfit: float = 0.0  # of the doubled phases' correlation, as a share of its limit
    advice: str = "Try a steadier stretch of the data."

    @property
    def agrees(self) -> bool:
        return not self._failures()

    def _failures(self) -> list[str]:
        failures = []
        if not self.misfit <= self.limit:
            failures.append(
                f"its samples miss their phase correlations by {self.misfit:.3f} RMS, where noise "
                f"explains up to {self.limit:.3f}"
            )
        if self.outliers > _MOST_OUTLIERS:
            failures.append(
                f"the correlations of {self.outliers:.1%} of the pairs are far off, where noise "
                f"explains up to {_MOST_OUTLIERS:.0%}"
            )
        if self.shape_misfit > 1:
            failures.append(
                "their phase differences have another shape than its own, by "
                f"{self.shape_misfit:.2f} times what noise explains"
            )
        return failures

    @property
    def warning(self) -> str:
        """The short form of `message`, for a model that does not agree."""
        return (
            "The model does not reproduce the data, so read kappa as a description only. "
            f"{self.advice}"
        )

    @property
    def message(self) -> str:
        if not self.agrees:
            return (
                f"The model does not reproduce the data: {'; and '.join(self._failures())}. "
                f"Read the couplings as a description of the data only. {self.advice}"
            )
        text = (
            "The model is consistent with the observed phase correlations: its samples miss them "
            f"by {self.misfit:.2f} RMS (the limit for noise is {self.limit:.2f}), and "
            f"{self.outliers:.1%} of pairs are far off (the limit is {_MOST_OUTLIERS:.0%})."
        )
        if not self.rhat <= MIXED_RHAT:
            text += f" The sampler moved slowly (R-hat {self.rhat:.2f}), so this is weak evidence."
        return text


@dataclass(frozen=True)
class PowerSpectrum:
    """The power spectrum of the unfiltered signals, with the filter that was applied to them.

    >>> signals = np.random.default_rng(0).standard_normal((3000, 3))
    >>> len(pc.fit_recording(signals, sfreq=100).spectrum.power)
    3
    """

    frequencies: NDArray = field(repr=False)
    power: NDArray = field(
        repr=False
    )  # (channels, frequencies), in the recording's unit squared for each Hz
    response: NDArray = field(repr=False)  # the filter's gain
    bridged: NDArray = field(repr=False)  # (count, 2): channels that carry nearly the same signal


@dataclass(frozen=True)
class Layout:
    """Where each channel is drawn.

    >>> signals = np.random.default_rng(0).standard_normal((3000, 3))
    >>> len(pc.fit_recording(signals, sfreq=100).layout.positions)
    3
    """

    positions: list[list[float]] = field(repr=False)  # x and y of each channel
    source: str
    head: bool = False  # if so, the unit circle is the head's outline, with the nose up
    schematic: bool = False  # the positions are made up, so they do not tell neighbours
