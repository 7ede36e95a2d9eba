"""The tables, the summary, the figure and the page of the change between two fits."""

from functools import partial

import numpy as np

from phasecoupling._compare.changes import changes, strength_column
from phasecoupling._compare.figure import networks_and_change
from phasecoupling._compare.findings import STRENGTHS, coupling_findings, locking_findings
from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.locking_change import locking_change
from phasecoupling._compare.network_change import (
    PERMUTATIONS,
    change_in_recordings,
    change_in_trials,
)
from phasecoupling._compare.page import carrier_names, coupling_sections, locking_sections
from phasecoupling._compare.sides import Sides
from phasecoupling._compare.verdict import CHANGED, WITH_POWER, network_verdict
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.alignment import refitted
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import network_tables, network_test
from phasecoupling._network.report.wording import layout_of
from phasecoupling._recordings.names import shared_channels
from phasecoupling._report.exports import graphml
from phasecoupling._report.result import Result

_PAIRED = "The tests are paired by trial."
_PENALTIES = "The penalties differ, which affects the column change, but no test."
_STUDY = "This holds for these two sides. To test it across people, see phasecoupling study --help."
_UNITS = {
    "partial_coherence": (
        "Sizes are partial coherences: from 0 to 1, with all other channels held fixed."
    ),
    "kappa": f"Sizes are couplings {STRENGTHS['kappa']}, with all other channels held fixed.",
}


def _caption(differences: str, carriers: list[str], has_power: bool) -> str:
    text = f"(a, b) Each side's strongest pairs. (c) {differences} Widths are on one scale."
    if carriers:
        text += f" Ringed channels carry the whole network's difference (family-wise p < {LEVEL})."
    return text + " (d) Each channel's change in band power." * has_power


def comparison_result(fit_a: Fit, fit_b: Fit, paired: bool = False) -> Result:
    comparison = changes(fit_a, fit_b, paired=paired)
    sides = Sides(comparison.a, comparison.b)
    edges = comparison.table
    column = strength_column(edges)
    verdicts = edges["verdict"].to_numpy()
    network = (change_in_trials if paired else change_in_recordings)(*comparison.tested)
    tables = {"edges": edges, **network_tables({"change": network})}
    whole = network_verdict(network.p_value, verdicts)
    if whole == WITH_POWER and sides.a.of_angles and sides.b.of_angles:
        whole = CHANGED
    tables["network_tests"].loc[0, "verdict"] = whole

    differences = f"Pairs that changed, at a false discovery rate of {LEVEL:.0%}."
    if WITH_POWER in verdicts:
        differences += " Dashed pairs differ too, but noise, power or another link could do that."
    if edges["q_changed"].isna().all():
        differences = "The largest differences, which have no verdict."
    names = sides.a.names
    power = sides.power_change
    carriers = carrier_names(network)
    draw = partial(networks_and_change, layout_of(sides.a), names, edges, column, sides.names)
    return Result(
        title=sides.title("coupling"),
        about=sides.about,
        unit=_UNITS[column],
        tables=tables,
        findings=[*coupling_findings(sides, edges, column, network), *sides.events_used],
        draw=partial(draw, STRENGTHS[column], carriers, power),
        caption=_caption(differences, carriers, power is not None),
        warnings=list(dict.fromkeys([*comparison.warnings, *network.warnings, *sides.warnings])),
        next_step=_STUDY if np.any(verdicts == CHANGED) else None,
        notes=sides.notes
        + [_PAIRED] * paired
        + [_PENALTIES] * (sides.a.penalty != sides.b.penalty),
        sections=lambda: coupling_sections(sides, edges, column, network),
        more_files=lambda: {
            "network.graphml": graphml(edges, names, sides.a.layout, "change"),
            "fit_a.npz": fit_a.save,
            "fit_b.npz": fit_b.save,
        },
        details=sides.details(),
    )


def locking_result(fit_a: Fit, fit_b: Fit, measure: str, paired: bool = False) -> Result:
    change = locking_change(fit_a, fit_b, measure, paired)
    names = list(shared_channels(fit_a.names, fit_b.names))
    sides = Sides(refitted(fit_a, names, fit_a.data.spec, fit_a.penalty), fit_b)
    edges = change.table
    locking = LOCKING[measure]
    network = network_test(change.network(PERMUTATIONS), names)
    differences = f"Pairs that differ, at a false discovery rate of {LEVEL:.0%}."
    if edges["q_value"].isna().all():
        differences = "The largest differences, which are not tested."
    power = sides.power_change
    carriers = carrier_names(network)
    draw = partial(networks_and_change, layout_of(sides.a), names, edges, measure, sides.names)
    return Result(
        title=sides.title(locking.label),
        about=sides.about,
        unit=(
            f"Sizes are the {locking.description}, from 0 to 1. Indirect links, noise and power "
            "move it too, so it gets no verdict."
        ),
        tables={"edges": edges, **network_tables({"change": network})},
        findings=[*locking_findings(sides, edges, measure, network), *sides.events_used],
        draw=partial(draw, locking.label, carriers, power),
        caption=_caption(differences, carriers, power is not None),
        warnings=[*change.warnings, *sides.warnings],
        notes=sides.notes + [_PAIRED] * paired,
        sections=lambda: locking_sections(sides, edges, measure, network),
        more_files=lambda: {"network.graphml": graphml(edges, names, sides.a.layout, "difference")},
        details=sides.details(of_the_model=False),
    )
