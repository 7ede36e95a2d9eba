"""Recovery against samples per dimension."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phasecoupling._plots.style import PAGE_WIDTH, letter, styled

_MARKERS = "osv^<>pPX*"


def curves(axes: Axes, sweep: pd.DataFrame, metric: str) -> None:
    groups = sweep.groupby("dimension")
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(groups)))
    for index, (dimension, rows) in enumerate(groups):
        x, colour = rows["samples_per_dimension"], colours[index]
        low, high = rows[f"{metric}_low"], rows[f"{metric}_high"]
        axes.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)
        marker = _MARKERS[index % len(_MARKERS)]
        axes.plot(x, rows[f"{metric}_mean"], color=colour, marker=marker, label=f"d = {dimension}")
    axes.set(xscale="log", xlabel="Samples per dimension")
    sizes = sweep["samples_per_dimension"].unique()
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.xaxis.minorticks_off()
    if metric == "mse":
        axes.set(yscale="log", ylabel="Mean squared error")
    else:
        axes.set(ylabel="$Q_{.95}$")


@styled
def draw(tables: Mapping[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 2.8))
    figure.suptitle("Recovery of random trees")
    for axes, panel, metric in zip(figure.subplots(1, 2), "ab", ("mse", "q95"), strict=True):
        curves(axes, tables["sweep"], metric)
        letter(axes, panel)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    return figure
