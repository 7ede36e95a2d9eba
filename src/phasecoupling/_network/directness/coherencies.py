"""A recording's partial coherencies, without the terms that a reference or a cleaning adds.

Such a term links every pair of channels. It has a low rank and the network is sparse, so a robust
fit can tell them apart. docs/method.md has the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from phasecoupling._models.amplitude.low_rank import can_restore, density, term_without_network
from phasecoupling._models.amplitude.precision import Moments, coherency_noise
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.leakage import Leakage
from phasecoupling._models.model import FitData
from phasecoupling._models.samples import Samples, orthonormal
from phasecoupling._network.directness.candidates import Candidates, Recorded
from phasecoupling._network.directness.leaks import band_parts
from phasecoupling._network.edges.assumptions import too_few_to_decide
from phasecoupling._runtime.threads import threads_for

_MOST_ROWS_FOR_PARTS = 1 << 15  # about half an hour, which bounds the memory


@dataclass(frozen=True)
class Coherencies:
    """Partial coherencies, and how far they can be trusted."""

    values: NDArray  # (channels, channels)
    allowance: NDArray | float  # for each pair, what may be left of the terms that link all pairs
    lost_share: float = 0.0  # of the dimensions, by cleaning
    has_phases: bool = True  # a test of strengths alone has none
    # Unless nothing leaks: the sources' coherencies, under each of two estimates of the mixing.
    leakage: Leakage | None = None
    unmixed: tuple["Coherencies", ...] = ()

    def allowing(self, more: NDArray | float) -> "Coherencies":
        unmixed = tuple(each.allowing(more) for each in self.unmixed)
        return replace(self, allowance=self.allowance + more, unmixed=unmixed)

    def gain_over(self, other: "Coherencies") -> float:
        """How much sparser these are, for each channel."""
        pairs = np.triu_indices(len(self.values), 1)
        before, after = density(np.array([other.values[pairs], self.values[pairs]]), RULE.empty)
        channels = int(self.values.any(axis=0).sum())  # without the interpolated ones
        return float(before - after) / max(channels, 1)

    @classmethod
    def mean(
        cls, several: Sequence["Coherencies"], weights: Sequence[float] | None = None
    ) -> "Coherencies":
        """An allowance of 1 leaves a pair undecided. The mean gets one where most have it."""
        allowances = np.array([each.allowance for each in several])
        is_undecidable = np.average(allowances >= 1, 0, weights) > 0.5
        mean = cls(
            np.average([each.values for each in several], 0, weights),
            np.average(allowances * (allowances < 1), 0, weights) + is_undecidable,
            float(np.average([each.lost_share for each in several], 0, weights)),
        )
        leakages = [each.leakage for each in several if each.leakage]
        if not leakages:
            return mean
        by_estimate = zip(*(each.unmixed or (each, each) for each in several), strict=True)
        first, second = (cls.mean(estimates, weights) for estimates in by_estimate)
        needs_lag = np.any([leakage.needs_lag for leakage in leakages], axis=0)
        leakage = replace(leakages[0], needs_lag=needs_lag, gain=second.gain_over(mean))
        return replace(mean, leakage=leakage, unmixed=(first, second))


def _sizes(samples: Samples) -> NDArray:
    """Each channel's amplitude against that of the channels that share its reference."""
    assert samples.scale is not None
    sizes = samples.scale.copy()
    groups = samples.reference_groups
    groups = np.zeros(len(sizes)) if groups is None else groups
    for group in np.unique(groups):
        sizes[groups == group] /= np.median(sizes[groups == group])
    return np.clip(sizes, 1 / RULE.widest_sizes, RULE.widest_sizes)


def _summing_to_zero(lost: NDArray) -> NDArray:
    """The lost directions whose weights sum to zero, as those of an interpolation do."""
    sums = lost.sum(axis=0)
    return lost if np.linalg.norm(sums) < RULE.zero_sum else lost @ null_space(sums[None])


