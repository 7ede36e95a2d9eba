"""Tests in narrow parts of a wide band, and one verdict from all of them.

A delay turns a link's phase across a wide band. Its mean then shrinks, and what is left of the
paths through other channels no longer cancels. Within a few hertz, neither happens.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.results import Uncertainty
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import Samples
from phasecoupling._network.directness.coherencies import recording_coherencies
from phasecoupling._network.directness.rule import Directness, directness
from phasecoupling._network.edges.significance import tests_of
from phasecoupling._network.edges.uncertainty import edge_uncertainty
from phasecoupling._recordings.prepare.sub_band_cuts import (
    samples_for_a_sub_band,
    sub_band_coefficients,
)
from phasecoupling._recordings.record import Record
from phasecoupling._report.words import hertz

_BLOCK_ROWS = 1 << 14


def too_wide_warning(record: Record) -> str:
    assert record.band
    return (
        f"The band {hertz(record.band)} is too wide for these data, so no pair in it that a third "
        "channel joins is called direct. Testing it in parts takes more data or fewer channels."
    )


def narrow_data(values: NDArray, like: FitData, size: SampleSize) -> FitData:
    """Complex (n, d) `values`, in the units of the scaled channels of `like`."""
    whole = like.samples
    parts = replace(whole, phases=np.angle(values), amplitudes=np.abs(values))
    spec = replace(like.spec, model=COHERENCY_MODEL, tests=(COHERENCY_MODEL,), sparse=False)
    return FitData(parts.of_rows(slice(None)), spec, known_size=size)


def wanted_count(data: FitData, record: Record) -> int:
    band = record.band
    if not band or data.samples.amplitudes is None or COHERENCY_MODEL not in data.spec.tests:
        return 1
    return int(np.clip((band[1] - band[0]) / RULE.sub_band + 0.4, 1, RULE.most_sub_bands))


def possible_count(data: FitData, record: Record) -> int:
    """As many of the wanted sub-bands as have enough data. Across trials there is just one."""
    wanted = wanted_count(data, record)
    if wanted == 1 or not record.decimation:
        return 1
    needed = RULE.sample_margin * samples_for_a_sub_band(data.samples.phases.shape[1])
    nominal = min(data.sample_size.nominal, len(data.samples.phases))
    return int(np.clip(nominal / needed, 1, wanted))


def is_too_wide(data: FitData, record: Record) -> bool:
    """Whether the data allow so few sub-bands that ordinary delays turn the phase across each."""
    return wanted_count(data, record) >= 3 * possible_count(data, record)


def _series(samples: Samples, band: NDArray, count: int) -> list[NDArray]:
    """Each sub-band's signal, at one row for each independent sample."""
    n = len(samples.phases)
    bounds = np.linspace(0, n, 2 + n // _BLOCK_ROWS).astype(int)
    by_block = []
    for start, stop in pairwise(bounds):
        parts = sub_band_coefficients(samples.values(slice(start, stop)), band, count)
        signals = [np.fft.ifft(part, axis=0, norm="ortho") for part in parts]
        by_block.append([signal.astype(np.complex64) for signal in signals])
    return [np.concatenate(blocks) for blocks in zip(*by_block, strict=True)]


def band_per_row(record: Record) -> NDArray:
    """The band's edges, in cycles for each row of the samples, or 0 across trials."""
    if not (record.band and record.decimation and record.sfreq):
        return np.zeros(2)
    return np.array(record.band) * record.decimation / record.sfreq


def sub_bands(data: FitData, record: Record, count: int) -> list[FitData]:
    return [
        narrow_data(values, data, SampleSize(len(values)))
        for values in _series(data.samples, band_per_row(record), count)
    ]


@dataclass(frozen=True)
class NarrowTest:
    """The tests of one narrow band, for each pair i < j."""

    uncertainty: Uncertainty
    p_value: NDArray
    p_lagged: NDArray
    directness: Directness

    @classmethod
    def from_data(cls, data: FitData, names: Sequence[str]) -> "NarrowTest":
        """Raises `LinAlgError` if the samples do not determine the estimate."""
        uncertainty = edge_uncertainty(COHERENCY_MODEL, data, independent=False, show=False)
        value, covariance = uncertainty.under_test()
        p_value, p_lagged = tests_of(value, covariance, uncertainty.dof)
        coherencies = recording_coherencies(data)
        direct = directness(coherencies, covariance, uncertainty.dof, p_value, p_lagged, names)
        return cls(uncertainty, p_value, p_lagged, direct)


def combined(p_values: Sequence[NDArray]) -> NDArray:
    """Fisher's method: over k tests, -2 sum log p is chi-squared with 2 k degrees of freedom.

    Sub-bands are nearly independent, and a link may be in only some.
    """
    logarithms = np.log(np.maximum(p_values, 1e-300))
    return special.chdtrc(2 * len(logarithms), -2 * logarithms.sum(axis=0))


def mean_strength(by_sub_band: Sequence[Uncertainty]) -> NDArray:
    """The root mean square of the partial coherences, less what sampling noise adds to it."""
    tested = [each.under_test() for each in by_sub_band]
    squares = [(value**2).sum(axis=0) - np.trace(covariance) for value, covariance in tested]
    return np.tanh(np.sqrt(np.maximum(np.mean(squares, axis=0), 0)))
