"""From prepared signals to the phases and amplitudes of a band, a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError, listed
from phasecoupling._method.distribution import wrap
from phasecoupling._method.rows import chunks
from phasecoupling._models.periods import DEGREES, TURN, checked_period, in_radians
from phasecoupling._models.results import PowerSpectrum
from phasecoupling._models.sample_size import SampleSize, measured_samples
from phasecoupling._models.samples import Samples
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.hum import hum_notes
from phasecoupling._recordings.prepare.jolts import gains_in_band, jolt_notes
from phasecoupling._recordings.prepare.lines import bridged, lines_in_band, without_lines
from phasecoupling._recordings.prepare.references import Reference, choose_reference
from phasecoupling._recordings.prepare.selection import Selection, account, require_rate
from phasecoupling._recordings.prepare.survey import Survey, survey
from phasecoupling._recordings.prepare.windows import (
    Window,
    across_trials,
    along_time,
    in_epochs,
    room_beside,
    without_repeats,
)
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._recordings.record import Record, faked_by_bridges
from phasecoupling._runtime.limits import Limit
from phasecoupling._runtime.memory import spilled_array
from phasecoupling._runtime.progress import progress

TURNS = Limit("turns of an angle that is not wrapped", 10**12)  # or its digits run out


@dataclass
class BandSamples:
    """The phases and amplitudes of one band, with a record of how they were taken."""

    samples: Samples
    times: NDArray  # the sample of the recording at which each row lies
    sample_size: SampleSize
    spectrum: PowerSpectrum | None
    record: Record
    notes: list[str]
    warnings: list[str]
    plain_phases: NDArray | None = None  # of `selection.plain`, at the same rows


@dataclass(frozen=True)
class FilterPlan:
    """How a recording is to be filtered and referenced."""

    band: BandFilter
    survey: Survey
    reference: Reference
    hums: list[int]  # in Hz: those that are taken out before the filter

    @cached_property
    def lost(self) -> NDArray:
        return self.survey.lost(self.reference.averaged_groups)


def plan_filtering(
    selection: Selection, options: Options, known: Survey | None = None
) -> FilterPlan | None:
    """None for angles, which are not filtered. Several bands can share one `known` survey."""
    if options.angles:
        return None
    sfreq = require_rate(selection.recording, "the band-pass")
    band = BandFilter.as_asked(options.band, sfreq, options.transition)
    surveyed = known or survey(selection, band)
    reference = choose_reference(surveyed.averages, selection.kinds, options)
    # Short spans get shortened filters, which let more through from beside the band.
    shortest = band.for_span(int(np.diff(selection.spans()).min()))
    if selection.window is not None:
        shortest = band.within(room_beside(selection) if selection.room is None else selection.room)
    hums = lines_in_band(surveyed, shortest.gain(surveyed.frequencies))
    return FilterPlan(band, bridged(surveyed, hums), reference, hums)


class _Signals:
    """Collects the analytic signal of each window."""

    def __init__(self, rows: int, selection: Selection, plan: FilterPlan) -> None:
        d = len(selection.channels)
        self._selection = selection
        self._plan = plan
        self._phases = spilled_array(rows, d, np.float32)
        self._amplitudes = spilled_array(rows, d, np.float32)
        self._plain_phases = spilled_array(rows, d, np.float32) if selection.plain else None
        self._filled = 0  # rows
        self._power = np.zeros(d)  # summed over those rows
        self._was_flat = np.zeros(d, bool)

    def add(self, block: NDArray, window: Window) -> NDArray:
        """Return which of the window's outputs are kept. Any plain channels follow the others."""
        assert window.band is not None
        d = len(self._power)
        block = without_lines(block, self._plan.hums, window.band.sfreq)
        analytic, plain = np.split(window.band.analytic(block, window.band.decimation), [d])
        # A constant stretch leaves only rounding noise, whose phase means nothing.
        is_flat = np.abs(analytic) <= 1e-13 * np.abs(block[:d]).max(axis=1, keepdims=True)
        self._was_flat |= is_flat.any(axis=1)
        kept = ~is_flat.any(axis=0)
        analytic = self._plan.reference.applied(analytic[:, kept].T)

        rows = slice(self._filled, self._filled + len(analytic))
        amplitudes = np.abs(analytic)
        self._phases[rows] = np.angle(analytic)
        self._amplitudes[rows] = amplitudes
        if self._plain_phases is not None:
            self._plain_phases[rows] = np.angle(self._plan.reference.applied(plain[:, kept].T))
        self._power += (amplitudes**2).sum(axis=0)
        self._filled = rows.stop
        return kept

    @property
    def plain_phases(self) -> NDArray | None:
        return None if self._plain_phases is None else self._plain_phases[: self._filled]

    def weigh_down_jolts(self, times: NDArray) -> NDArray:
        """Change the collected amplitudes, and return each row's gain."""
        band = self._plan.band
        amplitudes = self._amplitudes[: self._filled]
        gains = gains_in_band(self._selection, amplitudes, times, band.sfreq / band.decimation)
        if (gains < 1).any():
            self._power[:] = 0
            for rows in chunks([(0, self._filled)], len(self._power)):
                amplitudes[rows] *= gains[rows, None]
                self._power += (amplitudes[rows].astype(float) ** 2).sum(axis=0)
        return gains

    def samples(self) -> Samples:
        scale = np.sqrt(np.maximum(self._power / self._filled, 1e-300))
        for rows in chunks([(0, self._filled)], len(scale)):
            self._amplitudes[rows] /= scale
        return Samples(
            phases=self._phases[: self._filled],
            amplitudes=self._amplitudes[: self._filled],
            scale=scale,
            lost=np.linalg.qr(self._plan.lost * scale[:, None])[0],
            reference_groups=self._plan.reference.groups,
            leakage=self._selection.leakage,
        )

    def warnings(self) -> Iterator[str]:
        if self._was_flat.any():
            culprits = listed(np.array(self._selection.names)[self._was_flat].tolist())
            yield f"Skipped the stretches in which these channels are flat: {culprits}."


