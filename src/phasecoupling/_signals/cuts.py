"""Windows of time, cut from samples that were filtered as a whole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.information import Information, measured_samples
from phasecoupling._signals.extraction import Extracted
from phasecoupling._signals.selection import Selection

FEWEST_ROWS = 10


def window_centres(selection: Selection, window: float, step: float) -> list[float]:
    recording, usable = selection.recording, np.flatnonzero(selection.usable)
    seconds = recording.seconds_at(usable if recording.epoch_times is not None else usable[[0, -1]])
    start, extent = seconds.min(), np.ptp(seconds) + 1 / (recording.sfreq or np.inf)
    if window > extent * (1 + 1e-9):
        raise InputError(
            f"A window of {window:g} s is longer than the {extent:g} s of data. Shorten it."
        )
    offsets = step * np.arange(int((extent - window) / step + 1e-6) + 1)
    return np.round(start + window / 2 + offsets, 9).tolist()


def rows_in_windows(seconds: NDArray, centres: Sequence[float], window: float) -> list[NDArray]:
    order = np.argsort(seconds, kind="stable")
    bounds = np.searchsorted(
        seconds[order], np.add.outer(centres, [-window / 2, window / 2]) - 1e-9
    )
    return [np.sort(order[start:stop]) for start, stop in bounds]


def cut(whole: Extracted, rows: NDArray) -> Extracted:
    observed, information = whole.observed.of_rows(rows), whole.information
    seconds = information.seconds and information.seconds * len(rows) / len(whole.times)
    own = Information(measured_samples(observed.phases), seconds, information.bandwidth)
    return replace(whole, observed=observed, times=whole.times[rows], information=own)
