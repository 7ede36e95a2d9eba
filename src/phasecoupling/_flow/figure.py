"""Arrows from the channels that drive to those that are driven, and the same as a matrix."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from phasecoupling._models.results import Layout
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.style import BLUE, GREY, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import counted, short_names

_MOST_ARROWS = 40
_MOST_IN_THE_MATRIX = 32  # channels, so that their names can be read
_SIGNED = LinearSegmentedColormap.from_list("signed", [BLUE, "white", ORANGE])
_UNSIGNED = LinearSegmentedColormap.from_list("unsigned", ["#DCEBF5", BLUE, "#0B2545"])


def _draw_arrows(chart: ChannelMap, links: pd.DataFrame, is_signed: bool) -> None:
    largest = links["size"].abs().max() or 1
    for source, target, size in links[["source", "target", "size"]].to_numpy()[::-1]:
        path = chart.path(chart.names.index(source), chart.names.index(target))
        # Between neighbours, a full head would leave no room for the shaft.
        length = float(np.hypot(*np.ptp(np.asarray(path.vertices), axis=0))) / chart.unit
        width = max(min(0.8 * chart.widest * abs(size) / largest, length / 6), 0.4)
        arrow = FancyArrowPatch(
            path=path,
            arrowstyle="-|>,head_length=0.5,head_width=0.22",
            mutation_scale=min(7 + 1.5 * width, 0.7 * length),
            linewidth=width,
            joinstyle="miter",
            color=ORANGE if is_signed and size > 0 else BLUE,
            clip_on=False,
            in_layout=False,
        )
        chart.axes.add_artist(arrow)


def _draw_matrix(
    axes: Axes,
    names: Sequence[str],
    links: pd.DataFrame,
    others: pd.DataFrame,
    label: str,
    is_signed: bool,
) -> str:
    """Of many channels, those of the strongest links come first. Returns its title."""
    shown = pd.Index(names[:_MOST_IN_THE_MATRIX])
    if len(shown) < len(names):
        ends = pd.concat([rows[["source", "target"]] for rows in (links, others)])
        by_rank = list(dict.fromkeys([*ends.to_numpy().ravel(), *names]))
        shown = pd.Index(sorted(by_rank[:_MOST_IN_THE_MATRIX], key=names.index))
    sizes = links.pivot(index="source", columns="target", values="size")
    sizes = sizes.reindex(index=shown, columns=shown).to_numpy(float)
    largest = links["size"].abs().max() if len(links) else 1
    edges = np.arange(len(shown) + 1) - 0.5
    mesh = axes.pcolormesh(
        edges,
        edges,
        sizes,
        cmap=_SIGNED if is_signed else _UNSIGNED,
        norm=CenteredNorm(0, largest) if is_signed else Normalize(0, largest),
    )
    rows = shown.get_indexer(pd.Index(others["source"]))
    columns = shown.get_indexer(pd.Index(others["target"]))
    inside = (rows >= 0) & (columns >= 0)
    dots = axes.scatter(columns[inside], rows[inside], s=120 / len(shown), color=GREY, linewidths=0)
    if inside.any():
        meaning = "Differs, but noise, power or another link could explain it"
        axes.figure.legend(
            [dots], [meaning if is_signed else "Undecided"], loc="outside lower right"
        )
    axes.plot(edges[[0, -1]], edges[[0, -1]], color=GREY, linewidth=0.4)

    labels = [literal(name) for name in short_names(list(shown), 16)]
    font = min(7, 165 / len(shown))
    axes.set_xticks(range(len(shown)), labels, rotation=90, fontsize=font)
    axes.set_yticks(range(len(shown)), labels, fontsize=font)
    axes.tick_params(length=1.5, pad=1)
    axes.spines[:].set_visible(True)
    axes.set(xlabel="Target", ylabel="Source", aspect="equal")
    axes.set(xlim=(edges[0], edges[-1]), ylim=(edges[-1], edges[0]))
    axes.figure.colorbar(mesh, ax=axes, shrink=0.6, label=label)
    if len(shown) < len(names):
        return f"Among {len(shown)} of the {len(names)} channels"
    return "By source and target"


@styled
def flow_figure(
    layout: Layout,
    names: Sequence[str],
    title: str,
    links: pd.DataFrame,
    sizes: pd.Series,
    others: pd.DataFrame,
    is_signed: bool = False,
) -> Figure:
    """`links` get arrows, and `others` a dot. The name of `sizes` labels the colours."""
    links = links.assign(size=sizes.loc[links.index]).sort_values("size", key=abs, ascending=False)
    figure = Figure(figsize=(PAGE_WIDTH, 3.7))
    network, matrix = figure.subplots(1, 2)
    network.set_anchor("N")
    chart = ChannelMap(network, layout, names)
    _draw_arrows(chart, links.head(_MOST_ARROWS), is_signed)
    chart.draw_nodes()
    amount = counted(len(links), "link")
    if len(links) > _MOST_ARROWS:
        amount = f"the {_MOST_ARROWS} strongest of {amount}"
    network.set_title(f"(a) {title}: {amount}")
    which = _draw_matrix(matrix, names, links, others, str(sizes.name), is_signed)
    matrix.set_anchor("N")
    matrix.set_title(f"(b) {which}")
    return figure
