"""Each state's network, above the path of the states over time."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._models.results import Layout
from phasecoupling._network.report.figures import (
    SIZE_NAMES,
    draw_strongest,
    offset_colours,
    offset_key,
    width_key,
)
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.style import BLUE, GREY, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names

_MOST_LABELS = 8
_WEAKEST = 0.1  # of the strongest. A thinner line could not be drawn to scale
# Inches
_TITLE = 0.25
_KEYS = 0.65
_ROW = 0.2
_AXIS = 0.45


def _draw_path(axes: Axes, rows: Sequence[tuple[str, pd.DataFrame, str]], unit: str) -> None:
    for place, (_, table, colour) in enumerate(rows):
        spans = table[["onset", "duration"]].to_numpy().tolist()
        axes.broken_barh(spans, (place - 0.4, 0.8), color=colour, linewidth=0.4)
    axes.set_yticks(range(len(rows)), [literal(label) for label, _, _ in rows])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=f"Time from the start ({unit})", xmargin=0.005)


def _rows(visits: pd.DataFrame, marks: pd.DataFrame) -> list[tuple[str, pd.DataFrame, str]]:
    """Each as its label, its spans and its colour."""
    rows = [(f"State {state}", table, BLUE) for state, table in visits.groupby("state")]
    labels = marks["label"].value_counts().index[:_MOST_LABELS].tolist()
    for label, short in zip(labels, short_names(labels), strict=True):
        rows.append((short, marks[marks["label"] == label], GREY))
    return rows


@styled
def states_figure(
    couplings: Sequence[NDArray],
    occupancy: NDArray,
    names: Sequence[str],
    layout: Layout,
    visits: pd.DataFrame,
    marks: pd.DataFrame,
    unit: str,
) -> Figure:
    """`visits` and `marks` have an `onset` and a `duration`, and a `state` or a `label`."""
    count = len(couplings)
    columns = min(count, 2 if len(names) > 32 or count == 4 else 3)
    side = min(PAGE_WIDTH / columns, 3.6 if len(names) > 16 else 2.4)
    rows = _rows(visits, marks)
    below = _AXIS + _ROW * len(rows)
    height = math.ceil(count / columns) * (side + _TITLE) + _KEYS + below
    figure = Figure(figsize=(PAGE_WIDTH, height), layout="none")  # type: ignore[arg-type]

    def axes_at(*inches: float) -> Axes:
        return figure.add_axes(tuple(np.divide(inches, [PAGE_WIDTH, height] * 2)))

    scale = max(np.abs(coupling).max() for coupling in couplings)
    for state, coupling in enumerate(couplings):
        row, column = divmod(state, columns)
        left = (PAGE_WIDTH - columns * side) / 2 + column * side
        axes = axes_at(left + 0.05, height - (row + 1) * (side + _TITLE), side - 0.1, side)
        chart = ChannelMap(axes, layout, names)
        visible = np.where(np.abs(coupling) > _WEAKEST * scale, coupling, 0)
        draw_strongest(chart, visible, scale, offset_colours(coupling))
        chart.draw_nodes()
        axes.set_title(f"State {state}: {occupancy[state]:.0%} of the time", y=1, pad=3)
    corner = (0.27, (below + _KEYS) / height)
    where = {"loc": "upper left", "bbox_to_anchor": corner, "bbox_transform": figure.transFigure}
    width_key(axes, chart, scale, SIZE_NAMES["kappa"], **where)
    offset_key(axes_at(3.7, below + 0.35, 1.45, 0.08))
    left = 0.25 + 0.065 * max(len(literal(label)) for label, _, _ in rows)
    _draw_path(axes_at(left, _AXIS, PAGE_WIDTH - left - 0.2, below - _AXIS), rows, unit)
    return figure
