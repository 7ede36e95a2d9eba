"""Figures of a fitted recording."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.draw_network import phase_key
from phasecoupling._report.style import (
    BLUE,
    ORANGE,
    PAGE_WIDTH,
    PHASE_COLOURS,
    PHASE_CYCLE,
    literal,
    styled,
)
from phasecoupling._report.words import counted

# An edge has no direction, so the sign of its phase could not be read from a figure.
# With fewer than 50 shades, Matplotlib keeps the key a vector drawing.
OFFSET_COLOURS = ScalarMappable(
    Normalize(0, np.pi), LinearSegmentedColormap.from_list("offset", PHASE_CYCLE[2:], N=48)
)
SIZE_NAMES = {
    "partial_coherence": "partial coherence",
    "kappa": "coupling \N{GREEK SMALL LETTER KAPPA}",
}
_GREYS = {"undecided": "#707070", "zero-lag": "#b0b0b0"}
_KEY = {"direct": "Direct (in colour)", "zero-lag": "Zero-lag", "undecided": "Undecided"}
_THINNEST = 0.3


def most_edges(channels: int) -> int:
    return min(2 * channels, 150)


def _amount(drawn: int, count: int, noun: str = "edge") -> str:
    return f"the {drawn:,} strongest of {count:,}" if drawn < count else counted(count, noun)


def draw_strongest(
    chart: ChannelMap,
    matrix: NDArray,
    scale: float,
    colours: Any,
    most: int | None = None,
    **style: Any,
) -> tuple[int, int]:
    """An edge of size `scale` has the full width. `colours` is one colour, or a matrix of them.

    Returns how many edges were drawn, and how many there are.
    """
    a, b = np.nonzero(np.triu(matrix, 1))
    sizes = np.abs(matrix[a, b])
    drawn = np.argsort(-sizes, kind="stable")[: most or most_edges(len(matrix))][::-1]
    widths = np.maximum(chart.widest * sizes[drawn] / (scale or 1), _THINNEST)
    shades = colours if isinstance(colours, str) else colours[a[drawn], b[drawn]]
    chart.draw_edges(a[drawn], b[drawn], **{"linewidths": widths, "edgecolors": shades, **style})
    return len(drawn), len(a)


def network_panel(
    axes: Axes,
    layout: Layout,
    names: Sequence[str],
    title: str,
    matrix: NDArray,
    scale: float = 0,
    colours: NDArray | None = None,
    carriers: Collection[str] = (),
) -> ChannelMap:
    """`colours` is a matrix of them, by default of the phases. `carriers` get a bold ring."""
    chart = ChannelMap(axes, layout, names)
    largest = np.abs(np.triu(matrix, 1)).max()
    shades = PHASE_COLOURS.to_rgba(np.angle(matrix)) if colours is None else colours
    drawn, count = draw_strongest(chart, matrix, scale or largest, shades)
    chart.draw_nodes(carriers)
    amount = f"{_amount(drawn, count)}; largest {largest:.3g}" if count else "no edge"
    axes.set_title(f"{literal(title)}\n{amount}")
    return chart


def upper_matrix(values: pd.Series, channels: int) -> NDArray:
    upper = np.zeros((channels, channels), values.dtype)
    upper[np.triu_indices(channels, 1)] = values
    return upper


def offset_colours(matrix: NDArray) -> NDArray:
    return OFFSET_COLOURS.to_rgba(np.abs(np.angle(matrix)))


def offset_key(axes: Axes) -> None:
    bar = axes.figure.colorbar(OFFSET_COLOURS, cax=axes, orientation="horizontal")
    bar.set_ticks([0, np.pi / 2, np.pi], labels=["0", "\u03c0/2", "\u03c0"])
    bar.ax.set_title("Phase offset, either way (rad)", fontsize=6.5, pad=3)


def width_key(axes: Axes, chart: ChannelMap, scale: float, name: str, **where: Any) -> None:
    """Two round sizes, the larger of which is at most `scale`."""
    if not scale:
        return
    step = 10 ** np.floor(np.log10(scale))
    top = step * np.floor(scale / step)
    sizes = [top, float(f"{top / 3:.1g}")]
    widths = [max(chart.widest * size / scale, _THINNEST) for size in sizes]
    lines = [Line2D([], [], color="#333333", lw=width, solid_capstyle="butt") for width in widths]
    title = name[0].upper() + name[1:]
    axes.legend(lines, [f"{size:.3g}" for size in sizes], title=title, title_fontsize=6.5, **where)


def by_stronger_term(edges: pd.DataFrame) -> pd.DataFrame:
    """`kappa` and `mu` become those of a pair's difference or of its sum, as `term` then says."""
    if "kappa_sum" not in edges:
        return edges.assign(term="difference")
    of_sum = edges["kappa_sum"] > edges["kappa"]
    return edges.assign(
        kappa=edges["kappa_sum"].where(of_sum, edges["kappa"]),
        mu=edges["mu_sum"].where(of_sum, edges["mu"]),
        term=np.where(of_sum, "sum", "difference"),
    )


def strength_columns(edges: pd.DataFrame) -> tuple[str, str]:
    """Those of an edge's size and phase. The partial coherence is bounded, so it leads."""
    if edges["partial_coherence"].notna().any():
        return "partial_coherence", "mu_unpenalised"
    return "kappa", "mu"


