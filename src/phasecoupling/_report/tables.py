"""Tables and curves, as the page's script takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._report.headings import heading
from phasecoupling._report.words import short_names

FIRST_ROWS = 200  # that a table shows before a reader asks for more
_MOST_CELLS = 1_000_000  # of one block, which take about 7 MB


def cell(value: Any) -> str:
    if pd.isna(value):
        return "\N{EN DASH}"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def script_values(column: pd.Series) -> list[Any]:
    """Four digits. A q-value is rounded down, so that it stays on its side of a threshold."""
    if column.dtype.kind != "f":
        values = column.astype(object).where(column.notna(), None).tolist()
        return [v if isinstance(v, str | int | float | None) else str(v) for v in values]
    numbers = column.to_numpy(float, na_value=np.nan)
    if str(column.name).startswith("q_"):
        unit = 10 ** np.floor(np.log10(np.maximum(numbers, 1e-290)) - 3)
        numbers = np.floor(numbers / unit) * unit
    digits = 7 if column.name in ("time", "onset") else 4  # late in a long recording
    finite = np.isfinite(numbers).tolist()
    rows = zip(numbers.tolist(), finite, strict=True)
    return [float(f"{value:.{digits}g}") if is_finite else None for value, is_finite in rows]


@dataclass(frozen=True)
class Table:
    """A table that a reader can search and sort. A plain DataFrame on a page becomes one."""

    rows: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)  # where the usual ones do not fit

    @property
    def kept(self) -> pd.DataFrame:
        return self.rows.head(_MOST_CELLS // max(1, self.rows.shape[1]))

    def all_headings(self) -> dict[str, str]:
        return {str(name): self.headings.get(name, heading(name)) for name in self.rows}

    def first_rows(self) -> list[tuple[Any, ...]]:
        return list(self.rows.head(FIRST_ROWS).itertuples(index=False))

    def data(self) -> dict[str, list[Any]]:
        return {str(name): script_values(column) for name, column in self.kept.items()}


@dataclass(frozen=True)
class Curves:
    """A chart of any one pair, which the reader chooses. Pairs come in the order of `rows`.

    `x`, `interval`, `marks`, `split`, `by` and the keys of `lines` name columns of `rows`.
    """

    rows: pd.DataFrame
    x: str
    lines: Mapping[str, str]  # each with its label. The first is the main one, and the rest grey
    x_label: str
    y_label: str
    caption: str
    interval: tuple[str, str] | None = None  # a shade around the main line
    interval_label: str = "95% interval"
    marks: str | None = None  # of words, such as the verdict
    marked: Sequence[str] = ("direct", "zero-lag", "undecided")  # the words that get a symbol
    split: str | None = None  # the main line is drawn once for each of its values, such as a band
    by: Sequence[str] = ("channel_a", "channel_b")
    joint: str = " \N{EN DASH} "  # between the names of a pair
    y_range: tuple[float, float] | None = None  # by default, that of all pairs
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of x, by their labels

    def data(self) -> dict[str, Any]:
        """Each pair's rows lie together, from its place in `starts` to the next."""
        optional = [*(self.interval or ()), self.marks, self.split]
        columns = [self.x, *self.lines, *filter(None, optional)]
        rows = self.rows.assign(_pair=self.rows.groupby(list(self.by), sort=False).ngroup())
        sizes = np.bincount(rows["_pair"])
        held = np.searchsorted(np.cumsum(sizes), _MOST_CELLS // len(columns), "right")
        rows = rows[rows["_pair"] < held].sort_values(["_pair", self.x], kind="stable")
        ends = rows.drop_duplicates("_pair")[list(self.by)].astype(str).to_numpy()
        names = list(dict.fromkeys(ends.ravel()))
        labels = dict(zip(names, short_names(names, 40), strict=True))
        settings = {key: value for key, value in vars(self).items() if key != "rows"}
        return settings | {
            "pairs": [[labels[name] for name in pair] for pair in ends],
            "all_pairs": len(sizes),
            "starts": np.append(0, np.cumsum(sizes[:held])).tolist(),
            "columns": {name: script_values(rows[name]) for name in columns},
        }
