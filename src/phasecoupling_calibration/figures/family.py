"""False edges and power in each kind of network."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from phasecoupling._report.style import BLUE, GREEN, GREY, ORANGE, PAGE_WIDTH, letter, styled

_MARKS = [(ORANGE, "^"), (GREEN, "s"), (BLUE, "o"), ("black", "x")]
_PANELS = {
    "false_share_dependent": "False among q_value < 0.05",
    "false_share": "False among q_direct < 0.05",
    "power": "Links with q_direct < 0.05",
}


@styled
def draw(tables: Mapping[str, pd.DataFrame]) -> Figure:
    rates = tables["rates"]
    labels = rates["kind"].where(rates["factor"] == "all", rates["factor"] + ": " + rates["kind"])
    names = list(dict.fromkeys(labels))
    rates = rates.assign(row=labels.map(names.index))
    figure = Figure(figsize=(PAGE_WIDTH, 1 + 0.19 * len(names)))
    grid = figure.subplots(1, 3, sharey=True)
    for axes, panel, (column, title) in zip(grid, "abc", _PANELS.items(), strict=True):
        groups = rates.groupby("data", sort=False)
        for (data, rows), (colour, marker) in zip(groups, _MARKS, strict=False):
            axes.plot(rows[column], rows["row"], marker, color=colour, label=data, clip_on=False)
        for first in rates.groupby("factor")["row"].min():
            axes.axhline(first - 0.5, color="#dddddd", linewidth=0.5)
        widest = max(0.15, 1.1 * rates[column].max()) if column == "false_share" else 1
        axes.set(xlim=(0, widest), title=title)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        letter(axes, panel)
    grid[1].axvline(0.12, color=GREY, linestyle="--", linewidth=0.6)
    grid[2].axvline(0.6, color=GREY, linestyle="--", linewidth=0.6, label="Our aims")
    grid[0].set_yticks(range(len(names)), names)
    grid[0].set_ylim(len(names) - 0.5, -0.5)
    figure.legend(*grid[2].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
