"""The flow in each span of a recording: of its signals, or of its angles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from phasecoupling._errors import InputError
from phasecoupling._flow.granger import granger_in_band
from phasecoupling._flow.lags import above_background, read_with_enough_lags
from phasecoupling._flow.reading import Reading
from phasecoupling._flow.reference import noisy_references, under_averages, under_weighted_averages
from phasecoupling._flow.safeguards import SignalFlow, signal_flow
from phasecoupling._flow.verdict import (
    Assumptions,
    Safeguards,
    Withheld,
    decide_verdicts,
    slow_links_withheld,
    why_withheld,
    why_withheld_from_angles,
)
from phasecoupling._network.directness.faked import faked_causes
from phasecoupling._network.edges import angle_flow
from phasecoupling._network.edges.gains import Gains, band_basis
from phasecoupling._network.fit.reading import filter_selection
from phasecoupling._network.report.findings import bridge_warning
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.autoregression import Autoregression
from phasecoupling._recordings.prepare.broadband import Broadband
from phasecoupling._recordings.prepare.hum import hum_notes
from phasecoupling._recordings.prepare.jolts import left_out_jolt_notes
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.rank import refuse_copies
from phasecoupling._recordings.prepare.selection import Selection, require_rate
from phasecoupling._recordings.prepare.steps import FOR_AUTOREGRESSION
from phasecoupling._recordings.record import Faked, faked_by_bridges
from phasecoupling._report.pairs import ordered_pair_table

_FREQUENCIES = 20  # of the table by frequency


@dataclass(frozen=True)
class SpanFlow:
    """The flow in one span."""

    selection: Selection
    edges: pd.DataFrame
    gains: Gains | None  # None if there is no verdict
    withheld: Withheld | None  # for all pairs, or for some
    notes: list[str]
    warnings: list[str]
    by_frequency: pd.DataFrame | None = None
    # Each channel's, in the recording's unit: in the band, and over the whole spectrum.
    own_power: NDArray | None = None
    innovation_power: NDArray | None = None


def _bounded(gain: NDArray) -> NDArray:
    """The correlation that this link alone would give two innovations: g / sqrt(1 + g^2)."""
    return gain / np.sqrt(1 + gain**2)


def _by_frequency(names: list[str], model: Autoregression, rate: float, top: float) -> pd.DataFrame:
    frequencies = np.linspace(0, top, _FREQUENCIES + 1)[1:]
    gains = np.abs(model.response(frequencies / rate)) * model.spread / model.spread[:, None]
    gains *= np.sqrt(model.own_power(frequencies / rate))[:, None]
    tables = [
        ordered_pair_table(names, strength=_bounded(gain)).assign(frequency=frequency)
        for frequency, gain in zip(frequencies, gains, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)[["frequency", "source", "target", "strength"]]


def _notes(
    broadband: Broadband, reading: Reading, flow: SignalFlow, assumed: Assumptions
) -> Iterator[str]:
    rate = broadband.rate
    yield (
        f"The autoregression has {reading.lags} lags ({1000 * reading.lags / rate:.0f} ms), at "
        f"{rate:.4g} Hz, on {reading.rows / rate:.0f} s. The signals are usable up to "
        f"{broadband.usable_up_to:.0f} Hz."
    )
    origin = "by the data" if assumed.sensor_noise is None else "as given"
    yield (
        f"A link must have a gain of {assumed.smallest_effect:g}. Sensor noise may fake "
        f"{flow.sensor_noise:.0%} of a neighbouring link, {origin}."
    )
    yield from left_out_jolt_notes(broadband.jolt_lengths, rate)
    yield from hum_notes(broadband.hums)


def _of_signals(reading: Reading, options: Options, assumed: Assumptions) -> SpanFlow:
    assert options.band is not None
    broadband = reading.broadband
    selection = broadband.selection
    names = selection.names
    rate = broadband.rate
    band = np.array(options.band, float) / rate  # in cycles for each sample
    is_short = reading.rows < reading.needed
    of_all = why_withheld(reading)

    # The plain test and the plain causality are of the channels as they were recorded.
    flat_basis = band_basis(reading.plain, band[0], band[1])
    p_granger = Gains.of(reading.plain, flat_basis).p_nonzero()
    if is_short:
        p_granger[:] = np.nan

    # The safeguards are of the channels without their reference, if there is to be a verdict.
    notes = []
    products = reading.with_ridge(reading.evened)
    noise = reading.plain.noise
    reference = np.zeros((len(names), 0))
    if not of_all:
        noisy = noisy_references(broadband, noise)
        if noisy.size:
            broadband = under_averages(broadband, noisy)
            products = broadband.products(reading.lags, options.progress)
            notes.append("The channels share a signal, as from their reference. It is taken out.")
        reference = broadband.lost / broadband.sizes[:, None]
    if reference.size:
        products = under_weighted_averages(products, reference)
        noise = products.fit().noise
    rhythms = above_background(broadband.survey, options.band)
    mixing = broadband.mixing(noise)
    flow = signal_flow(broadband, products, mixing, reference, band, rhythms, assumed)

    bridged = broadband.survey.bridged
    is_bridged = _faked(names, faked_by_bridges(bridged, names))
    is_withheld = bool(of_all) | is_bridged | (reading.slow_lags[:, None] > 0)
    edges = ordered_pair_table(
        names,
        strength=_bounded(flow.gains.sizes if is_short else flow.gains.unbiased_sizes()),
        granger=granger_in_band(reading.plain_uneven, band[0], band[1]),
        delay=flow.delays / rate,
        **decide_verdicts(names, p_granger, flow.safeguards, is_withheld),
    )
    top = min(max(broadband.usable_up_to, options.band[1]), rate / 2)
    return SpanFlow(
        selection,
        edges,
        gains=None if of_all else Gains.of(flow.model, flat_basis),
        withheld=of_all or slow_links_withheld(reading),
        notes=[*notes, *_notes(broadband, reading, flow, assumed)],
        warnings=list(bridge_warning(bridged, names)),
        by_frequency=_by_frequency(names, flow.model, rate, top),
        own_power=reading.own_power(band),
        innovation_power=reading.innovation_power(),
    )


def _faked(names: Sequence[str], faked: Faked | None) -> NDArray:
    """The pairs that would seem linked anyway, as angles that are locked to an event do."""
    a, b = np.meshgrid(names, names)
    pairs = pd.DataFrame({"channel_a": a.ravel(), "channel_b": b.ravel()})
    return (faked_causes(pairs, faked) != "").reshape(a.shape)


def _of_angles(selection: Selection, options: Options, assumed: Assumptions) -> SpanFlow:
    """A strength is the phase-locking value that a pull kappa gives: I1(kappa) / I0(kappa)."""
    names = selection.names
    angles = filter_selection(selection, options).band_samples
    phases = angles.samples.phases
    needed = angle_flow.ROWS_PER_COEFFICIENT * 2 * len(names)
    if len(phases) < needed / 4:
        raise InputError(f"The flow of {len(names)} angles takes {needed} rows. Give more.")
    follows_gap = np.append(True, np.diff(angles.times) > 1)
    follows_break = np.isin(angles.times, selection.recording.breaks)
    flow = angle_flow.angle_flow(phases, follows_gap | follows_break)
    gains = Gains.of_angles(flow)
    kappa = gains.unbiased_sizes()

    reason = why_withheld_from_angles(phases, flow.count, needed)
    p_granger = np.full(kappa.shape, np.nan) if reason else gains.p_nonzero()
    is_withheld = _faked(names, selection.faked) | bool(reason)
    safeguards = Safeguards(
        # A kappa gives a phase-locking value of half its size, while both are small.
        p_within_bound=gains.p_exceeding(2 * assumed.smallest_effect),
        p_mixture=np.zeros(kappa.shape),  # angles are taken not to leak
        middle=np.full(kappa.shape, -1),
    )
    edges = ordered_pair_table(
        names,
        strength=special.i1e(kappa) / special.i0e(kappa),
        granger=np.log1p(gains.wald() / flow.count),
        delay=np.full(kappa.shape, np.nan),
        **decide_verdicts(names, p_granger, safeguards, is_withheld),
        kappa=gains.sizes,
        mu=np.angle(flow.coupling),
    )
    kind = "with" if flow.inertia else "without"
    notes = [f"The angles are fitted as oscillators {kind} inertia, each with its own frequency."]
    warnings = [warning for warning in angles.warnings if warning not in selection.warnings]
    return SpanFlow(selection, edges, None if reason else gains, reason, notes, warnings)


def _checked_broadband(selection: Selection, highest: float) -> Broadband:
    sfreq = require_rate(selection.recording, "an autoregression")
    seconds = selection.chosen.sum() / sfreq
    if seconds * highest < 1:
        raise InputError(
            f"The data last {seconds:.3g} s, which is less than one cycle at {highest:g} "
            f"Hz. Check the band, and the sampling rate of {sfreq:g} Hz."
        )
    broadband = Broadband.plan(selection, highest)
    refuse_copies(broadband.survey.covariance, broadband.survey.rounding, selection.names)
    return broadband


def flow_in_spans(
    source: Any, options: Options, annotations: Sequence[Any], assumed: Assumptions
) -> list[SpanFlow]:
    """All get one rate and one number of lags, so that they can be compared."""
    selections = [
        prepare_signals(source, replace(options, annotation=annotation), FOR_AUTOREGRESSION)
        for annotation in annotations
    ]
    try:
        if options.angles or options.band is None:
            return [_of_angles(selection, options, assumed) for selection in selections]
        spans = [_checked_broadband(selection, options.band[1]) for selection in selections]
        step = min(span.step for span in spans)
        spans = [replace(span, step=step) for span in spans]
        readings = read_with_enough_lags(
            spans, options.band, assumed.longest_delay, options.progress
        )
        return [_of_signals(reading, options, assumed) for reading in readings]
    except np.linalg.LinAlgError as error:
        raise InputError(
            "The data do not determine the flow: some channels are copies of others, or follow "
            "exactly from their own past. Leave those out with --exclude (exclude=)."
        ) from error
