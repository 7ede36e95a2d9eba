"""Open whatever the user hands over."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._errors import InputError
from phasecoupling._model.checks import as_positive
from phasecoupling._recordings import read_arrays, read_text
from phasecoupling._recordings.recording import Options, Recording

_TEXT = {".csv", ".tsv", ".txt", ".tab", ".text", ""}
_ARRAYS = {".npy", ".npz", ".mat"}


def _is_text(path: Path) -> bool:
    if path.suffix.lower() in (".dat", ".asc"):  # also the suffixes of binary formats
        with open(path, "rb") as file:
            return b"\0" not in file.read(4096)
    return path.suffix.lower() in _TEXT and path.is_file()


def _open_file(path: Path, options: Options) -> Recording:
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or export the file again.")
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path} is a spreadsheet. Save its sheet as CSV.")
    if _is_text(path):
        recording = read_text.read_file(path, options)
    elif path.suffix.lower() in _ARRAYS:
        recording = read_arrays.read_file(path, options)
    else:
        from phasecoupling._recordings import read_mne

        recording = read_mne.read_file(path)
    recording.label = path.name
    return recording


def _open_object(source: Any, options: Options) -> Recording:
    if isinstance(source, pd.DataFrame):
        return read_text.from_frame(source, options)
    if not hasattr(source, "ch_names"):
        try:
            array = np.asanyarray(source)
        except ValueError as error:
            raise InputError("The rows of the data differ in length. Pass an array.") from error
        return read_arrays.from_array(array, options)
    import mne

    from phasecoupling._recordings import read_mne

    if isinstance(source, mne.io.BaseRaw):
        return read_mne.from_raw(source)
    if isinstance(source, mne.BaseEpochs):
        return read_mne.from_epochs(source)
    raise InputError(f"Cannot fit a {type(source).__name__}. Pass MNE's Raw or Epochs.")


def open_source(source: Any, options: Options) -> Recording:
    if isinstance(source, str | os.PathLike):
        recording = _open_file(Path(source).expanduser(), options)
    else:
        recording = _open_object(source, options)
    if options.sfreq is not None:
        sfreq = as_positive(options.sfreq, "The sampling rate")
        if recording.sfreq and abs(sfreq / recording.sfreq - 1) > 0.02:
            conflict = f"{recording.label} has a rate of {recording.sfreq:g} Hz, not {sfreq:g} Hz."
            if recording.volts:
                raise InputError(f"{conflict} Leave out --sfreq (sfreq=).")
            recording.warnings.append(f"{conflict} The rate that you gave is used.")
            recording.clock = None
        recording.sfreq = recording.sfreq if recording.volts else sfreq
    if recording.epoch_times is not None and not recording.volts:
        recording.epoch_times = recording.epoch_times / (recording.sfreq or 1)
    return recording
