"""Units' spike times, in seconds: from a mapping, a table, an NWB file or a Phy folder."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._readers.format import reading
from phasecoupling._readers.word_table import read_words

_UNIT = ["unit", "unit_id", "cluster", "cluster_id", "neuron", "name"]
_TIME = ["time", "times", "seconds", "time_s", "time (s)", "spike_time", "spike_times"]


def _named(label: Any) -> str:
    """A bare number could be taken for a channel's."""
    return f"unit {label}" if str(label).isdigit() else str(label)


def _from_table(table: pd.DataFrame, where: str) -> dict[str, Any]:
    texts = table["time"].astype(str).str.replace(",", ".")
    seconds = pd.to_numeric(texts, errors="coerce")
    if (unreadable := seconds.isna() | (table["unit"].astype(str) == "")).any():
        raise InputError(
            f"{where}, line {unreadable.idxmax()}: give a unit, and a time in seconds."
        )
    return {_named(unit): own for unit, own in seconds.groupby(table["unit"], sort=False)}


def _from_nwb(path: Path) -> dict[str, Any]:
    with reading(path), warnings.catch_warnings(action="ignore"):
        from pynwb import NWBHDF5IO

        with NWBHDF5IO(path, "r") as handle:
            units = handle.read().units
            if units is None:
                raise InputError(f"{path} has no table of units. Name a file that has spikes.")
            return {_named(n): units["spike_times"][row] for row, n in enumerate(units.id[:])}


def _from_phy(folder: Path) -> tuple[dict[str, Any], list[str]]:
    with reading(folder):
        # params.py is Python, but only this one number is taken from it, and nothing is run.
        text = (folder / "params.py").read_text(encoding="latin-1")
        if not (rate := re.search(r"(?m)^sample_rate\s*=\s*([\d.eE+]+)", text)):
            raise InputError(f"{folder / 'params.py'} gives no sample_rate. Add that line.")
        seconds = np.load(folder / "spike_times.npy").ravel() / float(rate[1])
        curated = (folder / "spike_clusters.npy").exists()
        clusters = np.load(folder / f"spike_{'clusters' if curated else 'templates'}.npy").ravel()
    noise = []
    if (labels := folder / "cluster_group.tsv").exists():
        table = read_words(labels, ["cluster_id"], ["group", "kslabel"])
        noise = list(table["cluster_id"][table["group"] == "noise"])
    units = {_named(n): seconds[clusters == n] for n in np.unique(clusters) if str(n) not in noise}
    return units, [_named(n) for n in noise]


def read_spikes(source: Any) -> tuple[dict[str, Any], list[str]]:
    """Each unit's times, and the units that a curator has marked as noise."""
    if isinstance(source, pd.DataFrame) and {"unit", "time"} <= set(source.columns):
        return _from_table(source, "The table of spikes"), []
    if isinstance(source, Mapping):
        return {_named(name): times for name, times in source.items()}, []
    if not isinstance(source, str | os.PathLike):
        raise InputError('Give spikes as a path, or as a mapping such as {"unit 1": seconds}.')
    path = Path(source).expanduser()
    if path.is_dir():
        return _from_phy(path)
    if path.suffix.lower() == ".nwb":
        return _from_nwb(path), []
    return _from_table(read_words(path, _UNIT, _TIME), str(path)), []


def as_seconds(times: Any, unit: str) -> NDArray:
    try:
        seconds = np.asarray(times, float).ravel()
    except (TypeError, ValueError):
        seconds = np.array([np.nan])
    if not np.isfinite(seconds).all():
        raise InputError(f"The spikes of {unit} must be a list of times in seconds.")
    return seconds
