"""The summary, figure and page of a study of flows."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from phasecoupling._compare.verdict import CHANGED, NOT_TESTED, WITH_POWER
from phasecoupling._errors import listed
from phasecoupling._flow.figure import flow_figure
from phasecoupling._flow.result import HIDDEN_DRIVER, STRENGTH, arrows
from phasecoupling._flow.verdict import DRIVES, UNDECIDED
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._report.page import MainFigure, Section
from phasecoupling._report.result import Result
from phasecoupling._report.words import counted, hertz
from phasecoupling._study.inference.flow import FlowEdges
from phasecoupling._study.study import Study, shared_warnings
from phasecoupling._study.table.plan import Plan

_NAMED = 3  # links, in the answer


def _change(plan: Plan) -> str:
    if plan.formula:
        return f"with {plan.term or plan.formula}"
    first, second = plan.sides
    return f"from {first} to {second}"


def _answer(called: pd.DataFrame, edges: pd.DataFrame, plan: Plan, where: str) -> str:
    """`called` has the clearest first."""
    if (edges["verdict"] == NOT_TESTED).all():
        return f"The flow across subjects{where} is estimated, but gets no verdict."
    count = len(called) or "none"
    subjects = counted(edges["subjects"].iloc[0], "subject")
    shared = (edges["q_direct"] < LEVEL).sum()
    if "q_changed" not in edges:
        pairs = counted(len(edges), "ordered pair")
        claim = f"Across {subjects}, one channel drives another{where} in {count} of {pairs}"
        sizes = [f"{driven} of them" for driven in called["driven"]]
    elif shared:
        links = counted(shared, "directed link")
        claim = f"Of {links} that {subjects} share{where}, {count} changed {_change(plan)}"
        sizes = [f"strength {effect:+.2f}" for effect in called["effect"]]
    else:
        claim = f"The {subjects} share no directed link{where} that could change {_change(plan)}"
        sizes = []
    each = [f"{arrow} ({size})" for arrow, size in zip(arrows(called), sizes, strict=True)]
    which = f": {listed(each, _NAMED)}" if each else ""
    return f"{claim}, at a false discovery rate of {LEVEL:.0%}{which}."


def flow_result(
    study: Study, flows: Mapping[str, FlowEdges], edges: pd.DataFrame, of_test: Sequence[str]
) -> Result:
    """`edges` and the warnings `of_test` are those of the test across subjects."""
    plan = study.plan
    options = study.settings.options
    warnings = list(dict.fromkeys([*of_test, *study.warnings]))
    warnings += shared_warnings([flow.warnings for flow in flows.values()])
    is_change = "q_changed" in edges
    if is_change:
        ranked = edges.sort_values(["q_changed", "p_value"])
        title = "Changed"
        sizes = edges["effect"].rename("Change of strength")
        doubtful = "a difference that noise, power or another link could explain"
        caption = f"The links that changed {_change(plan)}. Orange ones grew, and blue ones shrank."
    else:
        ranked = edges.sort_values(["driven", "effect"], ascending=False)
        title = "Who drives whom"
        sizes = edges["driven"].rename("Subjects who have the link")
        doubtful = "a net flow that too few recordings' own verdicts support"
        caption = (
            "The links that the subjects share. An arrow points to the channel that is driven."
        )
    called = ranked[ranked["verdict"].isin([DRIVES, CHANGED])]
    others = ranked[ranked["verdict"].isin([UNDECIDED, WITH_POWER])]

    findings = [_answer(called, edges, plan, f" at {hertz(options.band)}" if options.band else "")]
    if len(called):
        findings.append(HIDDEN_DRIVER)
    if len(others):
        findings.append(f"There is {doubtful} in {counted(len(others), 'more pair')}.")
    names = list(edges["source"].unique())
    layout = find_layout(names, options.layout)
    by_recording = [
        flow.edges.assign(recording=name, subject=plan.subject_of(name))
        for name, flow in flows.items()
    ]
    return Result(
        title=f"Who drives whom in the study {Path(study.settings.source).name}",
        about=[
            *([hertz(options.band)] if options.band else []),
            counted(len(names), "channel"),
            counted(len(plan.by_subject(flows)), "subject"),
            counted(len(flows), "recording"),
        ],
        unit=STRENGTH,
        tables={"edges": edges, "recording_edges": pd.concat(by_recording, ignore_index=True)},
        findings=findings,
        draw=partial(flow_figure, layout, names, title, called, sizes, others, is_change),
        caption=f"{caption} False discovery rate: {LEVEL:.0%}.",
        notes=plan.notes,
        warnings=warnings,
        sections=lambda: [Section(title, [MainFigure()]), Section("Each ordered pair", [ranked])],
    )
