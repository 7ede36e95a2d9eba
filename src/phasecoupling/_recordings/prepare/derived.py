"""Channels that are made from others, or from spikes, and then filtered like any signal."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from phasecoupling._errors import InputError, listed
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.hum import hum_notes
from phasecoupling._recordings.prepare.lines import lines_in_band, without_lines
from phasecoupling._recordings.prepare.references import groups_by_kind, without_group_means
from phasecoupling._recordings.prepare.selection import Selection, require_rate
from phasecoupling._recordings.prepare.survey import broad_survey
from phasecoupling._recordings.prepare.units import Units, find_units

ENVELOPE = "envelope"
UNIT = "unit"
_PROBE_SECONDS = 120
_PROBE_VALUES = 1 << 22  # of the stretch in which fakes are looked for
_REACH = 4  # samples, of the kernel that smooths spikes
_BLOCKS = 40  # for the standard error of a bicoherence
_CLEAR = 5  # standard errors
_LEAST_BICOHERENCE = 0.05
_SPIKE_SECONDS = 0.003
_AROUND_SECONDS = 0.05
_STANDS_OUT = 6  # times the usual kink
Reader = Callable[[list[int], int, int], NDArray]


def fast_filter(fast: Any, slow: Any, sfreq: float) -> BandFilter:
    band = BandFilter.design(fast, sfreq)
    if band.width < 2 * slow[1]:
        raise InputError(
            f"The envelopes' band is {band.width:g} Hz wide, so its envelope cannot follow a "
            "rhythm "
            f"of {slow[1]:g} Hz. Make it at least {2 * slow[1]:g} Hz wide."
        )
    if band.low < 2 * slow[1]:
        raise InputError(
            f"The envelopes' band must start at {2 * slow[1]:g} Hz or above, clear of the slow one."
        )
    return BandFilter.design(fast, sfreq, min(band.width / 4, band.low - slow[1]))


def _hums(selection: Selection, band: BandFilter) -> list[int]:
    """Hum beats with the fast rhythm, and its own swells would be in every envelope."""
    survey = broad_survey(selection)
    return lines_in_band(survey, band.gain(survey.frequencies))


def _fast_reader(
    selection: Selection, band: BandFilter, hums: list[int], rereference: bool
) -> Reader:
    """The analytic signal in the fast band. It never reaches across a gap or a bad span."""
    spans = np.array(selection.spans())
    source = selection.recording
    groups = groups_by_kind(selection.kinds)

    def read(places: list[int], start: int, stop: int) -> NDArray:
        analytic = np.zeros((len(places), stop - start), complex)
        for first, last in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)].tolist():
            a = max(first, start)
            b = min(last, stop)
            reach = max(first, a - band.edge), min(last, b + band.edge)
            block = without_lines(source.read(selection.channels, *reach), hums, band.sfreq)
            if rereference:
                block = without_group_means(block.T, groups).T
            missing = [(0, 0), (reach[0] - a + band.edge, b + band.edge - reach[1])]
            padded = np.pad(block[places], missing, "reflect", reflect_type="odd")
            analytic[:, a - start : b - start] = band.analytic(padded)
        return analytic

    return read


@cache
def _faint_noise() -> NDArray:
    return 1e-3 * np.random.default_rng(0).standard_normal(1_000_003)


def _train(samples: NDArray, number: int, start: int, stop: int) -> NDArray:
    """Faint noise gives a silent unit a random phase, where it would otherwise have none."""
    first, last = np.searchsorted(samples, [start - _REACH, stop + _REACH])
    counts = np.bincount(samples[first:last] - start + _REACH, minlength=stop - start + 2 * _REACH)
    smooth = gaussian_filter1d(counts.astype(float), 0.5, radius=_REACH)[_REACH:-_REACH]
    return smooth + _faint_noise().take(
        np.arange(start, stop) * (number + 1) + 7919 * number, mode="wrap"
    )


def _probes(selection: Selection) -> list[tuple[int, int]]:
    """The first stretches of usable data."""
    sfreq = require_rate(selection.recording, "the band-pass")
    room = min(round(_PROBE_SECONDS * sfreq), _PROBE_VALUES // len(selection.channels))
    probes = []
    for start, stop in selection.spans():
        if room > 0:
            probes.append((start, min(stop, start + room)))
            room -= stop - start
    return probes


def sharp_signals(fast: NDArray, half: NDArray) -> NDArray:
    """Which signals' fast band is a harmonic of the band at half its frequency.

    A sharp wave holds all its frequencies in one fixed relation. A true fast rhythm has any phase.
    That is measured by the bicoherence |sum p| / sum |p|, with p = fast conj(half)^2.
    """
    products = fast * half.conj() ** 2
    blocks = np.array([part.sum(axis=1) for part in np.array_split(products, _BLOCKS, axis=1)])
    total = np.abs(blocks.sum(axis=0))
    error = blocks.std(axis=0, ddof=1) * np.sqrt(_BLOCKS)
    return (total > _CLEAR * error) & (total > _LEAST_BICOHERENCE * np.abs(products).sum(axis=1))


def leaking_signals(signals: NDArray, spikes: NDArray, sfreq: float) -> NDArray:
    """Which signals have a sharp kink, on average, at the very moment of the spikes."""
    near = max(1, round(_SPIKE_SECONDS * sfreq))
    reach = max(10, round(_AROUND_SECONDS * sfreq))
    lags = np.arange(-reach, reach + 1)
    spikes = spikes[(spikes > reach) & (spikes < signals.shape[1] - reach - 1)][:2000]
    if not len(spikes):
        return np.zeros(len(signals), bool)
    average = np.column_stack([signals[:, spikes + lag].mean(axis=1) for lag in lags])
    kinks = np.abs(np.diff(average, 2))
    at_spike = np.abs(lags[1:-1]) <= near
    usual = np.sqrt(np.mean(kinks[:, ~at_spike] ** 2, axis=1))
    return kinks[:, at_spike].max(axis=1) > _STANDS_OUT * usual


def _probed_band(selection: Selection, band: BandFilter) -> NDArray:
    read = _fast_reader(selection, band, _hums(selection, band), rereference=False)
    every_signal = list(range(len(selection.channels)))
    return np.hstack([read(every_signal, start, stop) for start, stop in _probes(selection)])


def _faked_by_sharp_waves(selection: Selection, band: BandFilter) -> dict[str, list[str]]:
    """Such an envelope follows the slow wave, in whichever signal shows that best."""
    halved = BandFilter.design((band.low / 2, band.high / 2), band.sfreq, band.transition / 2)
    sharp = sharp_signals(_probed_band(selection, band), _probed_band(selection, halved))
    names = selection.names
    return {f"{names[index]} {ENVELOPE}": names for index in np.flatnonzero(sharp)}


def _faked_by_spikes(selection: Selection, units: dict[str, NDArray]) -> dict[str, list[str]]:
    """The signals in which each unit's own waveform shows."""
    recording = selection.recording
    probes = _probes(selection)
    signals = np.hstack([recording.read(selection.channels, *span) for span in probes])
    probed_samples = np.concatenate([np.arange(*span) for span in probes])
    faked = {}
    for unit, samples in units.items():
        spikes = np.flatnonzero(np.isin(probed_samples, samples))
        leaks = leaking_signals(signals, spikes, require_rate(recording, "spikes"))
        if leaks.any():
            faked[unit] = np.array(selection.names)[leaks].tolist()
    return faked


