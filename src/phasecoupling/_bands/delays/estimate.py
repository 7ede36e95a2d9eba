"""Estimate and test the delay between each pair of channels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._bands.delays.slopes import delay_statistics
from phasecoupling._errors import InputError
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL, MODELS
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._network.directness.coherencies import recording_coherencies
from phasecoupling._network.directness.faked import without_faked
from phasecoupling._network.directness.rule import Directness
from phasecoupling._network.edges.assumptions import assumption_warnings
from phasecoupling._network.edges.uncertainty import block_spans
from phasecoupling._network.fit.choice import model_spec
from phasecoupling._network.report.findings import bridge_warning
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import left_out_notes
from phasecoupling._recordings.prepare.extraction import (
    BandSamples,
    Extraction,
    FilterPlan,
    extract_together,
    plan_filtering,
)
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.lines import bridged
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.prepare.sub_band_cuts import samples_for_a_sub_band, sub_band_edges
from phasecoupling._recordings.prepare.survey import survey
from phasecoupling._report.pairs import pair_table
from phasecoupling._runtime.memory import require_memory

_SPACING = 2.0  # Hz between sub-bands, where the data allow: delays are then known up to 0.5 s


@dataclass(frozen=True)
class DelayEstimate:
    """A row for each pair, and what the reader should know of them."""

    table: pd.DataFrame
    centres: NDArray  # of the sub-bands, in Hz
    phases: NDArray  # (sub-bands, pairs): those of the partial coherencies
    selection: Selection
    notes: list[str]
    warnings: list[str]


def _sub_band_count(selection: Selection, band: BandFilter) -> int:
    """As many as have enough data each, and as short spans can tell apart."""
    seconds = selection.chosen.sum() / band.sfreq
    width_for_data = samples_for_a_sub_band(len(selection.channels)) / seconds
    # A filter of that width takes half of one of the longer spans.
    span_seconds = np.diff(selection.spans()).ravel() / band.sfreq
    width_for_spans = 6.2 / np.median(span_seconds[span_seconds >= span_seconds.mean()])
    width = max(_SPACING, width_for_data, width_for_spans)
    return int(np.clip(band.width / width + 1e-9, 2, RULE.most_sub_bands))


def _in_sub_bands(
    selection: Selection, options: Options, whole: FilterPlan
) -> tuple[NDArray, list[BandSamples]]:
    """Each sub-band's centre in Hz, and its samples."""
    band = whole.band
    edges = sub_band_edges(band.low, band.high, _sub_band_count(selection, band))
    filters = [BandFilter.as_asked(each, band.sfreq, options.transition) for each in edges]
    fine_survey = bridged(survey(selection, filters[0]), whole.hums)
    # One length for all, so that their blocks cover the same times.
    edge = max(each.edge for each in filters)
    least_edge = max(each.least_edge for each in filters)
    filters = [replace(each, edge=edge, least_edge=least_edge) for each in filters]
    extractions = [Extraction(selection, options, replace(whole, band=each)) for each in filters]
    extract_together(selection, extractions, options.progress)
    longest = max(stop - start for start, stop in selection.spans())
    centres = np.array([fine_survey.centre(each.for_span(longest)) for each in filters])
    return centres, [extraction.finish(judge_band=False) for extraction in extractions]


def estimate_delays(source: Any, options: Options) -> DelayEstimate:
    if options.model not in ("auto", COHERENCY_MODEL):
        raise InputError("Delays need the amplitude model. Leave out --model (model=).")
    selection = prepare_signals(source, options)
    names = selection.names
    d = len(names)
    whole = plan_filtering(selection, options)
    assert whole is not None
    require_memory(2000 * d**2, f"The delays of {d:,} channels", "Select fewer with --channels.")
    centres, parts = _in_sub_bands(selection, options, whole)
    first = parts[0]

    spec = model_spec(COHERENCY_MODEL, replace(options, marginals=False), whole.reference.free)
    effective = min(part.sample_size.effective for part in parts)
    influences = []
    coherencies = []
    try:
        for part in parts:
            data = FitData(part.samples, spec, known_size=SampleSize(effective))
            model = MODELS[COHERENCY_MODEL].estimator(data)
            blocks = block_spans(len(part.times), effective)
            influences.append(model.influence(blocks, options.progress and part is first))
            coherencies.append(recording_coherencies(data))
        columns = delay_statistics(influences, coherencies, centres, len(blocks), names)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"Each part of the band holds about {effective:.0f} independent samples, too few for "
            f"the delays of {d} channels. Use a wider band, more data or fewer channels."
        ) from error

    # Power from a neighbouring sub-band is no fault here, so the whole band is judged.
    beside, cautions = whole.survey.beside_the_band(whole.band, names)
    warnings = [*bridge_warning(whole.survey.bridged, names), *first.warnings, *cautions]
    shortfall = first.sample_size.shortfall(d, both_models=True)
    if shortfall:
        warnings.append(shortfall)
        empty = np.full(len(columns["delay"]), np.nan)
        estimates = {key: columns[key] for key in ("delay", "partial_coherence")}
        untested = Directness.without_leakage(empty).columns(empty, empty)
        columns = dict.fromkeys(columns, empty) | estimates | untested
    else:
        warnings += assumption_warnings(first.samples, spec, first.sample_size.nominal, names)
    longest_ms = 500 / np.diff(centres).mean()  # half a turn from one sub-band to the next
    notes = [
        *first.notes,
        f"From {len(parts)} sub-bands, which tell delays of up to {longest_ms:.0f} ms. A lead is "
        "not a cause.",
        *left_out_notes(selection.left_out),
    ]
    phases = np.angle([each.values[each.tested][0] for each in influences])
    table = without_faked(pair_table(names, columns), {**(first.record.faked or {}), **beside})
    return DelayEstimate(table, centres, phases, selection, notes, warnings)
