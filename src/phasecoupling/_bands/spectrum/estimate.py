"""Estimate and test each pair's coherence and partial coherence at each frequency."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import squareform

from phasecoupling._bands.noise import allowing_for_noise
from phasecoupling._bands.pairs import joined
from phasecoupling._bands.spectrum.modulus import modulus_interval
from phasecoupling._bands.spectrum.peaks import pair_summary
from phasecoupling._errors import InputError
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.leakage import Leakage
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import Samples
from phasecoupling._network.directness.coherencies import Coherencies, recording_coherencies
from phasecoupling._network.directness.rule import directness
from phasecoupling._network.edges.assumptions import assumption_warnings
from phasecoupling._network.edges.significance import Tests, tests_of
from phasecoupling._network.edges.uncertainty import edge_uncertainty
from phasecoupling._network.fit.choice import model_spec
from phasecoupling._network.report.findings import bridge_warning
from phasecoupling._recordings.options import (
    Options,
)
from phasecoupling._recordings.prepare.channels import left_out_notes
from phasecoupling._recordings.prepare.fourier import Segments, transform_segments
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.rank import bridged_pairs, refuse_copies
from phasecoupling._recordings.prepare.references import Reference, choose_reference
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.prepare.steps import FOR_FOURIER
from phasecoupling._recordings.prepare.survey import broad_survey
from phasecoupling._recordings.record import faked_by_bridges
from phasecoupling._report.pairs import pair_table
from phasecoupling._runtime.limits import Limit
from phasecoupling._runtime.memory import require_memory
from phasecoupling._runtime.progress import progress

ROWS = Limit("rows in a spectrum's table (frequencies times pairs)", 20_000_000)
_BYTES_PER_ROW = 700  # while the table is built, ranked and written
_TESTED = (
    "partial_coherence",
    "low",
    "high",
    "error",
    "mu",
    "p_value",
    "p_lagged",
    "p_direct",
    "p_no_leakage",
)


@dataclass(frozen=True)
class SpectrumEstimate:
    """A row for each frequency and pair, and what the reader should know of them."""

    table: pd.DataFrame
    pairs: pd.DataFrame  # a row for each pair
    resolution: float  # in Hz. A segment has a whole number of samples, so it may not be as asked
    selection: Selection
    notes: list[str]
    warnings: list[str]


def _require_room_for_the_table(frequencies: int, channels: int) -> None:
    rows = frequencies * channels * (channels - 1) // 2
    mend = "Give a coarser --resolution (resolution=), a narrower band, or fewer channels."
    ROWS.require(rows, mend)
    require_memory(_BYTES_PER_ROW * rows, f"A table of {rows:,} rows", mend)


def _samples(
    values: NDArray, reference: Reference, lost: NDArray, leakage: Leakage | None
) -> Samples:
    """Of one frequency, as a band's would be."""
    values = reference.applied(values)
    scale = np.sqrt(np.maximum(np.mean(np.abs(values) ** 2, axis=0), 1e-300))
    return Samples(
        phases=np.angle(values),
        amplitudes=np.abs(values) / scale,
        scale=scale,
        lost=np.linalg.qr(lost * scale[:, None])[0],
        reference_groups=reference.groups,
        leakage=leakage,
    )


@dataclass(frozen=True)
class _Frequency:
    """One frequency's estimates, on Fisher's scale, where a partial coherence r is arctanh r."""

    value: NDArray  # (2, pairs): the real and the imaginary part
    covariance: NDArray
    dof: float
    coherencies: Coherencies

    @classmethod
    def from_data(cls, data: FitData) -> "_Frequency":
        uncertainty = edge_uncertainty(COHERENCY_MODEL, data, independent=False, show=False)
        return cls(*uncertainty.under_test(), uncertainty.dof, recording_coherencies(data))

    @cached_property
    def tests(self) -> Tests:
        return tests_of(self.value, self.covariance, self.dof)

    def columns(self, coherencies: Coherencies, names: Sequence[str]) -> dict[str, NDArray]:
        """`coherencies` are its own, with what the other frequencies add to their allowance."""
        size = np.hypot(*self.value)
        direction = self.value / size
        error = np.sqrt(np.einsum("ip,ijp,jp->p", direction, self.covariance, direction))
        low, high = modulus_interval(size, error, self.dof)
        p_value, p_lagged = self.tests
        return {
            "partial_coherence": np.tanh(size),
            "low": np.tanh(low),
            "high": np.tanh(high),
            "error": error,
            "mu": np.arctan2(self.value[1], self.value[0]),
            "p_value": p_value,
            "p_lagged": p_lagged,
            **vars(directness(coherencies, self.covariance, self.dof, p_value, p_lagged, names)),
        }


