"""The two sides of a comparison of signals, in each narrow part of its band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.power import Jackknife, Pairs, p_beyond_in_blocks
from phasecoupling._compare.reference import blind_patterns, shared_references
from phasecoupling._compare.trials import Trials, p_beyond_in_trials, shared_trials, trials_of
from phasecoupling._models.amplitude.dense import AmplitudeEstimator
from phasecoupling._models.amplitude.precision import Moments
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.results import Uncertainty, real_parts
from phasecoupling._network.edges.significance import (
    Tests,
    change_tests,
    reordered,
    tests_of,
    uncertainty_of,
)
from phasecoupling._network.edges.sub_bands import band_per_row, possible_count, sub_bands
from phasecoupling._network.edges.uncertainty import blocks_for, edge_uncertainty
from phasecoupling._network.fit.result import Fit


@dataclass(frozen=True)
class Difference:
    """Each side's partial coherencies, and the tests that they are the same."""

    before: Uncertainty
    after: Uncertainty
    tests: Tests

    @classmethod
    def of_independent(cls, before: Uncertainty, after: Uncertainty) -> "Difference":
        return cls(before, after, change_tests(before, after))


def references_of(a: FitData, b: FitData) -> NDArray:
    """(channels, groups): those that the comparison of these two is to be free of."""
    if a.spec.reference_free:
        return max(a.samples.reference_members, b.samples.reference_members, key=np.size)
    return min(shared_references(a.samples), shared_references(b.samples), key=np.size)


@dataclass(frozen=True)
class Recordings:
    """Two sets of samples that are independent of each other."""

    sides: Sequence[FitData]
    references: NDArray
    independent: bool = False  # as in `Fit.edges`
    known: Difference | None = None  # what `as_recorded` is, if the fits have it already

    def _blocks(self, data: FitData) -> list[tuple[int, int]]:
        blocks = blocks_for(COHERENCY_MODEL, data, self.independent)
        assert blocks is not None
        return blocks

    def _patterns(self, data: FitData) -> NDArray:
        samples = data.samples
        lost = samples.lost_besides_reference() if data.spec.reference_free else samples.lost
        assert lost is not None and samples.scale is not None
        return blind_patterns(lost, samples.scale, self.references)

    @cached_property
    def as_recorded(self) -> Difference:
        return self.known or Difference.of_independent(
            *(edge_uncertainty(COHERENCY_MODEL, data, False, show=False) for data in self.sides)
        )

    def _blind(self, data: FitData) -> Uncertainty:
        estimator = AmplitudeEstimator(
            data.samples,
            data.sample_size.effective,
            data.spec.marginals,
            ignored_patterns=self._patterns(data),
        )
        blocks = self._blocks(data)
        return uncertainty_of(estimator.influence(blocks, show=False), len(blocks))

    def reference_free_tests(self) -> Tests:
        return change_tests(*map(self._blind, self.sides))

    def _jackknife(self, data: FitData) -> Jackknife:
        samples = data.samples
        assert samples.scale is not None
        total = Moments.from_samples(samples, [(0, len(samples.phases))])
        rests = (total - Moments.from_samples(samples, [span]) for span in self._blocks(data))
        covariances = np.array([each.covariance(data.spec.marginals) for each in (total, *rests)])
        covariances *= np.outer(samples.scale, samples.scale)
        return Jackknife.without_references(covariances, self._patterns(data), self.references)

    def p_beyond_power(self, pairs: Pairs, needs_lag: NDArray | bool) -> NDArray:
        a, b = map(self._jackknife, self.sides)
        return p_beyond_in_blocks(a, b, pairs, needs_lag, paired=False)


def _of_pseudo_values(values: NDArray, estimate: NDArray) -> Uncertainty:
    """From the jackknife's complex (blocks, pairs)."""
    parts = real_parts((values - values.mean(axis=0))[:, None])
    count = len(values)
    covariance = np.einsum("bip,bjp->ijp", parts, parts) / (count * (count - 1))
    return Uncertainty(estimate, covariance[[0, 1, 0], [0, 1, 1]], count - 1)


@dataclass(frozen=True)
class Windows:
    """Two windows of the same trials. The jackknife leaves a trial out of both at once."""

    a: Trials
    b: Trials
    references: NDArray

    @cached_property
    def as_recorded(self) -> Difference:
        numbers = shared_trials([self.a, self.b])
        before, first = self.a.pseudo_values(numbers)
        after, second = self.b.pseudo_values(numbers)
        change = _of_pseudo_values(second - first, (second - first).mean(axis=0))
        tests = tests_of(*change.under_test(), change.dof)
        return Difference(_of_pseudo_values(first, before), _of_pseudo_values(second, after), tests)

    def reference_free_tests(self) -> Tests:
        a, b = (side.ignoring(self.references) for side in (self.a, self.b))
        return Windows(a, b, self.references).as_recorded.tests

    def p_beyond_power(self, pairs: Pairs, needs_lag: NDArray | bool) -> NDArray:
        a, b = (replace(side, references=self.references) for side in (self.a, self.b))
        return p_beyond_in_trials(a, b, pairs, needs_lag)


Part = Recordings | Windows


def sub_band_count(a: Fit, b: Fit) -> int:
    if a.record.band != b.record.band:
        return 1
    return min(possible_count(fit.data, fit.record) for fit in (a, b))


def _in_order(fit: Fit, order: NDArray) -> FitData:
    samples = fit.data.samples.of_channels(order.tolist())
    return FitData(samples, fit.data.spec, known_size=fit.data.sample_size)


def _sub_bands_in_its_unit(data: FitData, fit: Fit, count: int) -> list[FitData]:
    """Their powers sum to that of the whole band, whatever the recording's length."""
    parts = sub_bands(data, fit.record, count)
    scales = np.array([part.samples.scale for part in parts])
    factor = np.sqrt(np.mean(np.sum((scales / data.samples.scale) ** 2, axis=0)))
    return [
        replace(part, samples=replace(part.samples, scale=scale / factor))
        for part, scale in zip(parts, scales, strict=True)
    ]


def parts_of_recordings(a: Fit, b: Fit, order: NDArray, independent: bool) -> list[Part]:
    """`order` has the place in b of each channel of a."""
    sides = [a.data, _in_order(b, order)]
    references = references_of(*sides)
    count = sub_band_count(a, b)
    if count > 1:
        first = _sub_bands_in_its_unit(sides[0], a, count)
        second = _sub_bands_in_its_unit(sides[1], b, count)
        return [Recordings(pair, references) for pair in zip(first, second, strict=True)]
    before, after = (fit.lazy.uncertainties(independent).coherency for fit in (a, b))
    assert before and after
    known = Difference.of_independent(before, reordered(after, order))
    return [Recordings(sides, references, independent, known)]


def parts_of_trials(a: Fit, b: Fit, order: NDArray) -> list[Part]:
    first, second = trials_of(a, b)
    references = references_of(a.data, _in_order(b, order))
    band_a = band_per_row(a.record)
    band_b = band_per_row(b.record)
    count = sub_band_count(a, b)
    for band, trials in (band_a, first), (band_b, second):
        # A short window tells few frequencies apart, and each sub-band takes two.
        frequencies = np.ptp(band) * trials.values.shape[1]
        count = min(count, int(frequencies / 2))
    if count < 2:
        return [Windows(first, second, references)]
    pairs = zip(first.sub_bands(band_a, count), second.sub_bands(band_b, count), strict=True)
    return [Windows(*pair, references) for pair in pairs]