class _Angles:
    """Collects angles, as wrapped radians."""

    plain_phases = None

    def __init__(self, rows: int, names: list[str], options: Options) -> None:
        self._angles = spilled_array(rows, len(names), np.float64)
        self._filled = 0
        self._names = names
        self._options = options
        self._largest = 0.0

    def add(self, block: NDArray, _: Window) -> NDArray:
        rows = slice(self._filled, self._filled + block.shape[1])
        self._angles[rows] = block.T
        self._filled = rows.stop
        self._largest = max(self._largest, np.abs(block).max())
        return np.ones(block.shape[1], bool)

    def samples(self) -> Samples:
        options = self._options
        assumed = DEGREES if options.degrees else TURN
        period = checked_period(self._angles, self._names, options.period, assumed)
        TURNS.require(float(self._largest) / period, "Check --period (period=).")
        for rows in chunks([(0, self._filled)], len(self._names)):
            self._angles[rows] = wrap(in_radians(self._angles[rows], period))
        return Samples(self._angles)

    def warnings(self) -> Iterator[str]:
        if self._largest > 1.003 * self._options.angle_period:
            yield (
                f"The values reach {self._largest:.4g}, and were read as angles that run on beyond "
                f"their period of {self._options.angle_period:.4g}. If they are measurements over "
                "time, and no angles, give a band (--band)."
            )


def trial_layout(recording: Recording, times: NDArray) -> list[list[int]]:
    """For rows at these samples: each trial's number, its first time and its count of rows."""
    assert recording.epoch_times is not None
    trials, moments = np.divmod(times, len(recording.epoch_times))
    numbers, firsts, counts = np.unique(trials, return_index=True, return_counts=True)
    return np.column_stack([numbers, moments[firsts], counts]).tolist()


def _shortest_span(band: BandFilter | None) -> int:
    """The samples that a span needs to give one row."""
    return band.within(0).length if band else 1


