"""When the network changed, in which channels, and how the clearest pair did."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from phasecoupling._bands.pairs import pair_name
from phasecoupling._bands.scan.baseline import BaselineTest
from phasecoupling._bands.scan.figure import draw_cells, time_step
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.style import BLUE, GREEN, GREY, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import hertz

_COLOURS = "Oranges"
_LEAST_TOP = 4  # of the colour scale, in SDs, so that chance stays pale
_FACES = {CHANGED: "black", WITH_POWER: "white"}
_MOST_LABELS = 12


def _scale(z_scores: pd.Series) -> Normalize:
    return Normalize(0, max(z_scores.max(), _LEAST_TOP))


def _mark_verdicts(axes: Axes, times: pd.Series, heights: pd.Series, verdicts: pd.Series) -> None:
    for verdict, face in _FACES.items():
        marked = verdicts == verdict
        axes.plot(times[marked], heights[marked], "o", ms=4, mfc=face, mec="black", mew=0.7)


def _time_axis(
    axes: Axes, limits: tuple[float, float], baseline: tuple[float, float], event: str
) -> None:
    axes.axvspan(*baseline, color=GREY, alpha=0.15, lw=0, zorder=0)
    axes.annotate(
        "Baseline", (np.mean(baseline), 0.97), xycoords=("data", "axes fraction"),
        ha="center", va="top", color="#444444",
    )  # fmt: skip
    axes.axvline(0, color="black", linestyle="--", linewidth=0.7)
    axes.set(xlim=limits, xlabel=f"Time from {literal(event)} (s)")


def _network_panel(axes: Axes, times: pd.DataFrame, width: float) -> None:
    bands = list(times.groupby(["band_low", "band_high"]))
    scale = _scale(times["z_score"])
    for row, (_, rows) in enumerate(bands):
        height = np.array([row - 0.5, row + 0.5])
        mesh = draw_cells(axes, rows["time"], rows["z_score"], width, height, scale, _COLOURS)
        _mark_verdicts(axes, rows["time"], 0 * rows["time"] + row, rows["verdict"])
    stride = 1 + (len(bands) - 1) // _MOST_LABELS
    axes.set_yticks(range(0, len(bands), stride), [hertz(band) for band, _ in bands[::stride]])
    axes.figure.colorbar(mesh, ax=axes, label="SDs above chance", pad=0.02)


def _channel_panel(axes: Axes, channels: pd.DataFrame, layout: Layout, names: list[str]) -> None:
    in_order = channels.set_index("channel").loc[names]
    scale = _scale(in_order["z_score"])
    # The nodes are drawn at 70%, so that their names can be read, and the key must match.
    axes.figure.colorbar(
        ScalarMappable(scale, _COLOURS), ax=axes, label="SDs above chance",
        alpha=0.7, shrink=0.7, aspect=25, pad=0.02,
    )  # fmt: skip
    ChannelMap(axes, layout, names).draw_nodes(
        list(in_order.index[in_order["p_fwer"] < LEVEL]),
        colormaps[_COLOURS](scale(in_order["z_score"].to_numpy())),
    )


def _pair_panel(axes: Axes, rows: pd.DataFrame) -> None:
    bands = list(rows.sort_values("time").groupby(["band_low", "band_high"]))
    colours = [BLUE, ORANGE, GREEN]
    if len(bands) > len(colours):
        colours = list(colormaps["viridis"](np.linspace(0, 0.9, len(bands))))
    for (band, in_band), colour in zip(bands, colours, strict=False):
        strength = in_band["partial_coherence"]
        axes.plot(in_band["time"], strength, ".-", color=colour, label=hertz(band))
        _mark_verdicts(axes, in_band["time"], strength, in_band["change_verdict"])
    axes.set(ylabel="Partial coherence", ylim=(0, 1.35 * rows["partial_coherence"].max()))
    if len(bands) <= _MOST_LABELS:
        axes.legend(loc="upper right", ncols=min(len(bands), 2), columnspacing=1, handlelength=1.2)


@styled
def change_figure(
    test: BaselineTest,
    pair: pd.DataFrame | None,
    layout: Layout,
    names: list[str],
    baseline: tuple[float, float],
    event: str,
) -> Figure:
    """`pair` has the rows of an edge to draw below, if there is one."""
    width = time_step(test.edges["time"])
    times = test.edges["time"]
    limits = (min(times.min() - width / 2, baseline[0]), max(times.max() + width / 2, baseline[1]))
    figure = Figure(figsize=(PAGE_WIDTH, 3.6 if pair is None else 4))
    panels = figure.subplot_mosaic(
        "ab" if pair is None else "ab;cb", width_ratios=[1, 1.4 if pair is None else 1]
    )
    _network_panel(panels["a"], test.network_times, width)
    _channel_panel(panels["b"], test.network_channels, layout, names)
    _time_axis(panels["a"], limits, baseline, event)
    differs = (test.network_times["p_fwer"] < LEVEL).any()
    titles = {
        "a": "The whole network against its baseline",
        "b": f"Each channel, where the network {'differs' if differs else 'comes nearest'}",
    }
    if pair is not None:
        _pair_panel(panels["c"], pair)
        _time_axis(panels["c"], limits, baseline, event)
        titles["c"] = literal(pair_name(pair.iloc[0]))
    for key, title in titles.items():
        panels[key].set_title(rf"$\bf{{{key}}}$  {title}", loc="left")
    dot = {"marker": "o", "linestyle": "", "mec": "black", "mew": 0.7, "ms": 4}
    keys = {
        "Coupling changed": dot | {"mfc": _FACES[CHANGED]},
        "Differs, but power could explain it": dot | {"mfc": _FACES[WITH_POWER]},
        "Channel carries the difference": dot | {"mfc": "none", "mew": 1.6, "ms": 8},
    }
    handles = [Line2D([], [], label=label, **style) for label, style in keys.items()]  # type: ignore[arg-type]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure
