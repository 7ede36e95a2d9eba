"""Find the data, their rate and their names among the variables of a file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._core.names import listed
from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._readers.arrays import from_array
from phasecoupling._readers.recording import Recording

_RATE_KEYS = {"sfreq", "fs", "srate", "fsample", "sampling_rate", "sample_rate", "samplerate"}
_NAME_KEYS = {"names", "ch_names", "channels", "channel_names", "labels", "label"}
_DATA_KEYS = {"data", "phases", "signals"}


def _variables(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if isinstance(value, Mapping):
            yield from _variables(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            yield prefix + key, value


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.squeeze().ndim > 1


def _word(key: str) -> str:
    return key.rpartition(".")[2].lower()


def _nearest(candidates: Mapping[str, Any], chosen: str, path: Path) -> Any:
    """What stands beside the data outranks a copy in a header or in another structure."""

    def distance(key: str) -> tuple[int, int]:
        parents = [chosen[: at + 1] for at, letter in enumerate(chosen) if letter == "."]
        return -sum(map(key.startswith, parents)), key.count(".")

    keys = [key for key in candidates if distance(key) == min(map(distance, candidates))]
    if len({candidates[key] for key in keys}) > 1:
        raise InputError(
            f"In {path}, {listed(keys)} disagree, and each could belong to {chosen}. Keep one."
        )
    return candidates[keys[0]] if keys else None


def from_variables(path: Path, content: Mapping[str, Any], options: Options) -> Recording:
    variables = dict(_variables(content))
    matrices = {key: value for key, value in variables.items() if _is_matrix(value)}
    cells = [k for k, v in variables.items() if isinstance(v, list) and v and _is_matrix(v[0])]
    candidates = [*matrices, *cells]
    likely = [key for key in candidates if _word(key) in _DATA_KEYS] or candidates
    chosen = options.variable or (likely[0] if len(likely) == 1 else None)
    if chosen not in matrices:
        found = listed([f"{key} {value.shape}" for key, value in matrices.items()]) or "none"
        raise InputError(
            f"Say which array in {path} holds the data, with --variable (variable=). "
            f"Its real arrays of 2 or more dimensions are: {found}."
            + (f" Cell arrays ({listed(cells)}) are read only in FieldTrip data." if cells else "")
        )
    names, rates = {}, {}
    for key in (key for key in variables if _word(key) in _RATE_KEYS | _NAME_KEYS):
        values = np.asarray(variables[key], object).ravel().tolist()
        if _word(key) in _RATE_KEYS and len(values) == 1 and isinstance(values[0], int | float):
            rates[key] = float(values[0])
        elif len(values) in matrices[chosen].shape and all(isinstance(v, str) for v in values):
            names[key] = tuple(text.strip() for text in values)
    if options.sfreq and len(set(rates.values())) > 1:
        rates = {}
    labels, rate = options.names or _nearest(names, chosen, path), _nearest(rates, chosen, path)
    recording = from_array(matrices[chosen], options, labels, rate)
    recording.notes.append(f"The data are the variable {chosen}.")
    return recording
