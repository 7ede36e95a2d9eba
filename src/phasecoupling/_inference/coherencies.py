"""A recording's partial coherencies, without the terms that a reference or a cleaning adds.

Such a term links every pair of channels. It has a low rank and the network is sparse, so a robust
fit can tell them apart. docs/method.md has the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.samples import Samples, orthonormal
from phasecoupling._inference.assumptions import FEWEST_TO_DECIDE, too_few_to_decide
from phasecoupling._models.model import FitData
from phasecoupling._solvers.low_rank import can_restore, restored, term_without_network
from phasecoupling._solvers.precision import (
    Moments,
    coherency_noise,
    partial_coherency,
    precision,
)

_UNFITTED_TERM_WEIGHT = 1.5  # a network can make the term this much larger than its guess
_MOST_LOST_SHARE = 0.55  # beyond it, a channel is mostly made of others, as an interpolated one is
_LEAST_GAIN = 4  # of `_Network.fullness`, for each channel, before one more pattern is ignored
_MOST_HIDDEN_PATTERNS = 2
_WIDEST_SIZES = 30  # channels that differ more from the median are in another unit
_REFERENCE_SIZES = np.linspace(0, 1.5, 61)
_MOST_SEARCHED_PAIRS = 20_000


@dataclass(frozen=True)
class Coherencies:
    """Partial coherencies, and how far they can be trusted."""

    values: NDArray  # (channels, channels)
    allowance: NDArray | float  # for each pair, what may be left of the terms that link all pairs
    lost_share: float = 0.0  # of the dimensions, by cleaning
    has_phases: bool = True  # a test of strengths alone has none

    @classmethod
    def mean(
        cls, several: Sequence["Coherencies"], weights: Sequence[float] | None = None
    ) -> "Coherencies":
        """An allowance of 1 leaves a pair undecided. The mean gets one where most have it."""
        allowances = np.array([each.allowance for each in several])
        is_undecidable = np.average(allowances >= 1, 0, weights) > 0.5
        return cls(
            np.average([each.values for each in several], 0, weights),
            np.average(allowances * (allowances < 1), 0, weights) + is_undecidable,
            float(np.average([each.lost_share for each in several], 0, weights)),
        )


@dataclass(frozen=True)
class _Network:
    """One guess at what was done to a recording, and the precision that follows from it."""

    ignored: NDArray  # (channels, patterns)
    blind: NDArray  # the precision that is blind to those patterns
    inverse: NDArray  # the same, with what that does to the network undone
    noise: float

    @classmethod
    def ignoring(cls, covariance: NDArray, patterns: NDArray, noise: float) -> "_Network":
        ignored = orthonormal(patterns / np.linalg.norm(patterns, axis=0), 1e-4)
        blind = precision(covariance, ignored)
        inverse = restored(blind, ignored, noise)[0] if can_restore(*ignored.shape) else blind
        return cls(ignored, blind, inverse, noise)

    @property
    def fullness(self) -> float:
        """It is least where most pairs are empty."""
        pairs = partial_coherency(self.inverse)[np.triu_indices(len(self.inverse), 1)]
        return _fullness(pairs, self.noise)

    def is_emptier_than(self, other: "_Network") -> bool:
        return other.fullness - self.fullness > _LEAST_GAIN * len(self.inverse)

    def without_recorded(self, references: NDArray) -> "_Network":
        """A recorded reference takes s u u^H away. The data give u; find the s that fits best."""
        inverse, root = self.inverse, np.sqrt(self.inverse.diagonal().real)
        a, b = np.triu_indices(len(root), 1)
        some = slice(None, None, 1 + len(a) // _MOST_SEARCHED_PAIRS)
        a, b, units = a[some], b[some], np.outer(root, root)
        for pattern in references.T:
            direction = inverse @ pattern / root
            term = np.outer(direction, direction.conj()) / np.linalg.norm(direction) ** 2
            seen, shape = -(inverse / units)[a, b], term[a, b]
            left = [_fullness(seen - size * shape, self.noise) for size in _REFERENCE_SIZES]
            inverse = inverse + _REFERENCE_SIZES[np.argmin(left)] * term * units
        return replace(self, inverse=inverse)


def _fullness(coherencies: NDArray, noise: float) -> float:
    return float(np.log(coherencies.real**2 + coherencies.imag**2 + noise**2).sum())


def _sizes(samples: Samples) -> NDArray:
    """Each channel's amplitude against that of the channels that share its reference."""
    assert samples.scale is not None
    sizes, groups = samples.scale.copy(), samples.reference_groups
    groups = np.zeros(len(sizes)) if groups is None else groups
    for group in np.unique(groups):
        sizes[groups == group] /= np.median(sizes[groups == group])
    return np.clip(sizes, 1 / _WIDEST_SIZES, _WIDEST_SIZES)


