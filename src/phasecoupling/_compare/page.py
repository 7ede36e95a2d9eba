"""The sections of a comparison's page."""

import pandas as pd

from phasecoupling._compare.findings import STRENGTHS
from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.sides import Sides
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.report.blocks import carriers
from phasecoupling._network.report.sections import about_the_fits
from phasecoupling._network.report.wording import layout_of
from phasecoupling._report.explorer import Explorer, Measure, Panel
from phasecoupling._report.page import MainFigure, Section

_KEY = (
    "A pair has changed if it is linked directly on a side, and noise, gain or power could not "
    "have made its difference. It differs with power if they, or another link, could have. q is "
    "the false discovery rate. All pairs are in edges.csv."
)


def carrier_names(network: NetworkTest) -> list[str]:
    """The channels that carry a difference of the whole network, if it has one."""
    carries = (network.channels["p_fwer"] < LEVEL) & (network.p_value < LEVEL)
    return network.channels.loc[carries, "channel"].tolist()


def _side_panels(sides: Sides, column: str, unit: str) -> list[Panel]:
    ends = zip(sides.names, "ab", strict=True)
    return [Panel(name, f"{column}_{end}", unit=unit) for name, end in ends]


def _side_headings(sides: Sides, column: str, unit: str) -> dict[str, str]:
    return {panel.size: f"{unit}, {panel.title}" for panel in _side_panels(sides, column, unit)}


def coupling_sections(
    sides: Sides, edges: pd.DataFrame, column: str, network: NetworkTest
) -> list[Section]:
    """`column` is that of the strength, less its _a and _b."""
    unit = STRENGTHS[column]
    gain = edges[f"{column}_b"] - edges[f"{column}_a"]
    edges = edges.assign(gain=gain, turned=edges["direction"] == "turned")
    panels = _side_panels(sides, column, unit)

    def measure(label: str, title: str, q: str, verdict: str | None = None) -> Measure:
        main = Panel(title, "size", sign="gain", untested="All differences", unit=unit)
        return Measure(label, main, q, panels, verdict=verdict, turned="turned")

    measures = [measure("Changed", "Changed", "q_changed")]
    if (edges["verdict"] == WITH_POWER).any():
        measures.append(measure("With power", "Differs with power", "q_value", WITH_POWER))
        if not (edges["verdict"] == CHANGED).any():
            measures.reverse()
    measures.append(measure("Lagged part", "Differs in its lagged part", "q_lagged"))
    headings = _side_headings(sides, column, unit) | _side_headings(sides, "plv", "PLV")
    columns = [
        "verdict",
        "direction",
        "size",
        *headings,
        "turn",
        "q_value",
        "q_changed",
        "q_lagged",
    ]
    headings |= {
        "direction": f"In {sides.names[1]}",
        "size": f"By ({unit})",
        "turn": "Turn (rad)",
        "q_value": "q, differs",
        "q_changed": "q, changed",
    }
    view = Explorer(
        "edges",
        sides.a.names,
        layout_of(sides.a),
        edges,
        measures,
        columns,
        sides.power_change,
        headings,
        carrier_names(network),
        level=LEVEL,
    )
    return [
        Section("The figure", [MainFigure()]),
        Section("The pairs", [view, _KEY]),
        Section("The whole network", carriers(network)),
        *about_the_fits({"A: ": sides.a, "B: ": sides.b}),
    ]


def locking_sections(
    sides: Sides, edges: pd.DataFrame, measure: str, network: NetworkTest
) -> list[Section]:
    unit = LOCKING[measure].label
    main = Panel("Differs", "difference", sign="difference", untested="All differences", unit=unit)
    headings = _side_headings(sides, measure, unit)
    view = Explorer(
        "edges",
        sides.a.names,
        layout_of(sides.a),
        edges,
        [Measure(unit, main, "q_value", _side_panels(sides, measure, unit))],
        ["direction", "difference", "se", *headings, "p_value", "q_value"],
        sides.power_change,
        headings | {"direction": f"In {sides.names[1]}", "difference": f"By ({unit})", "se": "SE"},
        carrier_names(network),
        level=LEVEL,
    )
    return [
        Section("The figure", [MainFigure()]),
        Section("The pairs", [view, "q is the false discovery rate. All pairs are in edges.csv."]),
        Section("The whole network", carriers(network)),
    ]
