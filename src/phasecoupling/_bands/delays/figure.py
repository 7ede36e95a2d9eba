"""The delays of the direct links."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._report.style import BLUE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names

MOST_LEADS = 30


@styled
def delay_figure(leads: pd.DataFrame) -> Figure:
    """The first rows of a table of leaders, followers, delays and their intervals."""
    shown = leads.head(MOST_LEADS).sort_values("delay")
    figure = Figure(figsize=(PAGE_WIDTH, 1 + 0.16 * len(shown)))
    axes = figure.subplots()
    places = np.arange(len(shown))
    axes.hlines(places, shown["low"], shown["high"], color=BLUE)
    axes.plot(shown["delay"], places, "o", ms=4, color=BLUE)
    axes.axvline(0, color="black", linewidth=0.6)
    names = list(dict.fromkeys([*leads["leader"], *leads["follower"]]))
    short = dict(zip(names, short_names(names, 30), strict=True))
    pairs = zip(shown["leader"], shown["follower"], strict=True)
    axes.set_yticks(places, [literal(f"{short[a]} before {short[b]}") for a, b in pairs])
    axes.set(xlabel="Delay (ms), with its 95% interval", ylim=(-1, len(shown)))
    if leads.empty:
        axes.set(title="No direct link shows a delay", xticks=[])
    elif len(leads) > MOST_LEADS:
        axes.set(title=f"The {MOST_LEADS} clearest of {len(leads):,}")
    return figure
