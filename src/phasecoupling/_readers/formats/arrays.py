"""Arrays: in memory, or in NumPy and MATLAB files."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.checks import as_names
from phasecoupling._model.machine import require_memory
from phasecoupling._model.names import listed
from phasecoupling._model.options import ORIENTATIONS, Options
from phasecoupling._readers.format import Format
from phasecoupling._readers.recording import Recording

_RATE_KEYS = {"sfreq", "fs", "srate", "fsample", "sampling_rate", "sample_rate", "samplerate"}
_NAME_KEYS = {"names", "ch_names", "channels", "channel_names", "labels", "label"}
_DATA_KEYS = {"data", "phases", "signals"}
_CLEARLY_LONGER = 4


def time_is_first(shape: Sequence[int], options: Options, names: Sequence[str] | None) -> bool:
    rows, columns = shape
    if options.orientation in ORIENTATIONS[:2]:
        return options.orientation == ORIENTATIONS[0]
    if names is not None and rows != columns and len(names) in shape:
        return len(names) == columns
    if options.orientation is None and max(shape) >= _CLEARLY_LONGER * min(shape):
        return rows > columns
    raise InputError(
        f"The orientation of this {rows} x {columns} array is ambiguous. Say which axis is time "
        f"with --orientation (orientation=): {ORIENTATIONS[0]} or {ORIENTATIONS[1]}."
    )


def _epochs(array: NDArray, options: Options, names: Sequence[str] | None) -> Recording:
    from phasecoupling._readers.formats.mne_files import from_epoch_array

    if options.orientation not in ORIENTATIONS[2:]:
        raise InputError(
            f"The orientation of this 3-D array of shape {array.shape} is ambiguous. Give "
            f"--orientation (orientation=): {ORIENTATIONS[2]} or {ORIENTATIONS[3]}."
        )
    data = array if options.orientation == ORIENTATIONS[2] else array.transpose(2, 0, 1)
    return from_epoch_array(data, as_names(names, data.shape[1]), np.arange(data.shape[2]))


def from_array(array: NDArray, options: Options, names: Sequence[str] | None = None) -> Recording:
    names = options.names or names
    if array.dtype.kind not in "fiu":
        raise InputError(
            f"The data must be real numbers, not {array.dtype}. For analytic signals, pass their "
            "angle with --phases (phases=True)."
        )
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(f"The data must have channels and samples, not the shape {array.shape}.")
    if array.ndim == 3:
        return _epochs(array, options, names)
    data = array.T if time_is_first(array.shape, options, names) else array

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        return np.ma.filled(data[:, start:stop][channels].astype(float), np.nan)

    recording = Recording(as_names(names, len(data)), data.shape[1], read)
    recording.notes.append(f"Read as {data.shape[1]:,} samples of {len(data):,} channels.")
    return recording


def _variables(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if isinstance(value, Mapping):
            yield from _variables(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            yield prefix + key, value


def _from_variables(path: Path, content: Mapping[str, Any], options: Options) -> Recording:
    variables = dict(_variables(content))
    matrices = {
        key: value
        for key, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.squeeze().ndim > 1
    }
    likely = [key for key in matrices if key.rpartition(".")[2].lower() in _DATA_KEYS] or [
        *matrices
    ]
    chosen = options.variable or (likely[0] if len(likely) == 1 else None)
    if chosen not in matrices:
        found = listed([f"{key} {value.shape}" for key, value in matrices.items()]) or "none"
        raise InputError(
            f"Say which array in {path} holds the data, with --variable (variable=). "
            f"Its real arrays of 2 or more dimensions are: {found}."
        )
    names, rates = None, set()
    for key, value in variables.items():
        word = key.rpartition(".")[2].lower()
        if word in _RATE_KEYS | _NAME_KEYS:
            values = np.asarray(value, object).ravel().tolist()
            if word in _RATE_KEYS and len(values) == 1 and isinstance(values[0], int | float):
                rates.add(float(values[0]))
            elif len(values) in matrices[chosen].shape and all(isinstance(v, str) for v in values):
                names = [text.strip() for text in values]
    recording = from_array(matrices[chosen], options, names)
    recording.sfreq = rates.pop() if len(rates) == 1 else None
    recording.notes.append(f"The data are the variable {chosen}.")
    return recording


def _load(path: Path) -> NDArray | dict[str, Any]:
    suffix, mend = path.suffix.lower(), "Save the data as .npy, which is read in chunks."
    if suffix == ".npy":
        return np.load(path, mmap_mode="r", allow_pickle=False)
    if suffix == ".npz":
        with zipfile.ZipFile(path) as archive:
            require_memory(sum(i.file_size for i in archive.infolist()), f"Reading {path}", mend)
        content = {}
        with np.load(path, allow_pickle=False) as arrays:
            for key in arrays:
                try:
                    content[key] = arrays[key]
                except ValueError as error:
                    if "allow_pickle" not in str(error):  # pickled entries are passed over
                        raise
        return content
    from pymatreader import read_mat

    require_memory(3 * path.stat().st_size, f"Reading {path}", mend)
    with warnings.catch_warnings(action="ignore"):
        return read_mat(str(path))


def read_file(path: Path, options: Options) -> Recording:
    try:
        content = _load(path)
    except InputError:
        raise
    except Exception as error:  # SciPy, h5py and NumPy each have their own kinds
        raise InputError(
            f"Cannot read {path}: {error}. It is truncated or damaged, or holds something other "
            "than numeric arrays. Save it again."
        ) from error
    if isinstance(content, Mapping):
        return _from_variables(path, content, options)
    return from_array(content, options)


FORMAT = Format("NumPy and MATLAB", (".npy", ".npz", ".mat"), read_file)