class Extraction:
    """One band's windows, to be handed their blocks in order."""

    def __init__(self, selection: Selection, options: Options, plan: FilterPlan | None) -> None:
        self._selection = selection
        self._plan = plan
        self._across_trials_at = options.across_trials_at
        self.windows = list(without_repeats(self._all_windows(), selection))
        self._planned_rows = sum(len(window.times) for window in self.windows)
        self._times: list[NDArray] = [np.zeros(0, int)]
        self._collector: _Signals | _Angles
        if plan:
            self._collector = _Signals(self._planned_rows, selection, plan)
        else:
            self._collector = _Angles(self._planned_rows, selection.names, options)

    def _all_windows(self) -> Iterator[Window]:
        selection = self._selection
        band = self._plan.band if self._plan else None
        if self._across_trials_at is not None:
            return across_trials(selection, band, self._across_trials_at)
        if band and selection.window is not None:
            return in_epochs(selection, band)
        return along_time(selection.spans(), band, len(selection.channels))

    @property
    def _along_time(self) -> bool:
        """Otherwise each trial gives one row."""
        return self._across_trials_at is None

    def add(self, block: NDArray, window: Window) -> None:
        kept = self._collector.add(block, window)
        self._times.append(np.array(window.times)[kept])

    def finish(self, judge_band: bool = True) -> BandSamples:
        """`judge_band` asks to look for what gets through the filter from outside the band."""
        selection = self._selection
        plan = self._plan
        times = np.concatenate(self._times)
        if len(times) < 3:
            raise InputError(
                f"The signal is too short: only {len(times)} samples of phase remain. Use more."
            )
        gains = np.ones(len(times))
        if isinstance(self._collector, _Signals) and selection.steps.jolts and self._along_time:
            gains = self._collector.weigh_down_jolts(times)
        samples = self._collector.samples()
        band = self._usual_filter()
        sample_size = SampleSize(
            measured_samples(samples.phases),
            self._seconds_used(band, len(times)),
            band.width if band else None,
        )

        loss_notes, loss_warnings = account(
            selection.recording, selection.unwanted, self._losses(band)
        )
        notes = [*selection.notes, *self._filter_notes(band), *loss_notes]
        if (gains < 1).any():
            seconds = selection.recording.session_seconds(times)
            notes += jolt_notes(gains, seconds, samples.amplitudes)

        warnings = [*selection.warnings, *self._collector.warnings()]
        faked = dict(selection.faked or {})
        if plan:
            faked |= faked_by_bridges(plan.survey.bridged, selection.names)
        if plan and band and judge_band:
            beside, cautions = plan.survey.beside_the_band(band, selection.names)
            faked |= beside
            warnings += cautions
        warnings += loss_warnings

        spectrum = plan.survey.spectrum(band) if plan and band else None
        record = replace(self._record(band, sample_size), faked=faked or None)
        plain = self._collector.plain_phases
        return BandSamples(samples, times, sample_size, spectrum, record, notes, warnings, plain)

    def _usual_filter(self) -> BandFilter | None:
        """Short spans get shortened filters. This is the one of median length."""
        if self._plan is None:
            return None
        filters = sorted((w.band for w in self.windows if w.band), key=lambda band: band.edge)
        return filters[len(filters) // 2]

    def _filter_notes(self, usual: BandFilter | None) -> Iterator[str]:
        if self._plan is None or usual is None:
            return
        yield from hum_notes(self._plan.hums)
        shortest = min((w.band for w in self.windows if w.band), key=lambda band: band.edge)
        if shortest != self._plan.band:
            yield shortest.shortened_note
        if self._along_time and self._selection.window is not None:
            yield (
                f"Each epoch is filtered before its window is taken. The filter reaches "
                f"{usual.edge / usual.sfreq:.2g} s to each side, so a response can leak into a "
                "window that near, also into its own baseline."
            )

    def _seconds_used(self, band: BandFilter | None, kept_rows: int) -> float | None:
        """The time that the kept rows stand for. Rows across trials have none."""
        selection = self._selection
        sfreq = selection.recording.sfreq
        if not (self._along_time and sfreq):
            return None
        lengths = np.diff(selection.spans())
        covered = int(lengths[lengths >= _shortest_span(band)].sum())
        covered = min(covered, int(selection.chosen.sum()))
        if band and selection.window is not None:
            covered = min(covered, self._planned_rows * band.decimation)
        return covered * kept_rows / self._planned_rows / sfreq

    def _losses(self, band: BandFilter | None) -> dict[str, int]:
        """The samples that are skipped, by the reason."""
        if not self._along_time:
            return self._selection.losses
        lengths = np.diff(self._selection.spans())
        too_short = int(lengths[lengths < _shortest_span(band)].sum())
        return self._selection.losses | {"in spans that are shorter than the filter": too_short}

    def _record(self, band: BandFilter | None, sample_size: SampleSize) -> Record:
        selection = self._selection
        recording = selection.recording
        if self._along_time:
            is_continuous = recording.epoch_times is None
            mode = "continuous in time" if is_continuous else "epochs, pooled over time"
            decimation = band.decimation if band else 1
            spans = len(selection.spans())
        else:
            mode = f"epochs, across trials at {self._across_trials_at:g} s"
            decimation = None
            spans = len(self.windows)
        return Record(
            source=recording.label,
            mode=mode,
            band=[band.low, band.high] if band else None,
            sfreq=recording.sfreq,
            filter_seconds=band.length / band.sfreq if band else None,
            transition=round(band.transition, 2) if band else None,
            decimation=decimation,
            spans=spans,
            seconds=sample_size.seconds,
            recorded_seconds=recording.sfreq and recording.whole.held / recording.sfreq,
            independent_samples=round(sample_size.effective),
            events_used=selection.events_used or None,
        )


def extract_together(
    selection: Selection, extractions: Sequence[Extraction], show_progress: bool
) -> None:
    """Hand each its blocks, in one pass that reads every sample once."""
    wanted = [(window, extraction) for extraction in extractions for window in extraction.windows]
    wanted.sort(key=lambda pair: pair[0].start)
    held = np.zeros((len(selection.channels), 0))
    held_start = 0
    for window, extraction in progress(wanted, "Taking phases", show_progress):
        held = held[:, window.start - held_start :]
        held_start = window.start
        held_stop = held_start + held.shape[1]
        if held_stop < window.stop:
            more = selection.recording.read(selection.channels, held_stop, window.stop)
            if selection.plain:
                plain = selection.plain.read(selection.channels, held_stop, window.stop)
                more = np.vstack([more, plain])
            held = np.hstack([held, more]) if held.size else more
        extraction.add(held[:, : window.stop - held_start], window)


def extract(selection: Selection, options: Options, plan: FilterPlan | None) -> BandSamples:
    extraction = Extraction(selection, options, plan)
    extract_together(selection, [extraction], options.progress)
    return extraction.finish()
