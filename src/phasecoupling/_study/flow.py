"""Who drives whom, across the subjects of a study?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from phasecoupling._core.formula import read_formula
from phasecoupling._core.names import channel_keys, listed
from phasecoupling._errors import InputError
from phasecoupling._fit.reading import open_selection
from phasecoupling._group.designed import lacking_a_condition
from phasecoupling._inference.significance import LEVEL
from phasecoupling._options import Options, from_config
from phasecoupling._output.page import Picture, Section
from phasecoupling._plots.flow import flow_figure
from phasecoupling._questions import flow as of_one
from phasecoupling._questions.flow_result import HIDDEN_DRIVER, Flow, arrows
from phasecoupling._questions.group_flow import flow_across_subjects
from phasecoupling._questions.question import Question
from phasecoupling._readers.layout import find_layout
from phasecoupling._report.findings import with_warnings
from phasecoupling._results import Result
from phasecoupling._runtime.progress import progress
from phasecoupling._study import question as of_fits
from phasecoupling._study.answer import shared_warnings
from phasecoupling._study.plan import Plan

_NEAREST = 5  # pairs that are drawn where none is significant
_ASSUMED = ("smallest_effect", "sensor_noise", "longest_delay")
_DESIGN = ("compare", "by", "formula", "term", "where")


def _flows(
    entries: Mapping[str, dict], assumed: Mapping[str, float], show: bool
) -> tuple[dict[str, Flow], list[str]]:
    """Each recording's flow among the channels that all of them have, and the other channels."""
    sources, names, flows = {key: from_config(entry) for key, entry in entries.items()}, {}, {}
    try:
        for key, (source, options) in progress(sources.items(), "Reading", show):
            own = open_selection(source, options).names
            names[key] = dict(zip(channel_keys(own), own, strict=True))
        shared = set.intersection(*map(set, names.values()))
        for key, (source, options) in progress(sources.items(), "Flows", show):
            channels = [name for each, name in names[key].items() if each in shared]
            if len(channels) < 2:
                raise InputError("The recordings do not have 2 channels in common, by name.")
            options = replace(options, channels=channels, progress=False)
            flows[key] = of_one.answer(source, options=options, **assumed)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
    others = {name for own in names.values() for each, name in own.items() if each not in shared}
    return flows, sorted(others)


def _tested(
    plan: Plan, flows: Mapping[str, Flow], formula: str | None, term: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """A subject's runs that agree in the design are averaged."""
    labels = pd.DataFrame(plan.labels).T
    if formula:
        columns = ["subject", *read_formula(formula, term, list(labels)).columns]
        cells = labels.groupby(columns, sort=False).groups
        runs = [[flows[key] for key in own] for own in cells.values()]
        design = pd.DataFrame(list(cells), columns=columns)
        return flow_across_subjects(runs, None, False, design, formula, term)
    subjects = [labels["subject"][keys] for keys in plan.sides.values()]
    paired = plan.contrast == "paired"
    kept = (set.intersection if paired else set.union)(*map(set, subjects))
    first, *others = (
        {name: [flows[key] for key in own.index[own == name]] for name in own if name in kept}
        for own in subjects
    )
    table, cautions = flow_across_subjects(
        first, others[0] if others else None, paired, None, None, None
    )
    return table, [*cautions, *lacking_a_condition(sorted(set(labels["subject"]) - kept))]


def _what_is_tested(plan: Plan, formula: str | None, term: str | None) -> str:
    if formula:
        return f"an effect of {term or formula}"
    if plan.contrast:
        first, second = plan.sides
        return f"a change, {second} minus {first}"
    return "a net flow"


def _finding(found: pd.DataFrame, pairs: int, what: str) -> str:
    verb = "show" if len(found) > 1 else "shows"
    sentence = (
        f"Of the {pairs:,} ordered pairs, {len(found) or 'none'} {verb} {what}, at a false "
        f"discovery rate of {LEVEL:.0%}"
    )
    if found.empty:
        return f"{sentence}."
    each = [
        f"{arrow} ({size:+.2f})" for arrow, size in zip(arrows(found), found["effect"], strict=True)
    ]
    return f"{sentence}: {listed(each, 5)}."


def answer(source: Any, *, options: Options, **own: Any) -> Result:
    """Test who drives whom across the subjects of a study.

    Alone, it tests each pair's net flow. With --compare or --formula, it tests the strength.
    """
    plan, entries = of_fits.planned(source, options, own)
    flows, dropped = _flows(entries, {key: own[key] for key in _ASSUMED}, options.progress)
    edges, cautions = _tested(plan, flows, own["formula"], own["term"])
    cautions = [*plan.cautions, *cautions]
    cautions += shared_warnings([flow.warnings for flow in flows.values()])
    if dropped:
        cautions.append(f"Some recordings lack these channels, so all do: {listed(dropped, 50)}.")
    what = _what_is_tested(plan, own["formula"], own["term"])
    found = edges[edges["q_value"] < LEVEL].sort_values("p_value")
    finding = _finding(found, len(edges), what)
    ranked = edges.sort_values("p_value")
    shown, title = found, "Significant across subjects"
    if not len(found):
        shown, title = (
            ranked.head(_NEAREST),
            f"The {_NEAREST} clearest, of which none is significant",
        )
    names, links = list(edges["source"].unique()), shown.assign(strength=shown["effect"])
    positions = find_layout(names, options.layout).positions
    draw = partial(flow_figure, names, positions, links, None, title)
    caption = f"The arrows show {what}. Their width is its size, and orange ones are negative."
    by_recording = [
        flow.edges().assign(recording=key, subject=plan.labels[key]["subject"])
        for key, flow in flows.items()
    ]
    return Result(
        f"Flow in the study {Path(source).name}",
        {"edges": edges, "recording_edges": pd.concat(by_recording, ignore_index=True)},
        [with_warnings(finding, cautions), _NO_BOUND, HIDDEN_DRIVER],
        draw,
        notes=plan.notes,
        warnings=cautions,
        sections=lambda: [Section(title, [Picture(draw(), caption), *plan.notes, ranked])],
    )


_NO_BOUND = (
    "This tests the strengths as they are, so sensor noise can make a weak effect in an unlinked "
    "pair. The table recording_edges has each recording's own verdicts."
)
_TABLES = {
    "edges": {
        "source, target": "The channel that drives, and the one that is driven.",
        "effect, effect_low, effect_high": "The net flow, change or slope, with a 95% interval.",
        "contrast": "With a formula: the comparison that the effect belongs to.",
        "p_value, q_value": "The test across subjects, and its false discovery rate.",
    },
    "recording_edges": {**of_one.QUESTION.tables["edges"], "recording, subject": "Whose it is."},
}
QUESTION = Question(
    answer,
    _TABLES,
    own={key: of_fits.QUESTION.own[key] for key in _DESIGN}
    | {key: of_one.QUESTION.own[key] for key in _ASSUMED},
    without=of_one.QUESTION.without,
    sources=of_fits.QUESTION.sources,
)
