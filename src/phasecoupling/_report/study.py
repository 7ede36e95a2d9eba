"""The report of a study."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._models.registry import MODELS
from phasecoupling._plots.spectra import power_changes
from phasecoupling._plots.subjects import subject_values
from phasecoupling._report.answer import StudyAnswer, StudyTest
from phasecoupling._report.document import render
from phasecoupling._report.explorer import CHANNELS, Explorer, Measure, Panel
from phasecoupling._report.findings import conduction, pair_names, power_finding
from phasecoupling._report.methods import methods
from phasecoupling._report.wording import LEVEL

_TOP = 6
_HEADINGS = {
    **CHANNELS,
    "direction": "Direction",
    "effect": "Effect",
    "effect_low": "From",
    "effect_high": "To",
    "standardised": "In SDs",
    "offset": "Phase",
    "p_value": "p",
    "q_value": "q",
    "p_fwer": "Family-wise p",
    "p_network": "Network p",
    "q_lagged": "q, lagged",
    "power_change_a": "Power a (dB)",
    "power_change_b": "Power b (dB)",
}


def _ranked(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.sort_values(["p_value", "effect"], ascending=[True, False])


def _finding(test: StudyTest) -> str:
    edges, contrast = _ranked(test.edges), len(test.sides) == 2
    where = f"between {test.sides[0]} and {test.sides[1]}" if contrast else f"in {test.sides[0]}"
    if edges["p_value"].isna().all():
        return f"The edges {where} are estimated, but not tested."
    found = edges[edges["q_value"] < LEVEL]
    one, many = ("differs", "differ") if contrast else ("is present", "are present")
    verb = many if len(found) > 1 else one
    text = (
        f"{len(found) or 'None'} of the {len(edges):,} edges {verb} {where}, "
        f"across {edges['subjects'].iloc[0]} subjects, at a false discovery rate of {LEVEL:.0%}."
    )
    if len(found):
        text += (
            f" The clearest: {pair_names(found)}. Passing the family-wise test: "
            f"{np.sum(edges['p_fwer'] < LEVEL)}; with a lagged part: "
            f"{np.sum(edges['q_lagged'] < LEVEL)}."
        )
    if contrast and (connected := np.sum(edges["p_network"] < LEVEL)) > len(found):
        text += f" As a connected set, {connected} edges differ."
    return text


def study_findings(answer: StudyAnswer) -> Iterator[str]:
    for test in answer.tests:
        yield _finding(test)
        if test.power is not None:
            yield power_finding(test.power["change_db"].to_numpy(), answer.names)
    present = pd.concat(test.edges for test in answer.tests if len(test.sides) == 1)
    if "offset" in present:
        yield from conduction(
            present[present["q_value"] < LEVEL], "offset", answer.names, answer.layout
        )


def _view(answer: StudyAnswer, test: StudyTest, index: int) -> Explorer:
    edges = test.edges
    if len(test.sides) == 1:
        phase = "offset" if "offset" in edges else None
        main = Panel("Group network", "effect", phase)
        lagged = Panel("Lagged part", "lagged", phase)
        sides = []
    else:
        gain = edges["strength_b"] - edges["strength_a"]
        edges = edges.assign(gain=gain, direction=np.where(gain > 0, "stronger", "weaker"))
        main, lagged = Panel(test.name, "effect", sign="gain"), Panel("Lagged part", "lagged")
        sides = [Panel(side, f"strength_{end}") for side, end in zip(test.sides, "ab", strict=True)]
    return Explorer(
        f"test{index}",
        answer.names,
        answer.layout,
        edges,
        [Measure("Coupling", main, "q_value", sides), Measure("Lagged part", lagged, "q_lagged")],
        {column: heading for column, heading in _HEADINGS.items() if column in edges},
        None if test.power is None else test.power["change_db"].to_numpy(),
    )


def _section(answer: StudyAnswer, test: StudyTest, index: int) -> dict[str, Any]:
    top = subject_values(_ranked(test.edges)[:_TOP], test.subjects, test.sides, test.paired)
    figures = [
        (
            top,
            "Each subject's value on the edges with the smallest p, and their mean. Being the "
            "best of many, these look clearer than they are.",
        )
    ]
    if (power := test.power) is not None:
        bars = power_changes(
            answer.names, power["change_db"].to_numpy(), power[["low_db", "high_db"]].to_numpy().T
        )
        figures.append((bars, f"Band power, {test.name}, with 95% intervals: the usual confound."))
    title = f"{'Contrast' if len(test.sides) == 2 else 'Network'}: {test.name}"
    return {
        "title": title,
        "view": _view(answer, test, index),
        "figures": figures,
        "regions": test.regions,
    }


def study_page(answer: StudyAnswer) -> str:
    quality = answer.quality.drop(columns=["remarks", "left_out"])
    bounded = MODELS[answer.spec.model].tests_partial_coherency
    return render(
        "study.html",
        title=f"Phase couplings in the study {Path(answer.settings['source']).name}",
        findings=list(study_findings(answer)),
        warnings=answer.cautions,
        notes=answer.notes,
        unit="in partial coherence, which runs from 0 to 1" if bounded else "in the coupling kappa",
        sections=[_section(answer, test, index) for index, test in enumerate(answer.tests)],
        quality=quality.rename(columns=lambda heading: heading.replace("_", " ")),
        methods=methods(answer),
    )
