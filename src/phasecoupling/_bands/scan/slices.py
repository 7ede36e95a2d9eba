"""The samples of a scan: each band's, at each time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError, listed
from phasecoupling._method.checks import as_positive
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._network.directness.coherencies import recording_coherencies
from phasecoupling._network.fit.choice import model_spec
from phasecoupling._network.fit.reading import FilteredRecording
from phasecoupling._network.report.findings import bridge_warning
from phasecoupling._recordings.options import DECLARATIONS, INTERVAL, Options, require_needs
from phasecoupling._recordings.prepare.cuts import (
    FEWEST_ROWS,
    WINDOWS,
    cut,
    extent,
    rows_in_windows,
    window_centres,
)
from phasecoupling._recordings.prepare.extraction import (
    BandSamples,
    Extraction,
    FilterPlan,
    extract_together,
    plan_filtering,
)
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.selection import Selection, require_rate, require_within
from phasecoupling._recordings.prepare.survey import survey
from phasecoupling._runtime.limits import Limit
from phasecoupling._runtime.memory import require_memory

Band = tuple[float, float]
Slice = Callable[[], FilteredRecording]
BANDS = Limit("bands in a scan", 500)
PIECES = Limit("samples in a scan across trials: bands by times by trials", 2_000_000)
_BYTES_PER_EDGE = 500


@dataclass(frozen=True)
class Timing:
    """The times at which a scan fits the data."""

    window: float | None = None
    step: float | None = None
    times: Sequence[float] | None = None
    baseline: tuple[float, float] | None = None

    @classmethod
    def checked(cls, window: Any, step: Any, times: Any, baseline: Any = None) -> "Timing":
        if baseline is not None and window is None:
            raise InputError("A baseline is compared with windows. Give --window (window=) too.")
        if step is not None and (window is None or times is not None):
            raise InputError("A step needs a window, and no list of times. Leave it out.")
        if times is not None:
            values = np.ravel(times)
            if not values.size or values.dtype.kind not in "fiu" or not np.isfinite(values).all():
                raise InputError(f"The times must be numbers of seconds, not {times!r}.")
            times = np.unique(values.astype(float).clip(-1e200, 1e200).round(9)).tolist()
        window = None if window is None else as_positive(window, "The window")
        if step is not None:
            step = as_positive(step, "The step")
        elif window is not None:
            step = window / 2
        if baseline is not None:
            baseline = INTERVAL.clean(baseline, "baseline")
        return cls(window, step, times, baseline)

    @property
    def across_trials(self) -> bool:
        return self.window is None and self.times is not None

    @property
    def trials_apart(self) -> float | None:
        """Trials are pooled over a window or the baseline, and must not overlap in that."""
        if self.window is None:
            return None
        return max(self.window, self.baseline[1] - self.baseline[0] if self.baseline else 0)


def as_bands(bands: Any) -> list[Band]:
    try:
        edges = np.array(
            list(bands.values() if isinstance(bands, Mapping) else bands), float, ndmin=2
        )
    except (TypeError, ValueError):
        edges = np.zeros((0, 0))
    if edges.ndim != 2 or edges.shape[1] != 2 or not len(edges):
        raise InputError(
            f"The bands must be pairs of frequencies, as in [(4, 8), (8, 12)], not {bands!r}."
        )
    BANDS.require(len(edges), "Give fewer.")
    return list(dict.fromkeys((low, high) for low, high in edges.tolist()))


@dataclass(frozen=True)
class _Pass:
    """One band's samples along time or, across trials, at one time."""

    band: Band
    options: Options
    plan: FilterPlan | None
    extraction: Extraction


