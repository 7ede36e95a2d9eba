"""Arrays of channels and samples, or of epochs: NumPy's, and the AnalogSignals of neo."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._recordings.names import as_names
from phasecoupling._recordings.options import ORIENTATIONS, Options
from phasecoupling._recordings.read.clocks import set_time
from phasecoupling._recordings.read.columns import roles_of
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._runtime.memory import require_memory

_HEAD_ROWS = 5000
_MOST_EXAMINED = 4096
_CLEARLY_LONGER = 4


def time_is_first(shape: Sequence[int], options: Options, names: Sequence[str] | None) -> bool:
    rows, columns = shape
    if options.orientation in ORIENTATIONS[:2]:
        return options.orientation == ORIENTATIONS[0]
    if options.orientation is not None:
        raise InputError(
            f"These data have two axes, so --orientation (orientation=) is {ORIENTATIONS[0]} or "
            f"{ORIENTATIONS[1]}."
        )
    if names is not None and rows != columns and len(names) in shape:
        return len(names) == columns
    if max(shape) >= _CLEARLY_LONGER * min(shape):
        return rows > columns
    raise InputError(
        f"The orientation of this {rows} x {columns} array is ambiguous. Say which axis is time "
        f"with --orientation (orientation=): {ORIENTATIONS[0]} or {ORIENTATIONS[1]}."
    )


def from_epoch_array(data: NDArray, names: list[str], times: NDArray) -> Recording:
    """(epochs, channels, times), laid end to end."""
    count, _, length = data.shape

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        first = start // length
        last = -(-stop // length)
        joined = data[first:last, channels].transpose(1, 0, 2).reshape(len(channels), -1)
        return joined[:, start - first * length : stop - first * length].astype(float)

    breaks = list(range(length, count * length, length))
    return Recording(names, count * length, read, breaks=breaks, epoch_times=times)


def from_unequal_epochs(
    epochs: Sequence[NDArray], names: list[str], starts: Sequence[float], sfreq: float
) -> Recording:
    """Epochs of (channels, times) that begin at `starts` seconds, padded to one time axis."""
    offsets = np.rint((np.array(starts) - min(starts)) * sfreq).astype(int).tolist()
    length = max(offset + epoch.shape[1] for offset, epoch in zip(offsets, epochs, strict=True))
    firsts = [index * length + offset for index, offset in enumerate(offsets)]
    lasts = [first + epoch.shape[1] for first, epoch in zip(firsts, epochs, strict=True)]
    total = len(epochs) * length
    require_memory(16 * total, "One time axis for all trials", "Give them a common zero.")

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        block = np.full((len(channels), stop - start), np.nan)
        for index in range(start // length, -(-stop // length)):
            first = max(start, firsts[index])
            last = min(stop, lasts[index])
            if first < last:
                within = slice(first - firsts[index], last - firsts[index])
                block[:, first - start : last - start] = epochs[index][channels, within]
        return block

    return Recording(
        names,
        total,
        read,
        breaks=list(range(length, total, length)),
        epoch_times=(min(starts) + np.arange(length) / sfreq).round(7),
        absent=list(zip([0, *lasts], [*firsts, total], strict=True)),
    )


def from_rows(data: NDArray, names: list[str]) -> Recording:
    """(channels, times), taken as they are."""

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        return np.ma.filled(data[:, start:stop][channels].astype(float, copy=False), np.nan)

    return Recording(names, data.shape[1], read)


def _set_aside_clocks(recording: Recording, options: Options, rate: float | None) -> None:
    everything = list(range(len(recording.names)))
    head = min(recording.length, _HEAD_ROWS)
    roles = roles_of(
        recording.names,
        pd.DataFrame(recording.read(everything, 0, head).T),
        options.angle_period if options.angles else None,
    )
    columns: dict[str, dict[str, pd.Series]] = {"time": {}, "index": {}}
    for index, (name, role) in enumerate(zip(recording.names, roles, strict=True)):
        if role in columns:
            recording.left_out[name] = f"{role} column"
            columns[role][name] = pd.Series(recording.read([index], 0, recording.length)[0])
    if recording.epoch_times is None:
        set_time(recording, columns["time"], columns["index"], rate, options.sfreq)


def _epochs(array: NDArray, options: Options, names: Sequence[str] | None) -> Recording:
    if options.orientation not in ORIENTATIONS[2:]:
        raise InputError(
            f"The orientation of this 3-D array of shape {array.shape} is ambiguous. Give "
            f"--orientation (orientation=): {ORIENTATIONS[2]} or {ORIENTATIONS[3]}."
        )
    data = array if options.orientation == ORIENTATIONS[2] else array.transpose(2, 0, 1)
    return from_epoch_array(data, as_names(names, data.shape[1]), np.arange(data.shape[2]))


def from_array(
    array: NDArray, options: Options, names: Sequence[str] | None = None, rate: float | None = None
) -> Recording:
    names = options.names or names
    if array.dtype.kind not in "fiu":
        raise InputError(
            f"The data must be real numbers, not {array.dtype}. For analytic signals, pass their "
            "angle with --phases (phases=True)."
        )
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(f"The data must have channels and samples, not the shape {array.shape}.")
    if array.ndim == 3:
        recording = _epochs(array, options, names)
    else:
        data = array.T if time_is_first(array.shape, options, names) else array
        recording = from_rows(data, as_names(names, len(data)))
        recording.notes.append(f"Read as {data.shape[1]:,} samples of {len(data):,} channels.")
    recording.sfreq = rate
    if len(recording.names) <= _MOST_EXAMINED:
        _set_aside_clocks(recording, options, rate)
    return recording


def is_neo(source: Any) -> bool:
    return any(kind.__module__.startswith("neo.") for kind in type(source).__mro__)


def from_neo(signals: list[Any], options: Options) -> Recording:
    """One AnalogSignal, or one for each trial."""
    first = signals[0]
    if not all(hasattr(signal, "sampling_rate") and signal.ndim == 2 for signal in signals):
        raise InputError(
            f"Cannot fit neo's {type(first).__name__}. Pass an AnalogSignal, such as "
            "segment.analogsignals[0], or a list with one for each trial."
        )
    forms = {(s.shape, float(s.sampling_rate.rescale("Hz"))) for s in signals}
    if len(forms) > 1:
        raise InputError("The AnalogSignals differ in shape or rate. Cut them to one length.")
    ((length, count), sfreq) = forms.pop()
    start = float(first.t_start.rescale("s"))
    stated = [str(name) for name in first.array_annotations.get("channel_names", [])]
    names = as_names(options.names or (stated if len(set(stated)) == count else None), count)
    data = np.array([signal.rescale(first.units).magnitude.T for signal in signals])
    starts = np.array([float(signal.t_start.rescale("s")) for signal in signals])
    own_axis = bool((starts == start).all())
    recording = from_epoch_array(data, names, start * own_axis + np.arange(length) / sfreq)
    recording.sfreq = sfreq
    recording.certain_rate = True
    recording.label = "AnalogSignal"
    if len(signals) == 1:
        recording.epoch_times = None
        recording.start_at(start)
    elif not own_axis:
        recording.epoch_events = starts
    return recording