def _without_interpolated(lost: NDArray) -> tuple[NDArray, NDArray]:
    """The channels that have a signal of their own, and what they have lost besides."""
    kept = np.ones(len(lost), bool)
    while lost.size and (shares := (lost**2).sum(axis=1)).max() > _MOST_LOST_SHARE:
        channel = shares.argmax()
        kept[channel] = False
        its_own = lost @ lost[channel] / np.sqrt(shares[channel])
        lost = orthonormal(lost - np.outer(its_own, its_own @ lost), 0.5)
    return kept, lost[kept]


def _with_hidden_patterns(network: _Network, covariance: NDArray, sizes: NDArray) -> _Network:
    """An average that follows a cleaning refills a lost direction, but only faintly."""
    for _ in range(_MOST_HIDDEN_PATTERNS):
        if not can_restore(len(sizes), network.ignored.shape[1] + 1):
            break
        faintest = np.linalg.eigh(network.blind.real / np.outer(sizes, sizes))[1][:, -1]
        patterns = np.column_stack([network.ignored, faintest / sizes])
        further = _Network.ignoring(covariance, patterns, network.noise)
        if not further.is_emptier_than(network):
            break
        network = further
    return network


def _with_reference(
    covariance: NDArray, patterns: NDArray, references: NDArray, noise: float
) -> _Network:
    """For a fit that is not reference-free. It may still have a noisy reference, or an average."""
    network = _Network.ignoring(covariance, patterns, noise)
    d, count = len(covariance), patterns.shape[1] + references.shape[1]
    if can_restore(d, 1):
        network = network.without_recorded(references)
    if d < FEWEST_TO_DECIDE or not references.size or not can_restore(d, count):
        return network
    # Once a channel is dropped from an average reference, the rank no longer shows that average.
    free = _Network.ignoring(covariance, np.hstack([patterns, references]), noise)
    return free if free.is_emptier_than(network) else network


def recording_coherencies(data: FitData) -> Coherencies:
    """Of one recording's signals."""
    samples, free, (n, d) = data.samples, data.spec.reference_free, data.samples.phases.shape
    assert samples.lost is not None
    sizes, noise = _sizes(samples), coherency_noise(data.sample_size.effective, d)
    references = samples.reference_patterns
    # Labs clean their signals in volts, not at unit power, so that is where lost directions stand.
    cleaned = samples.lost_besides_reference() if free else samples.lost
    lost = np.linalg.qr(cleaned / sizes[:, None])[0]
    if free and lost.size:
        common = np.linalg.qr(references * sizes[:, None])[0]
        lost = orthonormal(lost - common @ (common.T @ lost))
    kept, lost = _without_interpolated(lost)
    among_kept, sizes, references = np.ix_(kept, kept), sizes[kept], references[kept]
    references, patterns = references[:, references.any(axis=0)], lost / sizes[:, None]

    covariance = Moments.of(samples, [(0, n)]).covariance(data.spec.marginals)[among_kept]
    if free:
        network = _Network.ignoring(covariance, np.hstack([patterns, references]), noise)
    else:
        network = _with_reference(covariance, patterns, references, noise)
    if cleaned.size:
        network = _with_hidden_patterns(network, covariance, sizes)

    values, allowance = np.zeros((d, d), complex), np.ones((d, d))
    values[among_kept], allowance[among_kept] = partial_coherency(network.inverse), 0
    if network.ignored.size and not can_restore(*network.ignored.shape):
        guess = term_without_network(network.blind, network.ignored)
        allowance[among_kept] = _UNFITTED_TERM_WEIGHT * np.abs(guess @ guess.T)
    allowance[too_few_to_decide(samples, free)] = 1
    return Coherencies(values, allowance, cleaned.shape[1] / d)
