"""Estimate and test each pair's coherence and partial coherence at each frequency."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._bands.pairs import joined
from phasecoupling._bands.spectrum.modulus import modulus_interval
from phasecoupling._bands.spectrum.peaks import pair_summary
from phasecoupling._errors import InputError
from phasecoupling._models.leakage import Leakage
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import Samples
from phasecoupling._network.edges.assumptions import assumption_warnings
from phasecoupling._network.edges.sub_bands import NarrowTest
from phasecoupling._network.edges.uncertainty import blocks_for
from phasecoupling._network.fit.choice import model_spec
from phasecoupling._recordings.options import (
    Options,
)
from phasecoupling._recordings.prepare.channels import left_out_notes
from phasecoupling._recordings.prepare.fourier import Segments, transform_segments
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.rank import refuse_copies
from phasecoupling._recordings.prepare.references import Reference, choose_reference
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.prepare.steps import FOR_FOURIER
from phasecoupling._recordings.prepare.survey import broad_survey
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


def _tested(data: FitData, names: Sequence[str]) -> dict[str, NDArray]:
    """The estimates are on Fisher's scale, where a partial coherence r is arctanh r."""
    test = NarrowTest.from_data(data, names)
    value, covariance = test.uncertainty.under_test()
    size = np.hypot(*value)
    direction = value / size
    error = np.sqrt(np.einsum("ip,ijp,jp->p", direction, covariance, direction))
    low, high = modulus_interval(size, error, test.uncertainty.dof)
    return {
        "partial_coherence": np.tanh(size),
        "low": np.tanh(low),
        "high": np.tanh(high),
        "error": error,
        "mu": np.arctan2(value[1], value[0]),
        "p_value": test.p_value,
        "p_lagged": test.p_lagged,
        **vars(test.directness),
    }


def _coherence(values: NDArray) -> NDArray:
    """For each pair a < b: |mean(z_a conj z_b)| over the segments, with z at unit power."""
    z = values / np.sqrt(np.maximum(np.mean(np.abs(values) ** 2, axis=0), 1e-300))
    return np.abs(z.T @ z.conj())[np.triu_indices(z.shape[1], 1)] / len(z)


def _rows_at(
    frequency: float, coherence: NDArray, data: FitData, names: Sequence[str], testable: bool
) -> pd.DataFrame:
    tests = dict.fromkeys(_TESTED, np.full(len(coherence), np.nan))
    tests["via"] = np.full(len(coherence), "")
    if testable:
        with suppress(np.linalg.LinAlgError):
            tests = _tested(data, names)
    table = pair_table(names, {"coherence": coherence, **tests})
    table.insert(0, "frequency", frequency)
    return table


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
    tables = []
    for frequency, values, plain_values in progress(by_frequency, "Testing", options.progress):
        data = FitData(_samples(values, reference, lost, selection.leakage), spec, known_size=size)
        coherence = _coherence(reference.applied(plain_values))
        tables.append(_rows_at(frequency, coherence, data, names, testable=not shortfall))
    errors = np.array([each.pop("error") for each in tables])
    table = joined(tables, selection.faked)
    dof = len(blocks_for(COHERENCY_MODEL, data, independent=False) or ()) - 1

    warnings = list(selection.warnings)
    if shortfall:
        warnings.append(
            f"{shortfall} A coarser --resolution gives more. Until then there is only the "
            "coherence."
        )
    else:
        warnings += assumption_warnings(data.samples, spec, size.measured, names)
        untested = table["frequency"][table["p_value"].isna()].nunique()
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