def _passes(
    selection: Selection, bands: Sequence[Band], timing: Timing, options: Options
) -> Iterator[_Pass]:
    sfreq = require_rate(selection.recording, "the band-pass")
    filters = [BandFilter.as_asked(band, sfreq, options.transition) for band in bands]
    # One look at the signals serves all bands, if it resolves the narrowest.
    known = survey(selection, min(filters, key=lambda band: band.width))
    moments = timing.times if timing.across_trials and timing.times else [options.across_trials_at]
    for band in bands:
        plan = plan_filtering(selection, replace(options, band=band), known)
        for moment in moments:
            of_pass = replace(options, band=band, across_trials_at=moment, progress=False)
            yield _Pass(band, of_pass, plan, Extraction(selection, of_pass, plan))


def _require_trials(selection: Selection, timing: Timing) -> None:
    if selection.recording.epoch_times is not None:
        return
    if timing.across_trials:
        raise InputError(
            "Times without a window mean across trials, and this recording has no epochs. "
            "Give a window too."
        )
    if timing.baseline:
        raise InputError("A baseline needs trials. Cut them with --events and --epoch.")


def _require_inside(selection: Selection, timing: Timing) -> None:
    recording = selection.recording
    first, last = extent(selection)
    require_within(recording, "The baseline", timing.baseline or (), first, last)
    if timing.times:
        half = (timing.window or 0) / 2
        ends = timing.times[0] - half, timing.times[-1] + half
        require_within(recording, "A window of --times (times=)", ends, first, last)


def _require_room(selection: Selection, timing: Timing, bands: int) -> None:
    """Before anything is filtered."""
    times = timing.times or [np.nan]
    sfreq = require_rate(selection.recording, "the band-pass")
    if timing.window and timing.step and not timing.times:
        times = window_centres(selection, timing.window, timing.step)
    mend = "Give fewer bands or --times (times=), or a longer --step (step=)."
    WINDOWS.require(bands * len(times), mend)
    if np.min(np.diff(times), initial=np.inf) < 0.5 / sfreq:
        raise InputError(
            f"The times lie closer together than the samples, {1 / sfreq:.3g} s, so their fits "
            "would be the same. Give fewer --times (times=), or a longer --step (step=)."
        )
    if timing.across_trials:
        PIECES.require(bands * len(times) * len(selection.spans()), mend)
    table = _BYTES_PER_EDGE * len(selection.channels) ** 2 / 2 * bands * len(times)
    require_memory(table, f"A scan of {bands * len(times):,} windows", mend)


def _with_mixing_in_band(whole: BandSamples, options: Options, reference_free: bool) -> BandSamples:
    """Leakage does not change with time. So it is estimated once, from all windows' samples."""
    samples = whole.samples
    if samples.leakage is None or whole.sample_size.shortfall(samples.phases.shape[1]):
        return whole
    spec = model_spec(COHERENCY_MODEL, options, reference_free)
    with suppress(np.linalg.LinAlgError):  # then no window can be tested either
        found = recording_coherencies(FitData(samples, spec, known_size=whole.sample_size))
        samples = replace(samples, leakage=found.leakage)
    return replace(whole, samples=samples)


