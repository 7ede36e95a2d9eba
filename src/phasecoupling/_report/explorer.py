"""A table of edges, as the page's script draws and filters it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._models.results import Layout
from phasecoupling._report.headings import heading
from phasecoupling._report.style import PHASE_CYCLE
from phasecoupling._report.tables import FIRST_ROWS, script_values
from phasecoupling._report.words import printable, short_names

_MOST_PAIRS = 40_000  # all those of 283 channels
_VERDICT_TESTS = ["q_value", "q_lagged", "q_direct", "q_no_leakage"]
CHANNELS = ["channel_a", "channel_b"]


@dataclass(frozen=True)
class Panel:
    """One network. All fields but its titles and its unit name columns."""

    title: str
    size: str
    phase: str | None = None
    sign: str | None = None  # above zero is stronger
    untested: str | None = None  # its title while no threshold applies
    unit: str = ""  # what its size is, as in "partial coherence"


@dataclass(frozen=True)
class Measure:
    """One choice in the page's switch, such as the coupling or the PLV."""

    label: str
    main: Panel  # which the threshold, the matrix and the table follow
    q: str | None = None
    sides: Sequence[Panel] = ()  # drawn before it, on one scale
    verdict: str | None = None  # only edges with this verdict are shown
    beside: Sequence[str] = ()  # verdicts whose edges are drawn too: "zero-lag" or "undecided"
    turned: str | None = None  # a column that marks the edges whose phase is what changed


@dataclass(frozen=True)
class Explorer:
    """The interactive part of a page: networks, a matrix and a table of edges."""

    name: str
    names: Sequence[str]
    layout: Layout
    edges: pd.DataFrame
    measures: Sequence[Measure]
    columns: Sequence[str]  # of the table. Those that are absent or empty are left out
    power_change: NDArray | None = None  # of each channel, in dB
    headings: Mapping[str, str] = field(default_factory=dict)  # where the usual ones do not fit
    carriers: Sequence[str] = ()  # the channels that carry an effect, which get a bold ring
    level: float = field(kw_only=True)  # the false discovery rate at which the page opens

    @cached_property
    def _kept(self) -> pd.DataFrame:
        edges = self.edges
        if len(edges) <= _MOST_PAIRS:
            return edges
        sizes = edges[[measure.main.size for measure in self.measures]].abs()
        best = sizes.rank(ascending=False, method="first").min(axis=1)
        best[(edges[[m.q for m in self.measures if m.q]] < self.level).any(axis=1)] -= len(edges)
        return edges.loc[best.nsmallest(max(_MOST_PAIRS, (best < 1).sum())).index]

    @cached_property
    def filled_headings(self) -> dict[str, str]:
        filled = self.edges.filter([*CHANNELS, *self.columns]).dropna(axis=1, how="all")
        return {column: self.headings.get(column, heading(column)) for column in filled}

    def omission(self) -> str:
        if len(self._kept) == len(self.edges):
            return ""
        return f"This page holds the significant and the largest {len(self._kept):,} pairs."

    def first_rows(self) -> list[tuple[Any, ...]]:
        first = self.measures[0]
        edges = self.edges
        if first.q and edges[first.q].notna().any():
            edges = edges[edges[first.q] < self.level]
        if {"via", "verdict"} <= set(edges):  # as the script shows it
            edges = edges.assign(via=edges["via"].where(edges["verdict"] == "undecided", ""))
        order = edges[first.main.size].abs().nlargest(FIRST_ROWS).index
        return list(edges.loc[order, list(self.filled_headings)].itertuples(index=False))

    def data(self) -> dict[str, Any]:
        panels = [panel for measure in self.measures for panel in (measure.main, *measure.sides)]
        drawn = [column for panel in panels for column in (panel.size, panel.phase, panel.sign)]
        tests = [column for each in self.measures for column in (each.q, each.turned)]
        if "verdict" in self.edges:  # which the script decides anew at other thresholds
            tests += ["verdict", *self.edges.filter(_VERDICT_TESTS)]
        wanted = [column for column in (*self.filled_headings, *drawn, *tests) if column]
        columns = {}
        for name in dict.fromkeys(wanted):
            values = self._kept[name]
            if name in CHANNELS:
                columns[name] = pd.Index(self.names).get_indexer(values).tolist()
            else:
                columns[name] = script_values(values)
        power = self.power_change
        return {
            "names": list(self.names),
            "labels": [printable(name) for name in short_names(self.names, 28)],
            "carriers": pd.Index(self.names).get_indexer(list(self.carriers)).tolist(),
            "positions": np.round(self.layout.positions, 6).tolist(),
            "head": self.layout.head,
            "cycle": PHASE_CYCLE,
            "power": None if power is None else script_values(pd.Series(power)),
            "measures": [asdict(measure) for measure in self.measures],
            "columns": columns,
        }
