"""The page of a study, below its summary."""

from typing import Any

from phasecoupling._compare.figure import POWER
from phasecoupling._compare.page import carrier_names
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.report.blocks import carriers, limits
from phasecoupling._report.channel_bars import channel_bars
from phasecoupling._report.explorer import Explorer, Measure, Panel
from phasecoupling._report.page import Links, MainFigure, Picture, Section
from phasecoupling._study.report.answer import StudyAnswer, StudyTest
from phasecoupling._study.report.findings import further_findings
from phasecoupling._study.report.methods import methods
from phasecoupling._study.report.subjects_figure import subject_values
from phasecoupling._study.report.term_figure import term_effects

_COLUMNS = [
    "verdict", "direction", "contrast", "effect", "effect_low", "effect_high", "strength_a",
    "strength_b", "standardised", "offset", "p_value", "q_value", "q_changed", "q_direct", "via",
    "p_fwer", "p_network", "q_lagged", "power_change_a", "power_change_b",
]  # fmt: skip
_KEY = (
    "Intervals are of 95%, and q is the false discovery rate. The family-wise p allows for all "
    "pairs, and the network p is that of the connected set to which a pair belongs."
)


def _presence_measures(answer: StudyAnswer, test: StudyTest) -> list[Measure]:
    edges = test.edges
    phase = "offset" if "offset" in edges else None

    def panel(title: str, size: str = "effect") -> Panel:
        return Panel(title, size, phase, untested="All pairs", unit=answer.unit)

    if answer.locking:
        return [Measure(answer.unit, panel("Above chance"), "q_value")]
    label = "Direct" if edges["q_direct"].notna().any() else "Coupling"
    measures = [Measure(label, panel("Direct edges"), "q_direct")]
    for verdict in ("zero-lag", "undecided"):
        if (edges["verdict"] == verdict).any():
            title = verdict.capitalize()
            measures.append(Measure(title, panel(title), "q_value", verdict=verdict))
    return [*measures, Measure("Lagged part", panel("Lagged part", "lagged"), "q_lagged")]


def _change_measures(answer: StudyAnswer, test: StudyTest) -> list[Measure]:
    """Every view shows the whole change, so that its number and its direction always agree."""
    edges = test.edges
    ends = zip(test.sides, "ab", strict=False)
    sides = [Panel(side, f"strength_{end}", unit=answer.unit) for side, end in ends]
    sign = "gain" if sides else "effect" if test.values.strength else None
    phase = None if sign else "offset"
    turned = "turned" if sides else None

    def measure(label: str, title: str, q: str, verdict: str | None = None) -> Measure:
        main = Panel(title, "effect", phase, sign, "All differences", answer.unit)
        return Measure(label, main, q, sides, verdict=verdict, turned=turned)

    if answer.locking:
        return [measure(answer.unit, "Differs", "q_value")]
    measures = [measure("Changed", "Changed", "q_changed")]
    if (edges["verdict"] == WITH_POWER).any():
        measures.append(measure("With power", "Differs with power", "q_value", WITH_POWER))
        if not (edges["verdict"] == CHANGED).any():
            measures.reverse()
    return [*measures, measure("Lagged part", "Differs in its lagged part", "q_lagged")]


def _view(answer: StudyAnswer, test: StudyTest, index: int) -> Explorer:
    edges = test.edges
    headings = {"effect": f"Mean ({answer.unit})"}
    if not test.values.design:
        measures = _presence_measures(answer, test)
    else:
        measures = _change_measures(answer, test)
        # The modulus of a complex change has no sign.
        effect = "Effect" if test.values.strength else "Size of the change"
        headings = {"effect": f"{effect} ({answer.unit})", "q_changed": "q, changed"}
    if len(test.sides) == 2:
        gain = edges["strength_b"] - edges["strength_a"]
        edges = edges.assign(gain=gain, turned=edges["direction"] == "turned")
        edges = edges.drop(columns="contrast")
        headings |= {"direction": f"In {test.sides[1]}"}
        headings |= dict(zip(("strength_a", "strength_b"), test.sides, strict=True))
    return Explorer(
        f"test{index}",
        answer.names,
        answer.layout,
        edges,
        measures,
        _COLUMNS,
        None if test.power is None else test.power["change_db"].to_numpy(),
        headings,
        carrier_names(test.network) if test.values.design else (),
        level=LEVEL,
    )


def _pictures(answer: StudyAnswer, test: StudyTest) -> list[Picture]:
    """Only the first test has any. The others' values are in subject_edges.csv."""
    flattering = "Being the best of many, these look clearer than they are."
    if test.sides:
        shown = "Each subject's value, and the mean with its 95% interval"
        figure = subject_values(answer, test)
    else:
        shown = "Each recording's value, less what the other columns explain"
        figure = term_effects(answer, test)
    pictures = [Picture(figure, f"{shown}, on the pairs with the smallest p. {flattering}")]
    if test.power is not None and not test.sides:  # two sides have it in the main figure
        interval = test.power[["low_db", "high_db"]].to_numpy().T
        bars = channel_bars(answer.names, test.power["change_db"].to_numpy(), POWER, interval)
        pictures.append(Picture(bars, f"Band power with {test.name}, with 95% intervals."))
    return pictures


def study_sections(answer: StudyAnswer) -> list[Section]:
    sections = [Section("The figure", [MainFigure()])]
    for index, test in enumerate(answer.tests):
        blocks: list[Any] = [*further_findings(answer, test), _view(answer, test, index), _KEY]
        if index == 0:
            blocks += _pictures(answer, test)
        kind = ["The term", "Network", "Contrast"][len(test.sides)]
        sections.append(Section(f"{kind}: {test.name}", blocks))
        title = f"The whole network: {answer.network_name(test)}"
        sections.append(Section(title, carriers(test.network)))
        if test.regions is not None:
            sections.append(Section(f"Regions: {test.name}", [test.regions]))
    quality = answer.quality.drop(columns=["remarks", "left_out"]).dropna(axis=1, how="all")
    recordings: list[Any] = [quality, "quality.csv has each one's warnings."]
    if answer.pages:
        recordings += ["Each recording has a page of its own:", Links(list(answer.pages.items()))]
    return [
        *sections,
        Section("Methods", [methods(answer)]),
        *([] if answer.locking else [limits(answer.of_signals)]),
        Section("The recordings", recordings),
    ]
