"""From a selection to phases, a block at a time."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.checks import looks_like_degrees
from phasecoupling._model.distribution import wrap
from phasecoupling._model.information import Information, measured_samples
from phasecoupling._model.names import listed
from phasecoupling._model.options import Options
from phasecoupling._model.rows import Span
from phasecoupling._progress import progress
from phasecoupling._signals.filtering import BandFilter
from phasecoupling._signals.selection import BLOCK_VALUES, Selection, require_rate

_IN_MEMORY_BYTES = 64e6


@dataclass
class Extracted:
    phases: NDArray
    information: Information
    settings: dict[str, Any]
    notes: list[str]
    warnings: list[str]


def _storage(rows: int, channels: int, dtype: type) -> NDArray:
    """Long recordings go to a temporary file, so that memory does not grow with their length."""
    if rows * channels * np.dtype(dtype).itemsize <= _IN_MEMORY_BYTES:
        return np.empty((rows, channels), dtype)
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, dtype, "w+", shape=(rows, channels))


def _windows(spans: list[Span], length: int, step: int, channels: int) -> Iterator[Span]:
    """Overlapping reads whose outputs join up into one decimated series for each span."""
    advance = step * max(4 * length // step + 1, BLOCK_VALUES // channels // step)
    for start, stop in spans:
        for first in range(start, stop - length + 1, advance):
            yield first, min(first + advance - step + length, stop)


def _trial_windows(selection: Selection, time: float, edge: int) -> list[Span]:
    times = selection.recording.epoch_times
    if times is None:
        raise InputError(
            "A fit across trials needs epochs, and this recording is continuous. Leave out "
            "--across-trials-at (across_trials_at=), or cut epochs with MNE."
        )
    if len(times) <= 2 * edge:
        return []
    index = int(np.abs(times - time).argmin())
    slack = (times[1] - times[0]) / 2 if len(times) > 1 else 0
    if not times[edge] - slack <= time <= times[-1 - edge] + slack:
        raise InputError(
            f"The time {time:g} s is too close to the ends of the epochs, or outside them. Choose "
            f"one from {times[edge]:.3g} to {times[-1 - edge]:.3g} s, or a wider band."
        )
    centres = range(index, selection.recording.length, len(times))
    windows = ((centre - edge, centre + edge + 1) for centre in centres)
    return [(start, stop) for start, stop in windows if selection.usable[start:stop].all()]


class _Filtering:
    """Turns blocks of signals into phases, and keeps watch on what it sees."""

    def __init__(self, band: BandFilter, step: int, names: list[str]) -> None:
        self._band, self._step, self._names = band, step, np.array(names)
        self._silent = np.zeros(len(names), int)
        self._covariance = np.zeros((len(names),) * 2)

    def __call__(self, block: NDArray) -> NDArray:
        analytic = self._band.analytic(block, self._step)
        # A constant stretch leaves only rounding noise, whose phase means nothing.
        silent = np.abs(analytic) <= 1e-13 * np.abs(block).max(axis=1, keepdims=True)
        self._silent += silent.sum(axis=1)
        analytic = analytic[:, ~silent.any(axis=0)]
        self._covariance += (analytic @ analytic.conj().T).real
        return np.angle(analytic).T

    def warnings(self, effective: float) -> Iterator[str]:
        if self._silent.any():
            culprits = listed(self._names[self._silent > 0].tolist())
            yield f"Skipped the stretches in which these channels are flat: {culprits}."
        scale = np.sqrt(np.maximum(self._covariance.diagonal(), 1e-300))
        values = np.linalg.eigvalsh(self._covariance / np.outer(scale, scale))
        rank = int(np.sum(values > 1e-11 * values[-1]))
        if rank < len(values) <= effective:
            yield (
                f"The {len(values)} channels have rank {rank}, as after an average reference, ICA "
                "or interpolation. That dependence itself shows up as zero-lag couplings."
            )


class _Angles:
    """Turns blocks of angles into wrapped radians."""

    def __init__(self, degrees: bool) -> None:
        self._degrees, self._largest = degrees, 0.0

    def __call__(self, block: NDArray) -> NDArray:
        angles = block.T
        self._largest = max(self._largest, np.abs(angles).max())
        if self._degrees:
            return wrap(np.radians(angles))
        if looks_like_degrees(angles):
            raise InputError(
                f"The angles reach {self._largest:.4g}, so they look like degrees. Add --degrees "
                "(degrees=True); if they are radians, wrap them; if they are signals, give a band."
            )
        return wrap(angles)

    def warnings(self, _: float) -> Iterator[str]:
        if self._degrees and self._largest <= 2 * np.pi + 1e-3:
            yield "The angles were read as degrees, as asked, but none exceeds 2 pi."
        elif self._largest > (360.001 if self._degrees else 2 * np.pi + 1e-2):
            yield (
                f"The values reach {self._largest:.4g}, and were read as unwrapped "
                f"{'degrees' if self._degrees else 'radians'}. If they are signals, give a band"
                + ("." if self._degrees else "; if they are degrees, add --degrees (degrees=True).")
            )


def extract(selection: Selection, options: Options) -> Extracted:
    recording, d, spans = selection.recording, len(selection.channels), selection.spans()
    across, band = options.across_trials_at, None
    convert: _Angles | _Filtering = _Angles(options.degrees)
    length, step = 1, 1
    if not options.angles:
        band = BandFilter.design(options.band, require_rate(recording, "the band-pass"))
        length, step = band.length, band.decimation
        convert = _Filtering(band, step, selection.names)
    if across is None:
        windows = list(_windows(spans, length, step, d))
    else:
        windows = _trial_windows(selection, across, length // 2)

    counts = [(stop - start - length) // step + 1 for start, stop in windows]
    phases, filled = _storage(sum(counts), d, np.float32 if band else np.float64), 0
    for start, stop in progress(windows, "Taking phases", options.progress):
        part = convert(recording.read(selection.channels, start, stop))
        phases[filled : filled + len(part)] = part
        filled += len(part)
    if band and not windows:
        what = "The signal" if len(spans) == 1 else "The longest unbroken span or epoch"
        raise band.too_short(max(stop - start for start, stop in spans), what)
    if filled < 3:
        raise InputError(
            f"The signal is too short: only {filled} samples of phase remain. Use more."
        )
    phases, notes = phases[:filled], []

    seconds = None
    if across is None and recording.sfreq:
        covered = sum(b - a for a, b in spans if b - a >= length)
        seconds = covered * filled / sum(counts) / recording.sfreq
    if across is None and (short := sum(b - a < length for a, b in spans)):
        notes.append(f"Skipped {short} spans that are shorter than the filter.")
    information = Information(measured_samples(phases), seconds, band.width if band else None)
    mode = "continuous in time" if recording.epoch_times is None else "epochs, pooled over time"
    settings = {
        "source": recording.label,
        "mode": mode if across is None else f"epochs, across trials at {across:g} s",
        "band": band and [band.low, band.high],
        "sfreq": recording.sfreq,
        "filter_seconds": band and length / band.sfreq,
        "decimation": step if across is None else None,
        "spans": len(spans) if across is None else len(windows),
        "seconds": seconds,
        "independent_samples": round(information.effective),
    }
    cautions = [*recording.warnings, *convert.warnings(information.effective)]
    return Extracted(phases, information, settings, [*selection.notes, *notes], cautions)
