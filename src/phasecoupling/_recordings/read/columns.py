"""Tell a table's channels from its index, time and marker columns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._recordings.names import SUBJECT_HEADINGS

_TIME = re.compile(r"time|zeit|temps|^(t|s|ms|secs?|seconds?)($|[\s_(\[])", re.IGNORECASE)
_INDEX = re.compile(r"^(#|n|no\.?|id|idx|row|frame|samples?)$|index|counter|unnamed", re.IGNORECASE)
_MARKER = re.compile(r"marker|trigger|event|label|class|condition|epoch|trial", re.IGNORECASE)


def counter_step(values: NDArray) -> float | None:
    """The step of a sample counter, which may wrap round, skip packets or repeat each number."""
    steps = np.diff(values)
    rising = steps[steps > 0]
    if len(steps) < 2 or len(rising) < 0.3 * len(steps) or np.nanmax(values % 1) > 0:
        return None
    step = float(np.median(rising))
    wraps = np.mean(steps < 0) > 0
    regular = np.mean((steps == step) | ((steps == 0) & wraps)) > 0.9
    return step if regular and (step == 1 or wraps) else None


def is_ramp(values: NDArray, evenly: bool) -> bool:
    """Unwrapped phases rise too, but only a clock rises evenly."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or np.mean(steps >= 0) < 0.98 or np.mean(steps > 0) < 0.05:
        return False
    return not evenly or len(np.unique(np.round(steps / steps.mean(), 3))) <= 5


def _is_an_angle(name: str, values: NDArray, period: float) -> bool:
    """Among angles, a time of day or a sorted month is one too, if it keeps to their period."""
    values = values[np.isfinite(values)]
    if not len(values) or np.abs(values).max() > period or _INDEX.search(name):
        return False
    if _TIME.search(name) and not is_ramp(values, evenly=False):
        return True
    repeats = 5 <= len(np.unique(values)) <= len(values) / 2
    return repeats and np.ptp(values) > period / 2 and not _MARKER.search(name)


def _role(
    name: str, column: pd.Series, may_be_clock: bool, angles: bool, period: float | None
) -> str | None:
    if column.isna().all():
        return "empty"
    if column.dtype.kind not in "fiu":
        stamped = re.search(r"\d:\d\d:\d\d", str(column.dropna().iloc[0]))
        return "time" if stamped or _TIME.search(name) else "text"
    values = column.to_numpy(float)
    if period and name.lower() in SUBJECT_HEADINGS:
        return "index"
    if period and _is_an_angle(name, values, period):
        return None
    if _TIME.search(name) and (len(name) > 2 or is_ramp(values, angles)):
        return "time"
    codes = np.nan_to_num(values, posinf=0, neginf=0)
    whole = np.all(codes == np.rint(codes))
    if whole and (counter_step(values) or _INDEX.search(name)):
        return "index"
    if _MARKER.search(name) and (whole or len(np.unique(codes)) <= len(codes) / 10):
        return "marker"
    if may_be_clock and is_ramp(values, angles):
        return "time"
    if whole and 1 < len(np.unique(codes)) <= 32 and np.mean(np.diff(codes) != 0) < 0.1:
        return "marker"
    return None


def roles_of(names: Sequence[str], cells: pd.DataFrame, period: float | None) -> list[str | None]:
    """None for a column that may be a channel. `period` is that of angles, and None for signals."""
    angles = period is not None
    numeric = cells.select_dtypes("number").to_numpy(float).T
    # If most columns only rise, they are drifting signals or unwrapped phases.
    rising = sum(is_ramp(values, False) for values in numeric) > max(len(numeric) / 2, 2)
    return [
        _role(name, cells.iloc[:, i], i < 2 or not (angles or rising), angles or rising, period)
        for i, name in enumerate(names)
    ]
