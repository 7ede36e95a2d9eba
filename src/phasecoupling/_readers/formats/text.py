"""Tell a table's channels from its index, time and marker columns."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from phasecoupling._errors import InputError
from phasecoupling._model.checks import as_names
from phasecoupling._model.options import ORIENTATIONS, Options
from phasecoupling._readers.format import Format
from phasecoupling._readers.formats.arrays import from_array, time_is_first
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.text_table import TextTable, read_table

_TIME = re.compile(r"time|zeit|temps|^(t|s|ms|secs?|seconds?)($|[\s_(\[])", re.IGNORECASE)
_INDEX = re.compile(r"^(#|n|no\.?|id|idx|row|frame|samples?)$|index|counter|unnamed", re.IGNORECASE)
_MARKER = re.compile(r"marker|trigger|event|label|class|condition|epoch|trial", re.IGNORECASE)
_RATE = re.compile(
    r"(?:sampl\w*[ _-]*(?:rate|freq\w*|at)|\b(?:sfreq|srate|fs|rate|abtastrate))\b"
    r"\W*?(?:(?:in )?(k?)hz\W*?)?(\d+(?:[.,]\d+)?(?:e\+?\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_UNITS = {r"ms|msec|milli\w*": 1e-3, r"[uµμ]s|micro\w*": 1e-6, "ns": 1e-9, r"s|secs?|seconds?": 1.0}
_MOST_JITTER = 0.03  # seconds: wireless amplifiers stamp their samples in bursts


def _stated_rate(preamble: list[str]) -> float | None:
    for line in preamble:
        if match := _RATE.search(line):
            number = re.sub(r"(?<=\d),(?=000$)", "", match[2]).replace(",", ".")
            return float(number) * (1000 if match[1] or match[3] else 1)
    return None


def _counts_up(values: NDArray) -> bool:
    return len(values) > 2 and np.mean(np.diff(values) == 1) > 0.9


def _is_ramp(values: NDArray, evenly: bool) -> bool:
    """Unwrapped phases rise too, but only a clock rises evenly."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or np.mean(steps >= 0) < 0.98 or np.mean(steps > 0) < 0.05:
        return False
    return not evenly or len(np.unique(np.round(steps / steps.mean(), 3))) <= 5


def _role(name: str, column: pd.Series, position: int, angles: bool) -> str | None:
    if column.isna().all():
        return "empty"
    if column.dtype.kind not in "fiu":
        stamped = re.search(r"\d:\d\d:\d\d", str(column.dropna().iloc[0]))
        return "time" if stamped or _TIME.search(name) else "text"
    values = column.to_numpy(float)
    if _TIME.search(name) and (len(name) > 2 or _is_ramp(values, angles)):
        return "time"
    if _counts_up(values) or (_INDEX.search(name) and np.all(values % 1 == 0)):
        return "index"
    if _MARKER.search(name):
        return "marker"
    if (position < 2 or not angles) and _is_ramp(values, angles):
        return "time"
    codes = np.nan_to_num(values)
    if (
        np.all(codes % 1 == 0)
        and 1 < len(np.unique(codes)) <= 32
        and np.mean(np.diff(codes) != 0) < 0.1
    ):
        return "marker"
    return None


