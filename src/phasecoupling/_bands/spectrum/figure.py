"""Coherence and partial coherence against frequency."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._bands.pairs import PAIR
from phasecoupling._report.style import BLUE, GREY, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names

_MARKERS = {"direct": ("o", BLUE), "zero-lag": ("s", "white"), "undecided": ("o", "white")}


@styled
def spectrum_figure(pairs: pd.DataFrame, table: pd.DataFrame) -> Figure:
    """A panel for each row of `pairs`, with its curve from `table`."""
    names = list(dict.fromkeys(pairs[PAIR].to_numpy().ravel()))
    short = dict(zip(names, short_names(names, 16), strict=True))
    columns = min(3, len(pairs))
    lines = math.ceil(len(pairs) / columns)
    figure = Figure(figsize=(PAGE_WIDTH, 1.1 + 1.8 * lines))
    panels = np.ravel(figure.subplots(lines, columns, sharey=True))
    for axes, (a, b, peak) in zip(panels, pairs[[*PAIR, "peak"]].to_numpy(), strict=False):
        curve = table[(table["channel_a"] == a) & (table["channel_b"] == b)]
        hertz = curve["frequency"]
        strength = curve["partial_coherence"]
        axes.plot(hertz, curve["coherence"], color=GREY, label="Coherence")
        axes.plot(hertz, strength, color=BLUE, label="Partial coherence")
        axes.fill_between(
            hertz, curve["low"], curve["high"], color=BLUE, alpha=0.2, lw=0, label="95% interval"
        )
        for verdict, (marker, face) in _MARKERS.items():
            marked = curve["verdict"] == verdict
            axes.plot(
                hertz[marked],
                strength[marked],
                marker,
                ms=3.5,
                mec=BLUE,
                mfc=face,
                label=verdict.capitalize(),
            )
        title = literal(f"{short[a]}\N{EN DASH}{short[b]}")
        if np.isfinite(peak):
            title += f": peak at {peak:.4g} Hz"
        axes.set(title=title, xlabel="Frequency (Hz)", ylim=(0, 1))
    for axes in panels[len(pairs) :]:
        axes.remove()
    for axes in panels[::columns]:
        axes.set_ylabel("Strength, from 0 to 1")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure
