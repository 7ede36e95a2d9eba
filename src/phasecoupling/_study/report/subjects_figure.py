"""Each subject's value on a few edges."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._report.style import BLUE, GREY, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling._study.report.answer import StudyAnswer, StudyTest

_PANELS = 3
_MEAN_BESIDE = 0.3  # away from the other side, where no line or name can cross it


def edge_title(answer: StudyAnswer, test: StudyTest, pair: int) -> str:
    edge = test.edges.iloc[pair]
    labels = dict(zip(answer.names, short_names(answer.names, 14), strict=True))
    names = " \N{EN DASH} ".join(literal(labels[edge[end]]) for end in ("channel_a", "channel_b"))
    result = "not tested" if np.isnan(edge["q_value"]) else f"q = {edge['q_value']:.2g}"
    return f"{names}, {result}"


def value_label(answer: StudyAnswer, test: StudyTest) -> str:
    unit = answer.unit[0].upper() + answer.unit[1:] if " " in answer.unit else answer.unit
    return unit if test.values.strength else f"{unit},\nalong the pair's mean phase"


def along_the_edge(groups: Sequence[NDArray], strength: bool) -> list[NDArray]:
    """Along the phase of the stronger group's mean, so that an edge that weakens goes down."""
    stronger = max((group.mean() for group in groups), key=abs)
    turn = 1 if strength else np.exp(-1j * np.angle(stronger))
    return [(group * turn).real for group in groups]


def _panel(axes: Axes, test: StudyTest, pair: int) -> None:
    values = test.values
    groups = along_the_edge([side[:, values.shown, pair] for side in values.sides], values.strength)
    places = [index + np.linspace(-0.12, 0.12, len(group)) for index, group in enumerate(groups)]
    if test.paired:
        axes.plot(places, groups, color=GREY, linewidth=0.3)
    for index, (rows, x, group) in enumerate(zip(values.side_rows, places, groups, strict=True)):
        axes.plot(x, group, "o", color=(BLUE, ORANGE)[index], markersize=2.5)
        (mean,), _, (high,) = GroupSample(group[:, None, None]).effect()
        beside = index + (_MEAN_BESIDE if index else -_MEAN_BESIDE)
        axes.errorbar(beside, mean, high - mean, fmt="s", color="black", ms=3, lw=0.9)
        # The highest and the lowest subject are those whom a reader would look up.
        names = short_names([values.subjects[row] for row in rows], 12)
        for extreme, shift in [(group.argmax(), 3), (group.argmin(), -7)]:
            point = (x[extreme], group[extreme])
            label = literal(names[extreme])
            axes.annotate(label, point, (0, shift), textcoords="offset points", ha="center", size=5)
    axes.axhline(0, color=GREY, linewidth=0.5, linestyle="--")
    axes.set_xticks(range(len(groups)), [literal(side) for side in short_names(test.sides, 14)])
    axes.set_xlim(-0.5, len(groups) - 0.5)
    axes.margins(y=0.1)


@styled
def subject_values(answer: StudyAnswer, test: StudyTest) -> Figure:
    pairs = test.ranked.index[:_PANELS]
    figure = Figure(figsize=(PAGE_WIDTH, 2.3))
    grid = figure.subplots(1, len(pairs), sharey=True, squeeze=False)[0]
    for axes, pair in zip(grid, pairs, strict=True):
        _panel(axes, test, pair)
        axes.set_title(edge_title(answer, test, pair), fontsize=7)
    grid[0].set_ylabel(value_label(answer, test))
    return figure
