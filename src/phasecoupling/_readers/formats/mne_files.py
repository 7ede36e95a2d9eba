"""Recordings that MNE-Python reads, and its Raw and Epochs objects."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.machine import require_memory
from phasecoupling._model.options import Options
from phasecoupling._readers.format import Format
from phasecoupling._readers.headers import EdfHeader, check_brainvision, truncated
from phasecoupling._readers.recording import Recording

_NEURAL = {"eeg", "ecog", "seeg", "dbs", "mag", "grad", "csd"}
_BREAK = re.compile(r"edge|boundary|new segment", re.IGNORECASE)
_CUT_SHORT = re.compile(r"Invalid tag with only|truncated", re.IGNORECASE)


def _describe(recording: Recording, source: Any) -> Recording:
    kinds = dict(zip(source.ch_names, source.get_channel_types(), strict=True))
    recording.sfreq, recording.volts = float(source.info["sfreq"]), True
    recording.left_out = {n: f"not neural (type {k})" for n, k in kinds.items() if k not in _NEURAL}
    recording.left_out |= dict.fromkeys(source.info["bads"], "marked bad")
    for channel in source.info["chs"]:
        place = channel["loc"][:3]
        if np.isfinite(place).all() and place.any():
            recording.positions[channel["ch_name"]] = place
    recording.scalp = not {"ecog", "seeg", "dbs"} & set(kinds.values())
    return recording


def _annotate(recording: Recording, annotations: Any, offset: float) -> None:
    for item in annotations:
        text, onset = str(item["description"]), item["onset"] - offset
        start, stop = recording.sample_at(onset), recording.sample_at(onset + item["duration"])
        if text.lower().startswith("bad"):
            recording.bad.append((start, stop))
            recording.breaks.append(start)
        elif _BREAK.match(text):
            recording.breaks.append(start)
        else:
            recording.annotations.append((text, start, stop))


def from_raw(raw: Any, path: Path | None = None) -> Recording:
    def read(channels: list[int], start: int, stop: int) -> NDArray:
        try:
            return raw.get_data(channels, start, stop, verbose="error")
        except (OSError, ValueError, RuntimeError) as error:
            raise truncated(path or "The recording", str(error)) from error

    recording = _describe(Recording(list(raw.ch_names), int(raw.n_times), read, label="Raw"), raw)
    annotations, offset = raw.annotations, raw.first_time
    if path is not None and path.suffix.lower() in (".edf", ".bdf"):
        header = EdfHeader(path)
        rates = dict(zip(raw.ch_names, header.signal_rates, strict=False))
        recording.rates = {name: rate for name, rate in rates.items() if rate < max(rates.values())}
        if header.discontinuous:
            # MNE joins the records end to end, and drops the annotations beyond that length.
            recording.set_clock(*header.stretches(recording.length))
            annotations, offset = mne.read_annotations(path), 0.0
    _annotate(recording, annotations, offset)
    return recording


def from_epochs(epochs: Any) -> Recording:
    size = 16 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times)
    require_memory(size, "Loading these epochs", "Save fewer epochs or channels, or resample them.")
    if not epochs.preload:
        epochs = epochs.copy()  # loading drops bad epochs, which must not change the user's object
    data = epochs.get_data(copy=False, verbose="error")
    if not len(data):
        raise InputError("There are no epochs: all were dropped. Relax the rejection limits.")
    recording = _describe(from_epoch_array(data, list(epochs.ch_names), epochs.times), epochs)
    recording.label, times = "Epochs", len(epochs.times)
    labels = {code: label for label, code in epochs.event_id.items()}
    for index, code in enumerate(epochs.events[:, 2]):
        recording.annotations.append((labels[code], index * times, (index + 1) * times))
    spacing = np.median(np.diff(np.sort(epochs.events[:, 0]))) if len(data) > 1 else 0
    span = np.ptp(epochs.times) * getattr(epochs, "_raw_sfreq", recording.sfreq)
    if 1 < spacing < 0.9 * span:  # a spacing of 1 is MNE's placeholder for unknown times
        recording.warnings.append(
            "By their event times the epochs overlap. If they share samples, p-values that pool "
            "them over time are too small: cut epochs that do not overlap."
        )
    return recording


def from_epoch_array(data: NDArray, names: list[str], times: NDArray) -> Recording:
    """(epochs, channels, times), laid end to end."""
    count, _, length = data.shape

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        first, last = start // length, -(-stop // length)
        joined = data[first:last, channels].transpose(1, 0, 2).reshape(len(channels), -1)
        return joined[:, start - first * length : stop - first * length].astype(float)

    breaks = list(range(length, count * length, length))
    return Recording(names, count * length, read, breaks=breaks, epoch_times=times)


def _open(path: Path) -> Any:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, preload=False, verbose="warning")
    try:
        return mne.io.read_raw(path, preload=False, verbose="warning")
    except TypeError as error:
        if name.endswith(".set") and "trials" in str(error):
            return mne.read_epochs_eeglab(path, verbose="warning")
        raise


def read_file(path: Path, _: Options) -> Recording:
    suffix = path.suffix.lower()
    if suffix in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path, suffix = path.with_suffix(".vhdr"), ".vhdr"
    if suffix in (".edf", ".bdf"):
        EdfHeader(path).check_size()
    try:
        with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
            warnings.simplefilter("always")
            source = _open(path)
            is_raw = isinstance(source, mne.io.BaseRaw)
            recording = from_raw(source, path) if is_raw else from_epochs(source)
    except InputError:
        raise
    except Exception as error:  # MNE's readers raise every kind on a damaged file
        raise InputError(
            f"Cannot read {path}: {' '.join(str(error).split())[:300] or type(error).__name__}. "
            "If it is truncated or damaged, copy or export it again; if its format is unusual, "
            "load it with MNE and pass the object, or save it as FIF or CSV."
        ) from error
    for message in map(str, (warning.message for warning in caught)):
        if _CUT_SHORT.search(message):
            raise truncated(path, "it ends in the middle of its data")
        if message.startswith("Channel names are not unique"):
            recording.notes.append("Channels with the same name got the suffixes -0, -1 and so on.")
    if suffix == ".vhdr":
        check_brainvision(path, Path(source.filenames[0]), recording.length)
    recording.read([0], max(recording.length - 1, 0), recording.length)
    return recording


FORMAT = Format("whatever MNE reads", (), read_file)
