"""A value for each channel, as bars."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._report.style import BLUE, GREY, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names


@styled
def channel_bars(
    names: Sequence[str], values: NDArray, label: str, interval: NDArray | None = None
) -> Figure:
    """`interval` is (2, channels)."""
    stride = 1 + (len(names) - 1) // 80
    labels = [literal(name) for name in short_names(names, 30)[::stride]]
    longest = max(map(len, labels))
    upright = len(labels) * longest > 100
    figure = Figure(figsize=(PAGE_WIDTH, 1.9 + 0.045 * longest * upright))
    axes = figure.subplots()
    places = np.arange(len(names))
    axes.bar(places, values, color=np.where(values > 0, ORANGE, BLUE))
    if interval is not None:
        axes.vlines(places, *interval, color="black", linewidth=0.7)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set_xticks(places[::stride], labels, rotation=90 * upright, fontsize=6)
    axes.set(ylabel=label, xlim=(-1, len(names)))
    return figure