def _seconds(name: str, column: pd.Series) -> NDArray | None:
    """A time column in seconds, or None if its unit is in doubt."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy()
    if column.dtype.kind not in "fiu":
        with warnings.catch_warnings(action="ignore"):
            stamps = pd.to_datetime(column, errors="coerce", format="mixed", utc=True)
        column = (stamps - stamps.iloc[0]).dt.total_seconds()
        name = "s"
    values = column.to_numpy(float)
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2 or np.ptp(values[known]) == 0:
        return None
    if len(known) < len(values):
        values = make_interp_spline(known, values[known], k=1)(np.arange(len(values)))
    for unit, factor in _UNITS.items():
        if re.search(rf"(?<![a-zµμ])({unit})(?![a-z])", name, re.IGNORECASE):
            return values * factor
    for since_1970, factor in [(1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3)]:
        if values[0] > since_1970:
            return values * factor
    return values if np.percentile(np.diff(values), 75) < 0.1 else None


def _timing(times: NDArray) -> tuple[float, list[int]]:
    """Samples for each unit of time, and the first sample after each gap."""
    steps = np.diff(times)
    usual = np.median(steps) if np.median(steps) > 0 else np.median(steps[steps > 0])
    jitter = min(np.percentile(np.abs(steps - usual), 99.5), _MOST_JITTER)
    gaps = np.abs(steps - usual) > 0.6 * usual + 4 * jitter
    gaps &= steps != 0
    rate = np.sum(~gaps) / steps[~gaps].sum()
    return float(f"{rate:.5g}"), (np.flatnonzero(gaps) + 1).tolist()


def _set_time(
    recording: Recording, clocks: dict[str, pd.Series], stated: float | None, given: float | None
) -> None:
    recording.sfreq = stated
    for name, column in clocks.items():
        seconds = _seconds(name, column)
        if seconds is None or len(seconds) < 3 or not np.any(np.diff(seconds) > 0):
            continue
        rate, gaps = _timing(seconds)
        if stated and not given and abs(rate / stated - 1) > 0.02:
            raise InputError(
                f"The file states a rate of {stated:g} Hz, but its column {name!r} implies "
                f"{rate:g} Hz. Give the true one with --sfreq (sfreq=)."
            )
        recording.sfreq = stated or rate
        recording.set_clock([0, *gaps], (seconds[[0, *gaps]] - seconds[0]).tolist())
        source = "a comment" if stated else f"the column {name!r}"
        recording.notes.append(f"The file's rate, {recording.sfreq:g} Hz, comes from {source}.")
        return
    for column in clocks.values():  # of unknown unit, a clock still shows its gaps
        if column.dtype.kind in "fiu" and _is_ramp(values := column.dropna().to_numpy(), False):
            recording.breaks += _timing(values)[1] if len(values) == len(column) else []


def _dropped(counter: NDArray) -> list[int]:
    """Where a sample counter skips, other than by wrapping round."""
    steps = np.diff(counter)
    skips = (steps != 1) & (steps != np.nanmin(counter) - np.nanmax(counter))
    return (np.flatnonzero(skips) + 1).tolist() if _counts_up(counter) else []


def _transposed(table: TextTable) -> TextTable:
    cells = table.cells
    labelled = cells[0].dtype.kind not in "fiu"
    header = cells.pop(0).astype(str).tolist() if labelled else None
    numbers = cells.select_dtypes("number").dropna(axis=1, how="all").to_numpy().T
    return replace(table, cells=pd.DataFrame(numbers), header=header, units=None)


def from_table(table: TextTable, options: Options) -> Recording:
    rows, columns = table.cells.shape
    if (rows <= columns or options.orientation) and not time_is_first(
        (rows, columns), options, None
    ):
        table = _transposed(table)
    cells = table.cells
    given = [re.sub(r"[\x00-\x1f]", " ", name) for name in table.header or [""] * cells.shape[1]]
    names = [name or f"column {index + 1}" for index, name in enumerate(given)]
    roles = [_role(n, cells.iloc[:, i], i, options.angles) for i, n in enumerate(given)]
    for index, name in enumerate(list(names)):
        if Counter(given)[name] > 1:
            if roles[index] is None and cells.iloc[:, index].nunique() > 1:
                raise InputError(f"The channel name {name!r} is duplicated. Make the names unique.")
            names[index] = f"{name} (column {index + 1})"
    if options.names:
        unclaimed = [index for index, role in enumerate(roles) if role is None]
        for index, name in zip(unclaimed, as_names(options.names, len(unclaimed)), strict=True):
            names[index] = name

    cells = cells.set_axis(names, axis=1)
    numeric = cells.select_dtypes("number")
    as_columns = replace(options, names=None, orientation=ORIENTATIONS[0])
    recording = from_array(numeric.to_numpy(float), as_columns, list(numeric))
    recording.notes, recording.warnings = table.notes, table.warnings
    clocks = {}
    for index, (name, role) in enumerate(zip(names, roles, strict=True)):
        if role:
            reasons = recording.left_out if name in numeric else recording.unusable
            reasons[name] = f"{role} column"
        if role == "time":
            clocks[f"{name} {table.units[index]}" if table.units else name] = cells[name]
        elif role == "index":
            recording.breaks += _dropped(cells[name].to_numpy(float))
    _set_time(recording, clocks, _stated_rate(table.preamble), options.sfreq)
    return recording


def from_frame(frame: pd.DataFrame, options: Options) -> Recording:
    return from_table(TextTable(frame, [str(name) for name in frame.columns]), options)


def read_file(path: Path, options: Options) -> Recording:
    return from_table(read_table(path, options.encoding, options.decimal), options)


def _is_text(path: Path) -> bool:
    if path.suffix.lower() in (".dat", ".asc"):  # also the suffixes of binary formats
        with open(path, "rb") as file:
            return b"\0" not in file.read(4096)
    return path.is_file()


FORMAT = Format(
    "text", (".csv", ".tsv", ".txt", ".tab", ".text", ".dat", ".asc", ""), read_file, _is_text
)
