"""Who drives whom, across the subjects of a study?"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from phasecoupling._compare.verdict import COLUMNS
from phasecoupling._errors import InputError, listed
from phasecoupling._flow import answer as of_one
from phasecoupling._flow.verdict import SMALLEST_EFFECT, Assumptions
from phasecoupling._recordings.options import Options, from_config
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._report.result import Result
from phasecoupling._runtime.progress import progress
from phasecoupling._study.design.channels import ChannelSet
from phasecoupling._study.design.subjects import require_subjects
from phasecoupling._study.inference.flow import FlowEdges, flow_by_design, net_flow
from phasecoupling._study.measure import Measure
from phasecoupling._study.question import study_question
from phasecoupling._study.report.flow import flow_result
from phasecoupling._study.runner import run_study
from phasecoupling._study.study import Study, planned_study


def _with_common_channels(study: Study) -> Study:
    """A strength depends on all channels, so each recording is given those that all have."""
    plan = study.plan
    if len(plan.sides) > 1 and not (plan.compares or plan.formula):
        first, second, *_ = plan.sides
        raise InputError(
            f"The recordings are of several kinds ({listed(list(plan.sides))}), and a net flow is "
            "tested in one. Choose it with --where COLUMN=VALUE, or test a change with --compare "
            f"{first} {second}."
        )
    montages = {}
    failures = {}
    for name in progress(study.recordings, "Reading", study.settings.options.progress):
        try:
            montages[name] = prepare_signals(*from_config(study.recordings[name])).names
        except (InputError, OSError) as error:
            failures[name] = str(error)
    study = study.without(failures)
    with study.explaining_errors():
        require_subjects(len(plan.by_subject(montages)), "subjects")
        of_subjects = [(plan.subject_of(name), montage) for name, montage in montages.items()]
        common = ChannelSet.from_montages(of_subjects, study.settings.missing)
    recordings = {}
    for name, montage in montages.items():
        if plan.subject_of(name) not in common.lacking:
            channels = [montage[column] for column in sorted(common.columns(montage))]
            recordings[name] = study.recordings[name] | {"channels": channels}
    return replace(study, recordings=recordings, preparation_warnings=tuple(common.warnings()))


def _estimate(path: str, options: Options, **assumptions: float) -> FlowEdges:
    flow = of_one.find_flow(path, replace(options, progress=False), Assumptions(**assumptions))
    return FlowEdges.of(flow)


def _save(flow: FlowEdges, path: Path) -> None:
    document = vars(flow) | {"edges": flow.edges.to_dict("list")}
    path.write_text(json.dumps(document), encoding="utf-8")


def _load(path: Path) -> FlowEdges:
    document = json.loads(path.read_text(encoding="utf-8"))
    return FlowEdges(**document | {"edges": pd.DataFrame(document["edges"])})


def _answer(study: Study, flows: Mapping[str, FlowEdges]) -> Result:
    entries = study.plan.entries(flows)
    if entries is None:
        edges, warnings = net_flow(study.plan.by_subject(flows), study.settings.missing)
    else:
        edges, warnings = flow_by_design(entries, study.settings.missing)
    if study.plan.compares:
        edges = edges.drop(columns="contrast")
    return flow_result(study, flows, edges, warnings)


_TABLES = {
    "edges": {
        "source, target": "The channel that drives, and the one that is driven.",
        "effect, effect_low, effect_high": "The net flow, change or slope, with a 95% interval.",
        "contrast": "With a formula: the comparison that the effect belongs to.",
        "p_value, q_value": "The plain test of that effect across subjects, with no safeguard.",
        "driven, subjects": "In how many subjects a recording's verdict is drives; of how many.",
        "p_direct, q_direct": "The test that those are more than chance would give.",
        **COLUMNS,
        "verdict": (
            "Alone: drives, undecided, not found or not tested. With --compare or --formula: "
            f"{COLUMNS['verdict']}"
        ),
    },
    "recording_edges": {**of_one.TABLES["edges"], "recording, subject": "Whose it is."},
}
MEASURE = Measure(
    name="flow",
    command="flow-study",
    prepare=_with_common_channels,
    estimate=_estimate,
    file_name="flow.json",
    save=_save,
    load=_load,
    answer=_answer,
    answer_files=["edges.csv", "recording_edges.csv", "report.html", "figure.svg", "figure.png"],
)


@study_question("flow-study", _TABLES, without=of_one.NOT_TAKEN)
def flow_study(
    source: Any,
    *,
    smallest_effect: of_one.SmallestEffect = SMALLEST_EFFECT,
    sensor_noise: of_one.SensorNoise = None,
    longest_delay: of_one.LongestDelay = None,
    **keywords: Any,
) -> Result:
    """Test who drives whom across the subjects of a study.

    Alone, it asks which links the subjects share. With --compare or --formula, it asks which of
    those change in strength.
    """
    study = planned_study(
        MEASURE,
        source,
        keywords,
        smallest_effect=smallest_effect,
        sensor_noise=sensor_noise,
        longest_delay=longest_delay,
    )
    return run_study(study)
