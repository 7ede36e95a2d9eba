"""The main figure of a study, and its caption."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from phasecoupling._compare.figure import networks_and_change
from phasecoupling._compare.page import carrier_names
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.report.figures import draw_strongest, upper_matrix, width_key
from phasecoupling._report.channel_map import ChannelMap
from phasecoupling._report.style import BLUE, GREEN, GREY, ORANGE, PAGE_WIDTH, literal, styled
from phasecoupling._report.words import short_names
from phasecoupling._study.report.answer import StudyAnswer, StudyTest
from phasecoupling._study.report.term_figure import term_legend, term_panel

_RATE = f"at a false discovery rate of {LEVEL:.0%}"
_MOST_SIDES = 6
_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, 0),
    "ncols": 2,
    "columnspacing": 1.2,
}
Kinds = Mapping[str, tuple[pd.Series, str, bool]]  # by label: which pairs, colour, and if dashed


def _map(axes: Axes, answer: StudyAnswer, sizes: pd.Series, kinds: Kinds, scale: float) -> None:
    """Later kinds lie on top. The key counts the last one even if it has no pair."""
    chart = ChannelMap(axes, answer.layout, answer.names)
    key = {}
    for label, (chosen, colour, dashed) in kinds.items():
        style: dict[str, Any] = {"linewidths": 0.6, "linestyles": [(0, (3, 2))]} if dashed else {}
        matrix = upper_matrix(sizes.where(chosen, 0), len(answer.names))
        drawn, count = draw_strongest(chart, matrix, scale, colour, **style)
        if count or label == list(kinds)[-1]:
            line = Line2D([], [], color=colour, lw=0.8 if dashed else 2, ls="--" if dashed else "-")
            key[f"{label}: {count:,}" + f" ({drawn} drawn)" * (drawn < count)] = line
    chart.draw_nodes()
    legend = axes.legend([*key.values()][::-1], [*key][::-1], **_BELOW)
    axes.add_artist(legend).set_clip_on(False)  # the key of widths takes its place in the axes
    width_key(axes, chart, scale, answer.unit, **_BELOW | {"bbox_to_anchor": (0.5, -0.12)})


def _presence_kinds(edges: pd.DataFrame) -> Kinds:
    if edges["q_value"].isna().all():
        return {"not tested": (edges["q_value"].isna(), GREY, False)}
    if "verdict" not in edges:
        return {"above chance": (edges["q_value"] < LEVEL, BLUE, False)}
    styles = {"undecided": (GREY, True), "zero-lag": (GREY, False), "direct": (BLUE, False)}
    return {word: (edges["verdict"] == word, *style) for word, style in styles.items()}


@styled
def _presence_figure(answer: StudyAnswer) -> Figure:
    tests = answer.tests[:_MOST_SIDES]
    columns = min(len(tests), 2)
    rows = -(-len(tests) // columns)
    figure = Figure(figsize=(PAGE_WIDTH * (0.2 + 0.4 * columns), 4 * rows))
    scale = max(test.edges["effect"].max() for test in tests)
    titles = short_names([test.sides[0] for test in tests], 28)
    for index, (test, title) in enumerate(zip(tests, titles, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        _map(axes, answer, test.edges["effect"].clip(lower=0), _presence_kinds(test.edges), scale)
        axes.set_title(f"({'abcdef'[index]}) {literal(title)}" if len(tests) > 1 else "")
    return figure


def _term_kinds(test: StudyTest) -> Kinds:
    edges = test.edges
    differs = edges["q_value"] < LEVEL
    word = CHANGED if "verdict" in edges else "differs"
    called = edges["verdict"] == CHANGED if "verdict" in edges else differs
    kinds = {WITH_POWER: (differs & ~called, GREY, True)}
    if not test.values.strength:
        return kinds | {word: (called, GREEN, False)}
    return kinds | {
        f"{word}, negative effect": (called & (edges["effect"] < 0), BLUE, False),
        f"{word}, positive effect": (called & (edges["effect"] > 0), ORANGE, False),
    }


@styled
def _term_figure(answer: StudyAnswer, test: StudyTest) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4))
    left, right = figure.subplots(1, 2, width_ratios=[4, 3])
    sizes = test.edges["effect"].abs()
    _map(
        left,
        answer,
        sizes,
        _term_kinds(test),
        sizes[test.edges["q_value"] < LEVEL].to_numpy().max(initial=0),
    )
    left.set_title(f"(a) The effect of {literal(test.name)}")
    term_panel(right, answer, test, test.ranked.index[0])
    right.set_title(f"(b) {right.get_title()}")
    right.set_box_aspect(1)
    term_legend(right, test)
    return figure


def study_figure(answer: StudyAnswer) -> Figure:
    test = answer.tests[0]
    if not test.values.design:
        return _presence_figure(answer)
    if not test.sides:
        return _term_figure(answer, test)
    edges = test.edges.assign(size=test.edges["effect"].abs())
    power = None if test.power is None else test.power["change_db"].to_numpy()
    carriers = carrier_names(test.network)
    return networks_and_change(
        answer.layout, answer.names, edges, "strength", test.sides, answer.unit, carriers, power
    )


def study_caption(answer: StudyAnswer) -> str:
    test = answer.tests[0]
    if not test.values.design:
        which = "are above chance" if answer.locking else "are coupled given all other channels"
        more = f" The page has all {len(answer.tests)}." * (len(answer.tests) > _MOST_SIDES)
        return f"The pairs that {which} across subjects, {_RATE}. Widths are their means.{more}"
    pairs = f"Pairs that {'differ' if answer.locking else 'changed'} across subjects, {_RATE}."
    if WITH_POWER in set(test.edges.get("verdict", [])):
        pairs += " Dashed pairs differ too, but noise, power or another link could do that."
    if test.values.withheld:
        pairs = "No difference is tested."
    if not test.sides:
        contrast, *others = test.values.design.contrasts
        pairs += f" The effect is {'the largest contrast' if others else contrast}."
        return (
            f"(a) {pairs} (b) Each recording's value on the pair with the smallest p, less what "
            "the other columns explain."
        )
    text = f"(a, b) The strongest pairs in the mean over subjects. (c) {pairs}"
    if carrier_names(test.network):
        text += f" Ringed channels carry the whole network's difference (family-wise p < {LEVEL})."
    return text + " (d) Each channel's mean change in band power." * (test.power is not None)
