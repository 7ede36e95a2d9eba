"""One edge against time and frequency."""

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from phasecoupling._plots.style import PAGE_WIDTH, literal, styled

_MARKERS = {"direct": "o", "undecided": "X"}
_PANELS = {"kappa": "Coupling", "plv": "Phase locking (PLV)"}


@styled
def time_frequency(rows: pd.DataFrame) -> Figure:
    if "verdict" not in rows:  # a table from before there was a test of directness
        rows = rows.assign(verdict=np.where(rows["q_value"] < 0.05, "undecided", "not found"))
    timed = rows["time"].notna().all()
    rows = rows.assign(time=rows["time"].fillna(0))
    times = np.unique(rows["time"])
    width = np.diff(times).min() if len(times) > 1 else 1
    bands = list(rows.groupby(["band_low", "band_high"]))
    edges = np.array([band for band, _ in bands])
    in_hertz = (edges[1:, 0] >= edges[:-1, 1]).all()  # bands that overlap get a row each
    heights = edges if in_hertz else np.add.outer(np.arange(len(bands)), [0, 1])
    figure = Figure(figsize=(PAGE_WIDTH, 4.2))
    for axes, (column, title) in zip(figure.subplots(2, sharex=True), _PANELS.items(), strict=True):
        scale = Normalize(0, max(rows[column].max(), 1e-12))
        for (_, own), height in zip(bands, heights, strict=True):
            # Each time is a cell, and the stretch from it to the next stays empty.
            bounds = np.add.outer(own["time"].to_numpy(), [-width / 2, width / 2]).ravel()
            cells = np.column_stack([own[column], np.full(len(own), np.nan)]).ravel()[None, :-1]
            mesh = axes.pcolormesh(
                np.maximum.accumulate(bounds), height, cells, norm=scale, cmap="viridis"
            )
            if column == "kappa":
                for verdict, marker in _MARKERS.items():
                    found = own.loc[own["verdict"] == verdict, "time"]
                    level = np.full(len(found), height.mean())
                    axes.plot(found, level, marker, color="white", mec="black", mew=0.4)
        figure.colorbar(mesh, ax=axes, label=title, pad=0.02)
        axes.set_ylabel("Frequency (Hz)")
        if in_hertz:
            ticks = np.unique(edges)
            apart = np.diff(ticks, prepend=-np.inf) > 0.05 * np.ptp(ticks)
            axes.set_yticks(ticks[apart] if len(ticks) <= 12 else ticks[:: 1 + len(ticks) // 12])
        else:
            axes.set_yticks(
                heights.mean(axis=1), [f"{low:g}\N{EN DASH}{high:g}" for low, high in edges]
            )
    axes.set(**{"xlabel": "Time (s)"} if timed else {"xlabel": "The whole recording", "xticks": []})
    a, b = (literal(rows[end].iloc[0]) for end in ("channel_a", "channel_b"))
    tested = "dots: direct; crosses: undecided" if rows["q_value"].notna().any() else "not tested"
    figure.suptitle(f"{a} \N{EN DASH} {b} ({tested})")
    return figure
