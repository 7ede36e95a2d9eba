"""The effect of a formula's term on a few edges."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._report.style import BLUE, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names
from phasecoupling._study.design.matrix import Design, levels_of
from phasecoupling._study.report.answer import StudyAnswer, StudyTest
from phasecoupling._study.report.subjects_figure import along_the_edge, edge_title, value_label

_PANELS = 3


def _adjusted(design: Design, values: NDArray) -> NDArray:
    """Less what the terms of other columns explain."""
    others = np.array(
        [bool(term) and not set(term) & set(design.formula.tested) for term in design.owners]
    )
    coefficients = np.linalg.lstsq(design.matrix, values)[0]
    return values - design.matrix[:, others] @ coefficients[others]


def _panel(axes: Axes, design: Design, values: NDArray) -> None:
    """Numbers, or else the term's last column, run along x. Its other columns give the colours."""
    *others, along = sorted(design.formula.tested, key=lambda n: not levels_of(design.table[n]))
    column = design.table[along]
    groups = design.cells(others)
    levels = levels_of(column)
    labels = sorted(set(groups))
    colours = (
        [BLUE, ORANGE] if len(labels) <= 2 else colormaps["tab10"](np.arange(len(labels)) % 10)
    )
    x = column.cat.codes.to_numpy() if levels else column.to_numpy()
    for index, (label, colour) in enumerate(zip(labels, colours, strict=False)):
        in_group = (groups == label).to_numpy()
        shift = 0.3 * (index - (len(labels) - 1) / 2) / len(labels) if levels else 0
        axes.plot(
            x[in_group] + shift, values[in_group], "o", color=colour, markersize=2.5, alpha=0.7
        )
        places = np.unique(x[in_group])
        if levels or len(places) < 2:
            line = np.array([values[in_group & (x == place)].mean() for place in places])
        else:
            line = np.polyval(np.polyfit(x[in_group], values[in_group], 1), places)
        axes.plot(places + shift, line, color=colour, linewidth=1.2, label=literal(label))
    if levels:
        axes.set_xticks(range(len(levels)), [literal(level) for level in short_names(levels, 12)])
        axes.set_xlim(-0.5, len(levels) - 0.5)
    axes.set_xlabel(literal(short_names([along], 30)[0]))


def term_panel(axes: Axes, answer: StudyAnswer, test: StudyTest, pair: int) -> None:
    values = test.values
    assert values.design is not None
    (along,) = along_the_edge([values.values[:, values.shown, pair]], values.strength)
    _panel(axes, values.design, _adjusted(values.design, along))
    axes.set_title(edge_title(answer, test, pair))
    axes.set_ylabel(value_label(answer, test))


def term_legend(axes: Axes, test: StudyTest) -> None:
    """An interaction has a line for each level of its other columns."""
    assert test.values.design is not None
    if len(test.values.design.formula.tested) > 1:
        lines = axes.lines[1::2]
        axes.legend(lines, short_names([str(line.get_label()) for line in lines]))


@styled
def term_effects(answer: StudyAnswer, test: StudyTest) -> Figure:
    pairs = test.ranked.index[:_PANELS]
    figure = Figure(figsize=(PAGE_WIDTH, 2.4))
    grid = figure.subplots(1, len(pairs), sharey=True, squeeze=False)[0]
    for axes, pair in zip(grid, pairs, strict=True):
        term_panel(axes, answer, test, pair)
        axes.label_outer()
    term_legend(grid[0], test)
    return figure
