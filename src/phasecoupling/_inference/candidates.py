"""The networks that could lie behind a recording, given a guess at its reference and cleaning."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.samples import orthonormal
from phasecoupling._solvers.low_rank import (
    can_restore,
    fullness,
    possible_precisions,
)
from phasecoupling._solvers.precision import partial_coherency, precision

_DOUBT = 0.1  # a candidate that is fuller by this much for each channel counts e times less
# The fullness for each channel that one more pattern must take away, at two levels of noise.
# In a long recording, a pattern gains much by standing in for a hub's true links.
_NOISE_LEVELS, _LEAST_GAINS = (0.015, 0.045), (4, 1.5)
_REFERENCE_SIZES = np.linspace(0, 1.5, 61)
_MOST_SEARCHED_PAIRS = 20_000


@dataclass(frozen=True)
class Recorded:
    """What is known of the channels that have a signal of their own."""

    covariance: NDArray  # at unit power
    sizes: NDArray  # each channel's amplitude, against that of the others
    noise: float  # the standard error of a partial coherency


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
        sizes, noise = recorded.sizes[:, None], recorded.noise
        patterns = np.hstack([lost / sizes, references])
        ignored = orthonormal(patterns / np.linalg.norm(patterns, axis=0), 1e-4)
        blind = precision(recorded.covariance, ignored)
        if not can_restore(*ignored.shape):
            return cls(recorded, references, lost, ignored, blind, blind[None])
        found = [possible_precisions(blind, ignored, noise)]
        # The rank does not say whether components were projected out, or regressed out by ICA.
        common = orthonormal(references * sizes)
        components = orthonormal(lost - common @ (common.T @ lost), 1e-4) * sizes
        if components.size:
            found.append(possible_precisions(blind, references, noise, regressed=components))
        return cls(recorded, references, lost, ignored, blind, np.concatenate(found))

    @cached_property
    def fullness(self) -> NDArray:
        """Of each candidate, divided by the number of channels."""
        d = len(self.blind)
        a, b = np.triu_indices(d, 1)
        return fullness(partial_coherency(self.precisions)[:, a, b], self.recorded.noise) / d

    def are_emptier_than(self, other: "Candidates") -> bool:
        least_gain = np.interp(self.recorded.noise, _NOISE_LEVELS, _LEAST_GAINS)
        return bool(other.fullness.min() - self.fullness.min() > least_gain)

    def without_recorded(self, references: NDArray) -> "Candidates":
        noise = self.recorded.noise
        mended = [_without_recorded(each, references, noise) for each in self.precisions]
        return replace(self, precisions=np.array(mended))

    def mean_and_spread(self) -> tuple[NDArray, NDArray]:
        """Of the partial coherencies. The emptier a candidate, the more it counts."""
        coherencies = partial_coherency(self.precisions)
        if len(coherencies) == 1:
            return coherencies[0], np.zeros(self.blind.shape)
        weights = np.exp((self.fullness.min() - self.fullness) / _DOUBT)
        mean = np.average(coherencies, 0, weights)
        return mean, np.sqrt(np.average(np.abs(coherencies - mean) ** 2, 0, weights))


def _without_recorded(inverse: NDArray, references: NDArray, noise: float) -> NDArray:
    """A recorded reference takes s u u^H away. The data give u; find the s that fits best."""
    root = np.sqrt(inverse.diagonal().real)
    a, b = np.triu_indices(len(root), 1)
    some = slice(None, None, 1 + len(a) // _MOST_SEARCHED_PAIRS)
    a, b, units = a[some], b[some], np.outer(root, root)
    for pattern in references.T:
        direction = inverse @ pattern / root
        term = np.outer(direction, direction.conj()) / np.linalg.norm(direction) ** 2
        left = -(inverse / units)[a, b] - np.outer(_REFERENCE_SIZES, term[a, b])
        inverse = inverse + _REFERENCE_SIZES[fullness(left, noise).argmin()] * term * units
    return inverse
