"""The networks that could lie behind a recording, given a guess at its reference and cleaning."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.amplitude.low_rank import (
    can_restore,
    density,
    possible_precisions,
    restored,
)
from phasecoupling._models.amplitude.precision import partial_coherency, precision
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.samples import orthonormal
from phasecoupling._network.directness.leaks import sparsest_mixing, usual_leaks


def _roots(inverse: NDArray) -> NDArray:
    return np.sqrt(inverse.diagonal().real)[:, None]


@dataclass(frozen=True)
class Recorded:
    """What is known of the channels that have a signal of their own."""

    covariance: NDArray  # at unit power
    sizes: NDArray  # each channel's amplitude, against that of the others
    noise: float  # the standard error of a partial coherency
    mixing: NDArray | None = None  # from sources in volts to these channels, if it is undone

    def of_sources(self, inverse: NDArray, ignored: NDArray) -> tuple[NDArray, NDArray]:
        """The channels' precision and the patterns that it ignores, as the sources have them."""
        if self.mixing is None:
            return inverse, ignored
        return self.mixing.T @ inverse @ self.mixing, np.linalg.solve(self.mixing, ignored)


@dataclass(frozen=True)
class Candidates:
    """One guess at what was done to a recording, and the precisions that could follow from it."""

    recorded: Recorded
    references: NDArray  # (channels, patterns), at unit power
    lost: NDArray  # (channels, directions) that a cleaning took, in volts
    ignored: NDArray  # an orthonormal basis of both, at unit power
    blind: NDArray  # the precision that is blind to them
    precisions: NDArray  # (candidates, channels, channels), each with that undone in another way

    @classmethod
    def ignoring(cls, recorded: Recorded, references: NDArray, lost: NDArray) -> "Candidates":
        sizes = recorded.sizes[:, None]
        noise = recorded.noise
        patterns = np.hstack([lost / sizes, references])
        ignored = orthonormal(patterns / np.linalg.norm(patterns, axis=0), 1e-4)
        blind = precision(recorded.covariance, ignored)
        inverse, unseen = recorded.of_sources(blind, ignored)
        if not can_restore(*ignored.shape):
            return cls(recorded, references, lost, ignored, blind, inverse[None])
        precisions = [possible_precisions(inverse, unseen, noise)]
        # The rank does not say whether components were projected out, or regressed out by ICA.
        common = orthonormal(references * sizes)
        components = orthonormal(lost - common @ (common.T @ lost), 1e-4) * sizes
        if components.size:
            weights = components if recorded.mixing is None else recorded.mixing.T @ components
            precisions.append(
                possible_precisions(*recorded.of_sources(blind, references), noise, weights)
            )
        return cls(recorded, references, lost, ignored, blind, np.concatenate(precisions))

    def mixing_in_the_band(self, parts: NDArray, scale: NDArray) -> NDArray:
        """The mixing, in volts, that leaves this band sparsest.

        `parts` is from `band_parts`, and `scale` holds the channels' amplitudes.
        """
        recorded = self.recorded
        noise = self.recorded.noise
        volts = scale[:, None]
        assert recorded.mixing is not None
        inverse, unseen = recorded.of_sources(self.blind, self.ignored)
        factors = np.zeros((len(inverse), 0), complex)
        if can_restore(*unseen.shape):
            of_sources = restored(inverse, unseen, noise)[1] * _roots(inverse)
            factors = np.linalg.solve(recorded.mixing.T, of_sources) / _roots(self.blind)
        blinds = np.array([precision(part, self.ignored) for part in parts]) / (volts * volts.T)
        start = recorded.mixing * volts
        return sparsest_mixing(blinds, start, factors, usual_leaks(start), noise)

    def unmixed_by(self, mixing: NDArray) -> "Candidates":
        return self.ignoring(replace(self.recorded, mixing=mixing), self.references, self.lost)

    @cached_property
    def density(self) -> NDArray:
        """Of each candidate, divided by the number of channels."""
        d = len(self.blind)
        a, b = np.triu_indices(d, 1)
        return density(partial_coherency(self.precisions)[:, a, b], self.recorded.noise) / d

    def are_sparser_than(self, other: "Candidates") -> bool:
        least_gain = np.interp(self.recorded.noise, RULE.noise_levels, RULE.least_gains)
        return bool(other.density.min() - self.density.min() > least_gain)

    def mean_and_spread(self) -> tuple[NDArray, NDArray]:
        """Of the partial coherencies. The sparser a candidate, the more it counts."""
        coherencies = partial_coherency(self.precisions)
        if len(coherencies) == 1:
            return coherencies[0], np.zeros(self.blind.shape)
        weights = np.exp((self.density.min() - self.density) / RULE.doubt)
        mean = np.average(coherencies, 0, weights)
        return mean, np.sqrt(np.average(np.abs(coherencies - mean) ** 2, 0, weights))