def _why_withheld(
    by_sharp_waves: dict[str, list[str]], by_spikes: dict[str, list[str]]
) -> Iterator[str]:
    if by_sharp_waves:
        yield (
            f"The fast activity in {listed(list(by_sharp_waves))} is made of harmonics, as that of "
            "a sharp slow wave or a spike is. That fakes phase-amplitude coupling, so in this "
            "recording no pair of such an envelope and a signal is called direct."
        )
    for unit, signals in by_spikes.items():
        yield (
            f"The waveform of {unit} shows in {listed(signals)}. That fakes spike-field coupling, "
            "so in this recording no such pair is called direct."
        )


def with_derived_channels(selection: Selection, options: Options) -> Selection:
    """The signals come first, then each one's envelope, then the units."""
    if not options.adds_channels:
        return selection
    source = selection.recording
    added: dict[str, str] = {}  # each new channel's kind
    by_sharp_waves = {}
    by_spikes = {}
    read_fast = None
    hums: list[int] = []
    if options.envelopes is not None:
        band = fast_filter(options.envelopes, options.band, require_rate(source, "an envelope"))
        slow = [name for name in selection.names if source.rates.get(name, np.inf) <= 2 * band.high]
        if slow:
            raise InputError(
                f"{listed(slow)} were recorded too slowly for that envelope. Exclude them."
            )
        hums = _hums(selection, band)
        read_fast = _fast_reader(selection, band, hums, options.reference == "free")
        added = {f"{name} {ENVELOPE}": ENVELOPE for name in selection.names}
        by_sharp_waves = _faked_by_sharp_waves(selection, band)
    first_envelope = len(source.names)
    first_unit = first_envelope + len(added)

    units = Units({}, {}, [], [])
    if options.spikes is not None:
        units = find_units(selection, options.spikes)
        by_spikes = _faked_by_spikes(selection, units.samples)
    taken = [name for name in (*added, *units.samples) if name in source.names]
    taken += [name for name in units.samples if name in added]
    if taken:
        raise InputError(f"A channel is already named {taken[0]!r}. Rename it.")
    added |= dict.fromkeys(units.samples, UNIT)
    spikes = list(units.samples.values())

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        block = np.empty((len(channels), stop - start))
        wanted = np.array(channels)
        is_signal = wanted < first_envelope
        is_unit = wanted >= first_unit
        is_envelope = ~is_signal & ~is_unit
        if is_signal.any():
            block[is_signal] = source.read(wanted[is_signal].tolist(), start, stop)
        if read_fast is not None and is_envelope.any():
            places = (wanted[is_envelope] - first_envelope).tolist()
            block[is_envelope] = np.abs(read_fast(places, start, stop))
        for row in np.flatnonzero(is_unit):
            number = channels[row] - first_unit
            block[row] = _train(spikes[number], number, start, stop)
        return block

    leakage = selection.leakage
    faked = {"sharp waves": by_sharp_waves, "spike waveform": by_spikes}
    return replace(
        selection,
        recording=replace(
            source, names=[*source.names, *added], read=read, kinds=source.kinds | added
        ),
        channels=[*selection.channels, *range(first_envelope, first_envelope + len(added))],
        leakage=leakage and leakage.with_derived(len(added) - len(spikes), len(spikes)),
        plain=selection.plain and with_derived_channels(selection.as_plain(), options).recording,
        left_out=selection.left_out | units.left_out,
        notes=[*selection.notes, *hum_notes(hums), *units.notes],
        warnings=[*selection.warnings, *units.warnings, *_why_withheld(by_sharp_waves, by_spikes)],
        faked={cause: pairs for cause, pairs in faked.items() if pairs} or None,
    )