def _draw_verdicts(chart: ChannelMap, matrix: NDArray, verdicts: NDArray) -> float:
    """With their key. Returns the size that has the full width."""
    scale = np.abs(matrix[np.isin(verdicts, ["direct", "zero-lag"])]).max(initial=0)
    key = {}
    for verdict in ("undecided", "zero-lag", "direct"):
        edges = np.where(verdicts == verdict, matrix, 0)
        colours = _GREYS.get(verdict) or offset_colours(matrix)
        dashed = verdict == "undecided"
        style = {"linewidths": 0.5, "linestyles": [(0, (4, 3))]} if dashed else {}
        most = 2 * most_edges(len(matrix)) if verdict == "direct" else None
        drawn, count = draw_strongest(chart, edges, scale, colours, most, **style)
        if count or verdict == "direct":
            label = f"{_KEY[verdict]}: {count:,}" + f" ({drawn} drawn)" * (drawn < count)
            colour = _GREYS.get(verdict, PHASE_CYCLE[2])
            key[label] = Line2D(
                [], [], color=colour, lw=0.6 if dashed else 2, ls="--" if dashed else "-"
            )
    chart.axes.figure.legend(
        [*key.values()][::-1], [*key][::-1], loc="upper left", bbox_to_anchor=(0.02, 0.125)
    )
    return scale


def network_caption(edges: pd.DataFrame) -> str:
    """Of `network_beside_plv`."""
    plv = (
        "(b) The pairs with the highest phase-locking value (PLV), which indirect links raise too."
    )
    if edges["q_direct"].isna().all():
        return f"(a) The strongest couplings, given all other channels. None is tested. {plv}"
    meanings = {
        "zero-lag": " Zero-lag pairs show no lag, so volume conduction could explain them.",
        "undecided": " Undecided pairs are dependent, but not shown to be direct.",
    }
    explained = "".join(text for word, text in meanings.items() if word in set(edges["verdict"]))
    return (
        "(a) The pairs that are coupled given all other channels, at a false discovery rate of "
        f"{LEVEL:.0%}.{explained} {plv}"
    )


@styled
def network_beside_plv(
    layout: Layout, names: Sequence[str], edges: pd.DataFrame, correlation: NDArray
) -> Figure:
    """Each part is placed by hand, as a layout engine would draw the figure once more."""
    figure = Figure(figsize=(PAGE_WIDTH, 4.25), layout="none")  # type: ignore[arg-type]
    left, right = (figure.add_axes((x, 0.14, 0.48, 0.8)) for x in (0.01, 0.51))
    d = len(names)
    edges = by_stronger_term(edges)
    size, phase = strength_columns(edges)
    matrix = upper_matrix((edges[size] * np.exp(1j * edges[phase])).fillna(0), d)

    tested = ChannelMap(left, layout, names)
    if edges["q_direct"].isna().all():
        scale = np.abs(matrix).max()
        amount = _amount(*draw_strongest(tested, matrix, scale, offset_colours(matrix)))
        first = f"Couplings, not tested as direct: {amount}"
    else:
        scale = _draw_verdicts(tested, matrix, upper_matrix(edges["verdict"].astype(object), d))
        first = f"Couplings, given all other channels (q < {LEVEL:g})"
    tested.draw_nodes()

    locked = ChannelMap(right, layout, names)
    largest = np.abs(np.triu(correlation, 1)).max()
    amount = _amount(
        *draw_strongest(locked, correlation, largest, offset_colours(correlation)), "pair"
    )
    locked.draw_nodes()
    right.sharex(left)  # so that a channel has the same place in both
    right.sharey(left)
    left.autoscale()

    for x, letter, title in [(0.01, "a", first), (0.51, "b", f"Phase locking: {amount}")]:
        figure.text(x, 0.965, letter, fontsize=10, fontweight="bold")
        figure.text(x + 0.025, 0.965, title, fontsize=7.5)
    below = {"loc": "upper left", "bbox_transform": figure.transFigure}
    width_key(left, tested, scale, SIZE_NAMES[size], bbox_to_anchor=(0.27, 0.125), **below)
    width_key(right, locked, largest, "PLV", bbox_to_anchor=(0.82, 0.125), **below)
    offset_key(figure.add_axes((0.51, 0.06, 0.2, 0.02)))
    return figure


@styled
def one_network(layout: Layout, names: Sequence[str], title: str, values: pd.Series) -> Figure:
    """`values` has one for each pair. A complex one shows its phase, and a real one its sign."""
    figure = Figure(figsize=(PAGE_WIDTH * 0.7, 4))
    matrix = upper_matrix(values, len(names))
    network, key = figure.subplots(1, 2, width_ratios=[4, 1])
    if np.iscomplexobj(matrix):
        network_panel(network, layout, names, title, matrix)
        phase_key(key, "Colour: phase", arrows=False)
    else:
        network_panel(
            network, layout, names, title, matrix, colours=np.where(matrix > 0, ORANGE, BLUE)
        )
        keys = [Line2D([], [], color=colour, lw=2) for colour in (ORANGE, BLUE)]
        key.legend(keys, ["above zero", "below zero"], loc="center")
        key.set_axis_off()
    return figure
