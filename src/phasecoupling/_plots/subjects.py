"""Each subject's value on a few edges."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phasecoupling._plots.style import BLUE, GREY, ORANGE, PAGE_WIDTH, literal, styled


def _panel(axes: Axes, edge: pd.Series, rows: pd.DataFrame, sides: list[str], paired: bool) -> None:
    values = rows["strength"]
    if "offset" in rows:
        values = values * np.cos(rows["offset"] - edge["offset"])
    groups = [values[rows["side"] == side].to_numpy() for side in sides]
    places = [index + np.linspace(-0.13, 0.13, len(group)) for index, group in enumerate(groups)]
    if paired:
        axes.plot(places, groups, color=GREY, linewidth=0.4)
    for index, (x, group, colour) in enumerate(zip(places, groups, (BLUE, ORANGE), strict=False)):
        axes.plot(x, group, "o", color=colour, markersize=2.5)
        axes.hlines(
            group.mean(), index - 0.25, index + 0.25, color="black", linewidth=1.2, zorder=3
        )
    axes.axhline(0, color=GREY, linewidth=0.5, linestyle="--")
    axes.set_xticks(range(len(sides)), [literal(side[:12]) for side in sides])
    axes.set_xlim(-0.5, len(sides) - 0.5)
    names = " \N{EN DASH} ".join(literal(edge[end][-10:]) for end in ("channel_a", "channel_b"))
    test = "not tested" if np.isnan(edge["q_value"]) else f"q = {edge['q_value']:.2g}"
    axes.set_title(f"{names}\n{test}", fontsize=7)


@styled
def subject_values(
    edges: pd.DataFrame, subjects: pd.DataFrame, sides: list[str], paired: bool
) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH * 1.15, 2.1))
    grid = figure.subplots(1, len(edges), sharey=True, squeeze=False)[0]
    for axes, (_, edge) in zip(grid, edges.iterrows(), strict=True):
        own = (subjects["channel_a"] == edge["channel_a"]) & (
            subjects["channel_b"] == edge["channel_b"]
        )
        _panel(axes, edge, subjects[own], sides, paired)
    grid[0].set_ylabel("Value, along the effect's phase" if "offset" in subjects else "Strength")
    return figure