class Slices:
    """Every band's samples at every time, from one read.

    Windows overlap, and would not all fit in memory. So each is a function that cuts it on demand.
    """

    def __init__(self, source: Any, bands: list[Band], timing: Timing, options: Options) -> None:
        highest = max(bands, key=lambda band: band[1])
        options = replace(options, other_bands=bands, trials_apart=timing.trials_apart)
        if timing.times:
            WINDOWS.require(len(bands) * len(timing.times), "Give fewer --times (times=).")
        if timing.across_trials and timing.times:
            options = replace(options, across_trials_at=timing.times[0])
            require_needs(DECLARATIONS, vars(options), options)
        self.selection = prepare_signals(source, replace(options, band=highest))
        self.by_band: dict[Band, dict[float, Slice]] = {band: {} for band in bands}
        self.baselines: dict[Band, Slice] = {}
        self.baseline_held: tuple[float, float] | None = None  # in seconds, in every band
        self.wholes: dict[Band, BandSamples] = {}  # from which the windows are cut
        self.window_rows: dict[Band, dict[float, NDArray]] = {}
        self.baseline_rows: dict[Band, NDArray] = {}
        self.notes = list[str]()
        self.warnings = list[str]()
        _require_trials(self.selection, timing)
        _require_inside(self.selection, timing)
        _require_room(self.selection, timing, len(bands))
        passes = list(_passes(self.selection, bands, timing, options))
        extract_together(self.selection, [each.extraction for each in passes], options.progress)
        self.reference_free = any(each.plan and each.plan.reference.free for each in passes)
        if plan := passes[0].plan:
            self.warnings += bridge_warning(plan.survey.bridged, self.selection.names)
        for each in passes:
            self._add(each, timing)

    def _add(self, done: _Pass, timing: Timing) -> None:
        whole = done.extraction.finish()
        moment = done.options.across_trials_at
        self.notes += whole.notes
        self.warnings += whole.warnings
        prepare = partial(FilteredRecording.checked, self.selection, done.options, done.plan)
        band = done.band
        if timing.window is None:
            self.by_band[band][np.nan if moment is None else moment] = partial(prepare, whole)
            return
        self.wholes[band] = _with_mixing_in_band(whole, done.options, self.reference_free)

        def of_rows(rows: NDArray) -> FilteredRecording:
            return prepare(cut(self.wholes[band], rows))

        self.window_rows[band] = self._windows(whole, timing)
        for time, rows in self.window_rows[band].items():
            self.by_band[band][time] = partial(of_rows, rows)
        if timing.baseline:
            self.baseline_rows[band] = self._baseline(whole, timing.baseline)
            self.baselines[band] = partial(of_rows, self.baseline_rows[band])

    def _baseline(self, whole: BandSamples, limits: tuple[float, float]) -> NDArray:
        seconds = self.selection.recording.seconds_at(whole.times)
        (rows,) = rows_in_windows(seconds, [sum(limits) / 2], limits[1] - limits[0])
        if len(rows) < FEWEST_ROWS:
            raise InputError(
                f"The baseline holds no data: after the filter, the trials run from "
                f"{seconds.min():.3g} to {seconds.max():.3g} s. Move it, or cut longer epochs."
            )
        first = seconds[rows].min()
        last = seconds[rows].max()
        step = whole.record.row_seconds
        assert step is not None
        start, end = self.baseline_held or limits
        if max(first - limits[0], limits[1] - last) > 2 * step:
            start = max(start, round(float(first), 2))
            end = min(end, round(float(last), 2))
            self.notes.append(
                f"The filter loses the ends of the epochs, so the baseline holds only {first:.3g} "
                f"to {last:.3g} s. Cut longer epochs for the whole of it."
            )
        self.baseline_held = (start, end)
        return rows

    def _windows(self, whole: BandSamples, timing: Timing) -> dict[float, NDArray]:
        assert timing.window and timing.step
        centres = timing.times or window_centres(self.selection, timing.window, timing.step)
        seconds = self.selection.recording.seconds_at(whole.times)
        rows_each = len(seconds) * min(1, timing.window / np.ptp(seconds))
        task = f"A scan of {len(centres):,} windows"
        needed = 8 * rows_each * len(centres) * len(self.by_band)
        require_memory(needed, task, "Give a longer --step (step=).")
        windows = rows_in_windows(seconds, centres, timing.window)
        empty = [
            f"{time:g}"
            for time, rows in zip(centres, windows, strict=True)
            if len(rows) < FEWEST_ROWS
        ]
        if len(empty) == len(centres):
            raise InputError(
                f"No window of {timing.window:g} s holds {FEWEST_ROWS} samples of phase. Give a "
                "longer --window (window=), or check the times."
            )
        if empty:
            self.warnings.append(
                f"The windows at {listed(empty)} s hold too little data, and are left out."
            )
        by_time = zip(centres, windows, strict=True)
        return {time: rows for time, rows in by_time if len(rows) >= FEWEST_ROWS}
