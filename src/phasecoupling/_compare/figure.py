"""The figure of a comparison: both networks, what differs, and the change in power."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.report.figures import draw_strongest, upper_matrix, width_key
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.style import BLUE, GREEN, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names

POWER = "Change in band power (dB)"
_COLOURS = {"stronger": ORANGE, "weaker": BLUE, "turned": GREEN}
_DASHED = {"linewidths": 0.6, "linestyles": [(0, (3, 2))]}
_DARK = "#555555"
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2, "columnspacing": 1.2}
_FEWEST_OF_A_SIDE = 16  # pairs that are drawn, or one for each channel
_EDGES = 40  # that differ and are drawn, or one for each channel
_LEAST_DECIBELS = 3  # at the ends of the scale, so that no change looks like none


def _title(axes: Axes, letter: str, text: str) -> None:
    axes.set_title(f"({letter}) {literal(text)}")


def _draw_differences(
    chart: ChannelMap, edges: pd.DataFrame, sizes: pd.Series, ways: NDArray, scale: float
) -> tuple[dict[str, Line2D], str]:
    """Returns the key and its title.

    Without verdicts, those that differ are drawn, and without tests, all.
    """
    d = len(chart.names)
    colours = upper_matrix(pd.Series([_COLOURS.get(way, _DARK) for way in ways], dtype=object), d)
    solid = (edges["q_value"] < LEVEL) | edges["q_value"].isna().all()
    dashed = solid & False
    if "verdict" in edges and edges["q_changed"].notna().any():
        solid = edges["verdict"] == CHANGED
        dashed = edges["verdict"] == WITH_POWER
    most = max(d, _EDGES)
    faint = upper_matrix(sizes.where(dashed, 0), d)
    drawn_dashed, count_dashed = draw_strongest(chart, faint, scale, colours, most, **_DASHED)
    drawn, count = draw_strongest(
        chart, upper_matrix(sizes.where(solid, 0), d), scale, colours, most
    )
    key = {}
    for way, colour in _COLOURS.items():
        for rows, how, style in [(solid, "", "-"), (dashed, ", with power", "--")]:
            if number := np.count_nonzero(rows & (ways == way)):
                line = Line2D([], [], color=colour, lw=0.8 if how else 2, ls=style)
                key[f"{way}{how}: {number:,}"] = line
    if not count:
        key = {"changed: none" if dashed.any() else "no pair differs": Line2D([], [], lw=0), **key}
    is_cut = drawn < count or drawn_dashed < count_dashed
    return key, f"The {most} largest differences are drawn" * is_cut


def _power_panel(axes: Axes, layout: Layout, names: Sequence[str], power: NDArray) -> None:
    most = max(np.abs(power).max(), _LEAST_DECIBELS)
    colours = ScalarMappable(Normalize(-most, most), "PuOr_r")
    ChannelMap(axes, layout, names).draw_nodes(fills=colours.to_rgba(power))
    bar = axes.inset_axes((0.2, -0.07, 0.6, 0.03))
    axes.figure.colorbar(colours, cax=bar, orientation="horizontal", label=POWER, alpha=0.7)


@styled
def networks_and_change(
    layout: Layout,
    names: Sequence[str],
    edges: pd.DataFrame,
    size: str,
    sides: Sequence[str],
    unit: str = "strength",
    carriers: Collection[str] = (),
    power: NDArray | None = None,
) -> Figure:
    """Three networks on one scale. `size` is the column of the sides, less its _a and _b.

    `carriers` get a bold ring. `power` is each channel's change in dB, for a fourth panel.
    """
    shape = (1, 3) if power is None else (2, 2)
    figure = Figure(figsize=(PAGE_WIDTH * 1.3, 3.8) if power is None else (PAGE_WIDTH, 7.4))
    panels = figure.subplots(*shape).ravel()
    first, second = short_names(sides, 28)
    before, after = (edges[f"{size}_{end}"].clip(lower=0).fillna(0) for end in "ab")
    sizes = edges["size"].fillna(0) if "size" in edges else (after - before).abs()
    ways = np.asarray(edges.get("direction", np.where(after > before, "stronger", "weaker")))
    scale = max(before.max(), after.max(), sizes.max())
    most = max(len(names), _FEWEST_OF_A_SIDE)
    for axes, letter, side, values in zip(
        panels, "ab", (first, second), (before, after), strict=False
    ):
        chart = ChannelMap(axes, layout, names)
        drawn, count = draw_strongest(chart, upper_matrix(values, len(names)), scale, _DARK, most)
        chart.draw_nodes()
        _title(axes, letter, side + f": the {drawn} strongest pairs" * (drawn < count))
        width_key(axes, chart, scale, unit, **_BELOW)
        if legend := axes.get_legend():  # as it is spelled: wPLI has no capital
            legend.get_title().set_text(unit)

    chart = ChannelMap(panels[2], layout, names)
    key, heading = _draw_differences(chart, edges, sizes, ways, scale)
    chart.draw_nodes(carriers)
    if len(carriers):
        ring = Line2D([], [], lw=0, marker="o", mfc="white", mec="#333333", mew=1.6, ms=7)
        key["carries the network's difference"] = ring
    panels[2].legend(list(key.values()), list(key), title=heading, title_fontsize=6.5, **_BELOW)
    untested = ", not tested" * bool(edges["q_value"].isna().all())
    _title(panels[2], "c", f"{second} against {first}{untested}")
    if power is not None:
        _power_panel(panels[3], layout, names, power)
        _title(panels[3], "d", "Band power")
    for axes in panels[1:]:  # so that a channel has the same place in all
        axes.sharex(panels[0])
        axes.sharey(panels[0])
    panels[0].autoscale()
    return figure