def _made_of_others(lost: NDArray) -> int | None:
    """A channel that has hardly any signal of its own, if there is one."""
    interpolated_shares = (_summing_to_zero(lost) ** 2).sum(axis=1)
    if interpolated_shares.max() > RULE.interpolated_share:
        return int(interpolated_shares.argmax())
    lost_shares = (lost**2).sum(axis=1)
    if lost_shares.max() > RULE.most_lost_share:
        return int(lost_shares.argmax())
    return None


def _without_interpolated(lost: NDArray) -> tuple[NDArray, NDArray]:
    """The channels that have a signal of their own, and what they have lost besides."""
    kept = np.ones(len(lost), bool)
    while (channel := _made_of_others(lost)) is not None:
        kept[channel] = False
        its_own = lost @ lost[channel] / np.linalg.norm(lost[channel])
        lost = orthonormal(lost - np.outer(its_own, its_own @ lost), 0.5)
    return kept, lost[kept]


def _can_ignore(recorded: Recorded, references: NDArray, lost: NDArray) -> bool:
    """Whether the term of all these could be fitted, and each channel would keep some signal."""
    patterns = np.hstack([lost, orthonormal(references * recorded.sizes[:, None])])
    shares = (orthonormal(patterns, 1e-4) ** 2).sum(axis=1)
    return can_restore(*patterns.shape) and bool(shares.max() < RULE.nearly_all)


def _with_hidden_patterns(candidates: Candidates) -> Candidates:
    """An average that follows a cleaning refills a lost direction, but only faintly."""
    sizes = candidates.recorded.sizes
    for _ in range(RULE.most_hidden_steps):
        faintest = np.linalg.eigh(candidates.blind.real / np.outer(sizes, sizes))[1][:, -1]
        lost = np.column_stack([candidates.lost, faintest])
        if not _can_ignore(candidates.recorded, candidates.references, lost):
            break
        further = Candidates.ignoring(candidates.recorded, candidates.references, lost)
        if not further.are_sparser_than(candidates):
            break
        candidates = further
    return candidates


def _with_reference(recorded: Recorded, references: NDArray, lost: NDArray) -> Candidates:
    """For a fit that is not reference-free. It may still have a noisy reference, or an average."""
    candidates = Candidates.ignoring(recorded, references[:, :0], lost)
    d = len(lost)
    if (
        d < RULE.fewest_to_decide
        or not references.size
        or not _can_ignore(recorded, references, lost)
    ):
        return candidates
    # Once a channel is dropped from an average reference, the rank no longer shows that average.
    free = Candidates.ignoring(recorded, references, lost)
    return free if free.are_sparser_than(candidates) else candidates


def _lost_in_volts(samples: Samples, cleaned: NDArray, sizes: NDArray, free: bool) -> NDArray:
    """(d, k). Labs clean their signals in volts, so that is where the lost directions stand."""
    lost = np.linalg.qr(cleaned / sizes[:, None])[0]
    if not (free and lost.size):
        return lost
    references = np.linalg.qr(samples.reference_patterns * sizes[:, None])[0]
    return orthonormal(lost - references @ (references.T @ lost))


def interpolated_channels(samples: Samples, reference_free: bool) -> NDArray:
    """For each channel, whether it was made of others, and has hardly any signal of its own."""
    if samples.lost is None or not samples.lost.size:
        return np.zeros(samples.phases.shape[1], bool)
    cleaned = samples.lost_besides_reference() if reference_free else samples.lost
    lost = _lost_in_volts(samples, cleaned, _sizes(samples), reference_free)
    return ~_without_interpolated(lost)[0]


def _as_recorded(
    samples: Samples, covariance: NDArray, free: bool
) -> tuple[Samples, NDArray, NDArray]:
    """Of unmixed samples: their sizes and covariance from before, and the matrix that gives those.

    The reference and the cleaning came after the mixing, so that is where they have their form.
    """
    assert samples.scale is not None and samples.lost is not None
    if not (samples.leakage and samples.leakage.undone):
        return samples, covariance, np.eye(len(covariance))
    remixing = samples.leakage.mixing * samples.scale
    if free:
        # The unmixed channels lost their mean. Put back the mean for which the recorded
        # channels sum to zero, as they did under their average reference.
        members = samples.reference_members
        spread = samples.leakage.mixing @ members
        remixing = remixing - spread @ np.linalg.solve(members.T @ spread, members.T @ remixing)
    covariance = remixing @ covariance @ remixing.T
    scale = np.sqrt(covariance.diagonal().real)
    covariance = covariance / np.outer(scale, scale)
    lost = np.linalg.eigh(covariance.real)[1][:, : samples.lost.shape[1]]
    return replace(samples, scale=scale, lost=lost), covariance, remixing / scale[:, None]


def _candidates(
    recorded: Recorded, samples: Samples, kept: NDArray, lost: NDArray, free: bool
) -> Candidates:
    """Fit the terms of the reference and the cleaning, which gives several possible networks."""
    assert samples.lost is not None
    references = samples.reference_patterns[kept]
    references = references[:, references.any(axis=0)]
    if free:
        candidates = Candidates.ignoring(recorded, references, lost)
    else:
        candidates = _with_reference(recorded, references, lost)
    return _with_hidden_patterns(candidates) if samples.lost.size else candidates


def recording_coherencies(data: FitData) -> Coherencies:
    """Of one recording's signals: -P_ij / sqrt(P_ii P_jj), for the network's own precision P."""
    with threads_for(data.samples.phases.shape[1]):
        return _coherencies(data)


def _coherencies(data: FitData) -> Coherencies:
    n, d = data.samples.phases.shape
    free = data.spec.reference_free
    covariance = Moments.from_samples(data.samples, [(0, n)]).covariance(data.spec.marginals)
    samples, covariance, remixing = _as_recorded(data.samples, covariance, free)
    assert samples.lost is not None and samples.scale is not None

    # 1. Find what a cleaning took, and set aside the channels that it made of others.
    sizes = _sizes(samples)
    cleaned = samples.lost_besides_reference() if free else samples.lost  # at unit power
    kept, lost = _without_interpolated(_lost_in_volts(samples, cleaned, sizes, free))
    among_kept = np.ix_(kept, kept)
    scale = samples.scale[kept]
    recorded = Recorded(
        covariance=covariance[among_kept],
        sizes=sizes[kept],
        noise=coherency_noise(data.sample_size.effective, d),
    )
    undecidable = too_few_to_decide(samples, free, min(data.sample_size.nominal, n))

    def of_all_channels(candidates: Candidates) -> Coherencies:
        """With an allowance for what is still unsure. One of 1 leaves a pair undecided."""
        mean, doubt = candidates.mean_and_spread()
        if candidates.ignored.size and not can_restore(*candidates.ignored.shape):
            factors = term_without_network(candidates.blind, candidates.ignored)
            doubt = RULE.unfitted_term * np.abs(factors @ factors.T)
        values = np.zeros((d, d), complex)
        values[among_kept] = mean
        allowance = np.ones((d, d))
        allowance[among_kept] = doubt
        allowance[undecidable] = 1
        hidden_losses = candidates.lost.shape[1] - lost.shape[1]
        return Coherencies(values, allowance, lost_share=(cleaned.shape[1] + hidden_losses) / d)

    # 2. The network, if nothing leaks.
    as_recorded = of_all_channels(_candidates(recorded, samples, kept, lost, free))
    leakage = samples.leakage
    if leakage is None:
        return as_recorded

    # 3. That of the sources, by the mixing of the innovations and by that of the band.
    mixed = replace(recorded, mixing=leakage.mixing[among_kept] / scale[:, None])
    candidates = _candidates(mixed, samples, kept, lost, free)
    in_band = leakage.in_band
    if in_band is None:
        rows = data.samples.values(slice(_MOST_ROWS_FOR_PARTS)) @ remixing[kept].T
        in_band = np.eye(d)
        in_band[among_kept] = candidates.mixing_in_the_band(band_parts(rows), scale)
    first = of_all_channels(candidates)
    second = of_all_channels(candidates.unmixed_by(in_band[among_kept] / scale[:, None]))
    if leakage.in_band is None:
        leakage = replace(leakage, in_band=in_band, gain=second.gain_over(as_recorded))
    return replace(as_recorded, leakage=leakage, unmixed=(first, second))