def _coherence(values: NDArray) -> NDArray:
    """For each pair a < b: |mean(z_a conj z_b)| over the segments, with z at unit power."""
    z = values / np.sqrt(np.maximum(np.mean(np.abs(values) ** 2, axis=0), 1e-300))
    return np.abs(z.T @ z.conj())[np.triu_indices(z.shape[1], 1)] / len(z)


def _tables(
    coherences: dict[float, NDArray], tested: dict[float, _Frequency], names: Sequence[str]
) -> Iterator[pd.DataFrame]:
    """One for each frequency. Those that are not `tested` have only their coherence."""
    allowing = allowing_for_noise(
        [each.coherencies for each in tested.values()],
        [each.tests[0] for each in tested.values()],
        RULE.noisy_frequency,
    )
    coherencies = dict(zip(tested, allowing, strict=True))
    for frequency, coherence in coherences.items():
        columns = dict.fromkeys(_TESTED, np.full(len(coherence), np.nan))
        columns["via"] = np.full(len(coherence), "")
        if frequency in tested:
            columns = tested[frequency].columns(coherencies[frequency], names)
        table = pair_table(names, {"coherence": coherence, **columns})
        table.insert(0, "frequency", frequency)
        yield table


def estimate_spectrum(source: Any, options: Options, resolution: float) -> SpectrumEstimate:
    """Each frequency is tested as a band is, with the segments as its samples."""
    if options.band is None:
        raise InputError("A spectrum needs its lowest and highest frequency, as in band=(2, 45).")
    selection = prepare_signals(source, options, FOR_FOURIER)
    names = selection.names
    segments = Segments.plan(selection, options.band, resolution)
    _require_room_for_the_table(len(segments.frequencies), len(names))
    survey = broad_survey(selection)
    reference = choose_reference(survey.averages, selection.kinds, options)
    refuse_copies(survey.covariance, survey.rounding, names)
    transforms = transform_segments(selection, segments, survey, options.progress)
    plain = transforms
    if selection.plain:
        as_plain = selection.as_plain()
        plain = transform_segments(as_plain, segments, broad_survey(as_plain), options.progress)

    spec = model_spec(COHERENCY_MODEL, replace(options, model=COHERENCY_MODEL), reference.free)
    size = SampleSize(len(transforms.starts))
    shortfall = SampleSize(size.measured * 2 / 3).shortfall(len(names))  # as the segments overlap
    lost = survey.lost(reference.averaged_groups)
    by_frequency = list(zip(transforms.frequencies, transforms.values, plain.values, strict=True))
    coherences = {}
    tested = {}
    for frequency, values, plain_values in progress(by_frequency, "Testing", options.progress):
        coherences[frequency] = _coherence(reference.applied(plain_values))
        data = FitData(_samples(values, reference, lost, selection.leakage), spec, known_size=size)
        if not shortfall:
            with suppress(np.linalg.LinAlgError):
                tested[frequency] = _Frequency.from_data(data)
    tables = list(_tables(coherences, tested, names))
    errors = np.array([each.pop("error") for each in tables])
    dof = min((each.dof for each in tested.values()), default=np.nan)

    # Each electrode's own drift can hide a bridge from the survey, but not from the coherence.
    usual_coherence = squareform(np.median(list(coherences.values()), axis=0)) + np.eye(len(names))
    bridged = np.unique(np.vstack([survey.bridged, bridged_pairs(usual_coherence)]), axis=0)
    table = joined(tables, {**(selection.faked or {}), **faked_by_bridges(bridged, names)})
    warnings = [*bridge_warning(bridged, names), *selection.warnings]
    if shortfall:
        warnings.append(
            f"{shortfall} A coarser --resolution gives more. Until then there is only the "
            "coherence."
        )
    else:
        warnings += assumption_warnings(data.samples, spec, size.measured, names)
        untested = len(coherences) - len(tested)
        if untested:
            warnings.append(f"At {untested} frequencies the channels are too alike to be tested.")
    notes = [
        *selection.notes,
        *transforms.notes,
        f"From {len(transforms.starts):,} Hann-tapered segments of {transforms.seconds:.3g} s.",
        *left_out_notes(selection.left_out),
    ]
    pairs = pair_summary(table, errors, dof)
    return SpectrumEstimate(table, pairs, 1 / transforms.seconds, selection, notes, warnings)
