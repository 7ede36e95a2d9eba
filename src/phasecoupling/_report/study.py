"""The report of a study."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._core.names import listed
from phasecoupling._inference.significance import LEVEL
from phasecoupling._models.registry import MODELS
from phasecoupling._plots.power import power_changes
from phasecoupling._plots.subjects import subject_values
from phasecoupling._plots.term import term_effects
from phasecoupling._report.answer import StudyAnswer, StudyTest, TermAnswer
from phasecoupling._report.conduction import conduction_sentence, conduction_signs
from phasecoupling._report.document import render
from phasecoupling._report.explorer import CHANNELS, Explorer, Measure, Panel
from phasecoupling._report.findings import (
    change_finding,
    lag_finding,
    pair_names,
    power_finding,
    undecided_finding,
    with_warnings,
    yardstick,
)
from phasecoupling._report.methods import methods

_TOP = 6
_HEADINGS = {
    **CHANNELS,
    "direction": "Direction",
    "contrast": "Comparison",
    "effect": "Effect",
    "effect_low": "From",
    "effect_high": "To",
    "standardised": "In SDs",
    "offset": "Phase",
    "p_value": "p",
    "q_value": "q",
    "q_direct": "q, direct",
    "verdict": "Verdict",
    "via": "Could be via",
    "p_fwer": "Family-wise p",
    "p_network": "Network p",
    "q_lagged": "q, lagged",
    "power_change_a": "Power a (dB)",
    "power_change_b": "Power b (dB)",
}


def _ranked(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.sort_values(["p_value", "effect"], ascending=[True, False])


def _count(edges: pd.DataFrame, found: pd.DataFrame, what: str) -> str:
    text = (
        f"{len(found) or 'None'} of the {len(edges):,} edges {what}, across "
        f"{edges['subjects'].iloc[0]} subjects, at a false discovery rate of {LEVEL:.0%}."
    )
    if len(found):
        text += (
            f" The clearest: {pair_names(found)}. Passing the family-wise test: "
            f"{np.sum(found['p_fwer'] < LEVEL)}; with a lagged part: "
            f"{np.sum(found['q_lagged'] < LEVEL)}."
        )
    return text


def _contrast_findings(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    edges, between = _ranked(test.edges), f"between {test.sides[0]} and {test.sides[1]}"
    yield change_finding(test.network, between)
    yield from yardstick(test.network)
    found = edges[edges["q_value"] < LEVEL]
    text = _count(edges, found, f"{'differ' if len(found) > 1 else 'differs'} {between}")
    if (connected := np.sum(edges["p_network"] < LEVEL)) > len(found):
        text += f" As a connected set, {connected} edges differ."
    yield text
    if test.power is not None:
        yield power_finding(test.power["change_db"].to_numpy(), answer.names)


def _presence_findings(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    edges, where = _ranked(test.edges), f"in {test.sides[0]}"
    if edges["p_value"].isna().all():
        yield f"The edges {where} are estimated, but not tested."
        return
    as_direct = edges["q_direct"].notna().any()
    found = edges[edges["q_direct" if as_direct else "q_value"] < LEVEL]
    verb = "are" if len(found) > 1 else "is"
    text = _count(edges, found, f"{verb} present {'and direct ' if as_direct else ''}{where}")
    judged = found if len(found) >= 3 else edges[edges["q_value"] < LEVEL]
    if "offset" in edges and (
        signs := conduction_signs(judged, "offset", answer.names, answer.layout)
    ):
        text = f"{conduction_sentence(f'The edges {where}', signs)} {text}"
    yield " ".join([text, *undecided_finding(edges, "effect")]) if as_direct else text
    yield from lag_finding(test.network, f" {where}, alike across subjects")


def _term_findings(term: TermAnswer) -> Iterator[str]:
    edges = _ranked(term.edges)
    found = edges[edges["q_value"] < LEVEL]
    verb = "depend" if len(found) > 1 else "depends"
    yield _count(edges, found, f"{verb} on {term.name}, in the model {term.design.formula.text}")
    if term.power is not None and (changed := term.power[term.power["q_value"] < LEVEL]).size:
        yield (
            f"Band power also depends on {term.name}, in {listed(list(changed['channel']))}. A "
            "change of power can change a coupling by itself."
        )


def _term_section(answer: StudyAnswer, term: TermAnswer) -> dict[str, Any]:
    phase = "offset" if "offset" in term.edges else None
    panel = Panel(f"The effect of {term.name}", "size", phase, sign=None if phase else "effect")
    edges = term.edges.assign(size=term.edges["effect"].abs())
    headings = {column: heading for column, heading in _HEADINGS.items() if column in edges}
    measures = [Measure("Effect", panel, "q_value")]
    caption = (
        "Each recording's value on the edges with the smallest p, less what the other columns "
        "explain. Being the best of many, these look clearer than they are."
    )
    return {
        "title": f"The term {term.name}",
        "view": Explorer("term", answer.names, answer.layout, edges, measures, headings),
        "figures": [(term_effects(_ranked(term.edges)[:4], term.subjects, term.design), caption)],
        "regions": term.regions,
        "network": None,
    }


def study_findings(answer: StudyAnswer) -> list[str]:
    findings = list(_term_findings(answer.term)) if answer.term else []
    for test in answer.tests:
        describe = _contrast_findings if len(test.sides) == 2 else _presence_findings
        findings += describe(answer, test)
    return [with_warnings(findings[0], answer.cautions), *findings[1:]]


def _view(answer: StudyAnswer, test: StudyTest, index: int) -> Explorer:
    edges = test.edges
    if len(test.sides) == 1:
        phase = "offset" if "offset" in edges else None
        every = "All edges, direct or not"
        main = Panel("Direct edges", "effect", phase, untested=every)
        undecided = Panel("Present, but not shown to be direct", "effect", phase, untested=every)
        edges = edges.assign(via=edges["via"].where(edges["verdict"] == "undecided", ""))
        measures = [
            Measure("Direct", main, "q_direct"),
            Measure("Lagged part", Panel("Lagged part", "lagged", phase), "q_lagged"),
            Measure("Undecided", undecided, "q_value", unless="q_direct"),
        ]
    else:
        gain = edges["strength_b"] - edges["strength_a"]
        edges = edges.assign(gain=gain, direction=np.where(gain > 0, "stronger", "weaker"))
        sides = [Panel(side, f"strength_{end}") for side, end in zip(test.sides, "ab", strict=True)]
        measures = [
            Measure("Coupling", Panel(test.name, "effect", sign="gain"), "q_value", sides),
            Measure("Lagged part", Panel("Lagged part", "lagged"), "q_lagged"),
        ]
    return Explorer(
        f"test{index}",
        answer.names,
        answer.layout,
        edges,
        measures,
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
        "network": test.network,
        "network_title": f"The whole network: {test.network_name}",
    }


def study_page(answer: StudyAnswer) -> str:
    quality = answer.quality.drop(columns=["remarks", "left_out"])
    bounded = MODELS[answer.spec.model].tests_partial_coherency
    sections = [_section(answer, test, index) for index, test in enumerate(answer.tests)]
    return render(
        "study.html",
        title=f"Phase couplings in the study {Path(answer.settings['source']).name}",
        findings=study_findings(answer),
        warnings=answer.cautions,
        notes=answer.notes,
        unit="in partial coherence, which runs from 0 to 1" if bounded else "in the coupling kappa",
        sections=[_term_section(answer, answer.term)] if answer.term else sections,
        quality=quality.rename(columns=lambda heading: heading.replace("_", " ")),
        methods=methods(answer),
    )
