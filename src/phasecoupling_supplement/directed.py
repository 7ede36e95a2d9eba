"""Figures 2 and 4 again, with couplings that run one way."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from numpy.typing import ArrayLike, NDArray

from phasecoupling import fit, flow
from phasecoupling._recordings.simulate.one_way import oscillators
from phasecoupling._report.draw_network import draw_network
from phasecoupling._report.style import BLUE, PAGE_WIDTH, styled

SHOWN = 0.2  # of the largest true coupling
_PANELS = {"true": "Truth", "symmetric": "The paper's estimate", "directed": "Directed estimate"}


def one_way_table(K: NDArray, steps: int, step: float, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each ordered pair. Of each coupling, only the pull on the later angle is kept."""
    true = np.tril(K)
    angles = oscillators(true, np.zeros(len(K)), steps, step, False, rng)
    edges = flow(angles, None, progress=False).edges()
    source, target = (edges[end].to_numpy(int) for end in ("source", "target"))
    return edges[["source", "target", "verdict"]].assign(
        true=np.abs(true[target, source]),
        symmetric=fit(angles).kappa[target, source],
        directed=edges["kappa"],
    )


def _draw_arrows(
    axes: Axes, names: Sequence[str], positions: ArrayLike, links: pd.DataFrame, labels: bool
) -> None:
    """`links` has `source`, `target` and a `strength` from 0 to 1."""
    places = dict(zip(names, np.asarray(positions), strict=True))
    node = np.clip(5000 / len(names), 60, 300) if labels else 14
    fitting = 1.5 / max(4, np.median([len(name) for name in names]))
    label_size = max(3.2, fitting * node**0.5) if labels and len(names) <= 80 else 0
    draw_network(axes, places, [], [], scale=1, width=1, node_size=node, label_size=label_size)
    for source, target, strength in links[["source", "target", "strength"]].to_numpy():
        arrow = FancyArrowPatch(
            places[source], places[target], arrowstyle="-|>", connectionstyle="arc3,rad=0.15",
            shrinkA=node**0.5 / 2, shrinkB=node**0.5 / 2, mutation_scale=4 + 0.4 * node**0.5,
            linewidth=0.3 + (2.5 if labels else 1.2) * strength,
            color=BLUE, clip_on=False,
        )  # fmt: skip
        axes.add_artist(arrow)


@styled
def draw(table: pd.DataFrame, positions: Mapping[str, NDArray]) -> Figure:
    """A row of panels for each `system` in the table."""
    figure = Figure(figsize=(PAGE_WIDTH, 4.2))
    grid = figure.subplots(len(positions), 3, height_ratios=[1, 2])
    for row, (system, places) in zip(grid, positions.items(), strict=True):
        own = table[table["system"] == system]
        names = list(map(str, range(len(places))))
        for axes, (column, title) in zip(row, _PANELS.items(), strict=True):
            links = own.assign(strength=own[column] / own["true"].max()).query(
                f"strength > {SHOWN}"
            )
            _draw_arrows(axes, names, places, links, labels=len(names) < 10)
            axes.set_title(f"{title}: {len(links)} arrows")
    figure.supxlabel(f"Arrows are couplings above {SHOWN:.0%} of the largest true one.", size=7)
    return figure
