"""Which channels and samples of a recording can be used."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.names import listed
from phasecoupling._model.options import Options
from phasecoupling._model.rows import Span
from phasecoupling._progress import progress
from phasecoupling._readers.recording import Recording
from phasecoupling._signals.channels import choose, require_two
from phasecoupling._signals.filtering import runs

BLOCK_VALUES = 1 << 21
_SHORTEST_PADDING = 3  # fewer all-zero samples in a row can be signal


@dataclass
class Selection:
    recording: Recording
    channels: list[int]
    left_out: dict[str, str]
    usable: NDArray  # for each sample
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [self.recording.names[channel] for channel in self.channels]

    def spans(self) -> list[Span]:
        """Stretches of usable samples with no gap or epoch boundary inside."""
        breaks = np.unique(np.array(self.recording.breaks, int))
        return [
            span
            for start, stop in runs(self.usable)
            for span in pairwise(
                [start, *breaks[(start < breaks) & (breaks < stop)].tolist(), stop]
            )
        ]


def require_rate(recording: Recording, purpose: str) -> float:
    if recording.sfreq is None:
        raise InputError(
            f"{recording.label} does not state its sampling rate, or the unit of its time column, "
            f"and {purpose} needs it. Give it with --sfreq (sfreq=)."
        )
    return recording.sfreq


def _in_time_range(recording: Recording, options: Options) -> NDArray:
    tmin = -np.inf if options.tmin is None else options.tmin
    tmax = np.inf if options.tmax is None else options.tmax
    if (options.tmin, options.tmax) == (None, None):
        return np.ones(recording.length, bool)
    sfreq = require_rate(recording, "a time range")
    if (times := recording.epoch_times) is not None:
        inside = np.tile((tmin <= times) & (times <= tmax), recording.length // len(times))
        extent = f"Each epoch runs from {times[0]:g} to {times[-1]:g} s"
    else:
        inside = np.zeros(recording.length, bool)
        if tmin < tmax:
            inside[recording.sample_at(tmin) : recording.sample_at(tmax)] = True
        extent = f"The recording holds {recording.length / sfreq:g} s"
    if not inside.any():
        raise InputError(f"No sample lies from {tmin:g} to {tmax:g} s. {extent}: mend the range.")
    return inside


def _annotated(recording: Recording, wanted: str) -> Iterator[Span]:
    spans = [(a, b) for text, a, b in recording.annotations if wanted in (text, *text.split("/"))]
    if not spans:
        known = listed(sorted({text for text, _, _ in recording.annotations}), 30) or "none"
        raise InputError(f"{recording.label} has no annotation {wanted!r}. It has: {known}.")
    if all(stop - start <= 1 for start, stop in spans):
        raise InputError(
            f"The annotation {wanted!r} marks instants, not spans. Select by time with --tmin and "
            "--tmax, or cut epochs around it with MNE."
        )
    yield from spans


def _requested(recording: Recording, options: Options, notes: list[str]) -> NDArray:
    usable = _in_time_range(recording, options)
    if options.annotation:
        marked = np.zeros_like(usable)
        for wanted in options.annotation:
            for start, stop in _annotated(recording, wanted):
                marked[start:stop] = True
        usable &= marked
    before = usable.sum()
    for start, stop in recording.bad:
        usable[start:stop] = False
    if usable.sum() < before:
        notes.append(f"Skipped {before - usable.sum():,} samples in spans marked bad.")
    return usable


def _scan(
    recording: Recording, channels: list[int], wanted: NDArray, show: bool
) -> tuple[NDArray, NDArray, dict[int, str]]:
    """Samples with a missing value, samples of padding, and channels that hold no signal."""
    missing, zero = np.zeros((2, recording.length), bool)
    low, high = np.full(len(channels), np.inf), np.full(len(channels), -np.inf)
    present, total = np.zeros(len(channels), int), 0
    rows = max(64, BLOCK_VALUES // len(channels))
    for start in progress(range(0, recording.length, rows), "Checking the signals", show):
        stop = min(start + rows, recording.length)
        if not wanted[start:stop].any():
            continue
        block = recording.read(channels, start, stop)
        finite = np.isfinite(block)
        missing[start:stop], zero[start:stop] = ~finite.all(axis=0), ~block.any(axis=0)
        counted = finite & (wanted[start:stop] & ~zero[start:stop])
        present, total = present + counted.sum(axis=1), total + counted.any(axis=0).sum()
        low = np.minimum(low, block.min(axis=1, where=counted, initial=np.inf))
        high = np.maximum(high, block.max(axis=1, where=counted, initial=-np.inf))
    for start, stop in runs(zero):
        zero[start:stop] = stop - start >= _SHORTEST_PADDING
    dead = {}
    for channel, count, least, most in zip(channels, present, low, high, strict=True):
        if count < total / 2:
            dead[channel] = "mostly missing values"
        elif not most - least > 1e-12 * abs(most):
            dead[channel] = "flat"
    return missing & wanted, zero & wanted, dead


def select(recording: Recording, options: Options) -> Selection:
    channels, left_out = choose(recording, options)
    notes = list(recording.notes)
    usable = _requested(recording, options, notes)
    if not usable.any():
        raise InputError(f"The selection from {recording.label} holds no good sample. Widen it.")
    while True:
        require_two(recording, channels, left_out)
        missing, padding, dead = _scan(recording, channels, usable, options.progress)
        if not dead:
            break
        left_out |= {recording.names[channel]: reason for channel, reason in dead.items()}
        channels = [channel for channel in channels if channel not in dead]
    for skipped, what in [(missing, "with a missing value"), (padding, "of all-zero padding")]:
        if skipped.any():
            notes.append(f"Skipped {skipped.sum():,} samples {what}.")
    usable &= ~missing & ~padding
    if not usable.any():
        raise InputError(f"No sample of {recording.label} is complete. Exclude the worst channels.")
    return Selection(recording, channels, left_out, usable, notes)
