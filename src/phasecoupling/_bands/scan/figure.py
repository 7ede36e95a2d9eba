"""A scan: one edge against time and frequency, and all channels against time."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from phasecoupling._bands.pairs import pair_name
from phasecoupling._compare.verdict import CHANGED
from phasecoupling._report.style import ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names

_MARKERS = {"direct": "o", "zero-lag": "s", "undecided": "X"}
_MOST_EVENTS = 40
_MOST_BANDS = 6


def strength_column(rows: pd.DataFrame) -> tuple[str, str]:
    """Kappa has another penalty in each band, so it is shown only if there is nothing better."""
    if "partial_coherence" in rows and rows["partial_coherence"].notna().any():
        return "partial_coherence", "Partial coherence"
    return "kappa", "Kappa (differs by band)"


def time_step(times: pd.Series) -> float:
    distinct = np.unique(times)
    return float(np.diff(distinct).min()) if len(distinct) > 1 else 1.0


def draw_cells(
    axes: Axes,
    times: pd.Series,
    values: pd.Series,
    width: float,
    height: NDArray,
    scale: Normalize,
    colours: str = "viridis",
) -> QuadMesh:
    """Each time is a cell, and the stretch from it to the next stays empty."""
    bounds = np.add.outer(times.to_numpy(), [-width / 2, width / 2]).ravel()
    with_gaps = np.column_stack([values, np.full(len(values), np.nan)]).ravel()[None, :-1]
    return axes.pcolormesh(
        np.maximum.accumulate(bounds), height, with_gaps, norm=scale, cmap=colours
    )


def _mark_tests(axes: Axes, rows: pd.DataFrame, width: float, height: NDArray) -> None:
    """A frame for a change from the baseline, and a marker for a verdict."""
    if "change_verdict" in rows:
        for time in rows.loc[rows["change_verdict"] == CHANGED, "time"]:
            corner = (time - width / 2, height[0])
            axes.add_patch(Rectangle(corner, width, np.ptp(height), fill=False, ec=ORANGE, lw=1.2))
    for verdict, marker in _MARKERS.items():
        times = rows.loc[rows["verdict"] == verdict, "time"]
        middle = np.full(len(times), height.mean())
        axes.plot(times, middle, marker, color="white", mec="black", mew=0.4)


@styled
def time_frequency(rows: pd.DataFrame) -> Figure:
    """One edge's strength and PLV, from its rows of a scan."""
    timed = rows["time"].notna().all()
    rows = rows.assign(time=rows["time"].fillna(0))
    width = time_step(rows["time"])
    bands = list(rows.groupby(["band_low", "band_high"]))
    edges = np.array([band for band, _ in bands])
    in_hertz = (edges[1:, 0] >= edges[:-1, 1]).all()  # bands that overlap get a row each
    heights = edges if in_hertz else np.add.outer(np.arange(len(bands)), [0, 1])
    figure = Figure(figsize=(PAGE_WIDTH, 4.2))
    panels = [strength_column(rows), ("plv", "Phase locking (PLV)")]
    for axes, (column, title) in zip(figure.subplots(2, sharex=True), panels, strict=True):
        scale = Normalize(0, max(rows[column].max(), 1e-12))
        for (_, in_band), height in zip(bands, heights, strict=True):
            mesh = draw_cells(axes, in_band["time"], in_band[column], width, height, scale)
            if column != "plv":
                _mark_tests(axes, in_band, width, height)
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
    if timed:
        axes.set(xlabel="Time (s)")
    else:
        axes.set(xlabel="The whole recording", xticks=[])
    tested = (
        "dots: direct; squares: zero-lag; crosses: undecided"
        if rows["q_value"].notna().any()
        else "not tested"
    )
    if "change_verdict" in rows:
        tested += "; frames: changed from the baseline"
    figure.suptitle(f"{literal(pair_name(rows.iloc[0]))} ({tested})")
    return figure


@styled
def channels_in_time(table: pd.DataFrame, events: Sequence[tuple[str, float]]) -> Figure:
    """Each channel's strongest edge, with a panel for each of the first bands."""
    column, title = strength_column(table)
    ends = table.melt(["band", "time", column], ["channel_a", "channel_b"], value_name="channel")
    names = list(ends["channel"].unique())
    bands = table["band"].unique()[:_MOST_BANDS]
    figure = Figure(figsize=(PAGE_WIDTH, 1.4 + min(0.12 * len(names), 4)))
    panels = np.ravel(figure.subplots(1, len(bands), sharey=True))
    scale = Normalize(0, table[column].max())
    stride = 1 + len(names) // 40
    for axes, band in zip(panels, bands, strict=True):
        strongest = ends[ends["band"] == band].groupby(["channel", "time"])[column].max()
        cells = strongest.unstack().reindex(index=names, columns=np.unique(table["time"]))
        mesh = axes.pcolormesh(
            cells.columns, range(len(names)), cells, norm=scale, shading="nearest", rasterized=True
        )
        start, end = axes.get_xlim()
        shown = [(label, time) for label, time in events if start <= time <= end]
        counts = Counter(label for label, _ in shown)
        for label, time in shown:
            if counts[label] > _MOST_EVENTS:  # their lines would hide the picture
                continue
            axes.axvline(time, color="white", linestyle="--", linewidth=0.7)
            axes.annotate(
                literal(short_names([label], 16)[0]),
                (time, 0),
                rotation=90,
                color="white",
                size=5,
                va="top",
            )
        axes.set(title=f"{band} Hz", xlabel="Time (s)", ylim=(len(names) - 0.5, -0.5))
    labels = [literal(name) for name in short_names(names)[::stride]]
    panels[0].set_yticks(range(0, len(names), stride), labels, fontsize=6)
    figure.colorbar(mesh, ax=panels, label=title, pad=0.02)
    return figure
