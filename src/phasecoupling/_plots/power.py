"""Changes in band power."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._plots.style import BLUE, GREY, ORANGE, PAGE_WIDTH, literal, styled


@styled
def power_changes(names: Sequence[str], change: NDArray, interval: NDArray | None = None) -> Figure:
    """In dB. `interval` is (2, channels)."""
    figure = Figure(figsize=(PAGE_WIDTH * 1.15, 1.9))
    axes, places = figure.subplots(), np.arange(len(names))
    axes.bar(places, change, color=np.where(change > 0, ORANGE, BLUE))
    if interval is not None:
        axes.vlines(places, *interval, color="black", linewidth=0.7)
    axes.axhline(0, color=GREY, linewidth=0.6)
    stride = 1 + (len(names) - 1) // 70
    labels = [literal(name[:14]) for name in names[::stride]]
    axes.set_xticks(places[::stride], labels, rotation=90 if len(names) > 10 else 0, fontsize=6)
    axes.set(ylabel="Change in band power (dB)", xlim=(-1, len(names)))
    return figure
