"""Open whatever the user hands over."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._errors import InputError
from phasecoupling._model.checks import as_positive
from phasecoupling._model.options import Options
from phasecoupling._readers.formats import arrays, mne_files, text
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.registry import format_of


def _open_file(path: Path, options: Options) -> Recording:
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or export the file again.")
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path} is a spreadsheet. Save its sheet as CSV.")
    recording = format_of(path).read(path, options)
    recording.label = path.name
    return recording


def _open_object(source: Any, options: Options) -> Recording:
    if isinstance(source, pd.DataFrame):
        return text.from_frame(source, options)
    if not hasattr(source, "ch_names"):
        try:
            array = np.asanyarray(source)
        except ValueError as error:
            raise InputError("The rows of the data differ in length. Pass an array.") from error
        return arrays.from_array(array, options)
    import mne

    if isinstance(source, mne.io.BaseRaw):
        return mne_files.from_raw(source)
    if isinstance(source, mne.BaseEpochs):
        return mne_files.from_epochs(source)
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
