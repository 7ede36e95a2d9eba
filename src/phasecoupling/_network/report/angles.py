"""The summary and the page of a fit of plain angles, such as bearings, hours or torsions."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._errors import listed
from phasecoupling._models.results import Candidate
from phasecoupling._models.samples import LIKELIHOOD
from phasecoupling._models.sparse import SELECTION
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.report.blocks import limits
from phasecoupling._network.report.charts import model_check_chart, validation_chart
from phasecoupling._network.report.figures import by_stronger_term
from phasecoupling._network.report.findings import pair_names, undecided_finding
from phasecoupling._network.report.wording import layout_of
from phasecoupling._report.explorer import Explorer, Measure, Panel
from phasecoupling._report.page import Charts, Picture, Section
from phasecoupling._report.pictures import SavedFigure
from phasecoupling._report.words import counted

_MOST_ANGLES_DRAWN = 128  # a density takes samples of all angles, however few it shows
_SHARPEST_DRAWN = 1e4
DENSITY_CAPTION = "The fitted density over the data: each angle alone, and each pair."
ANGLES_NEXT = (
    "For samples, conditionals and predictions, open this result's fit.npz with pc.load in Python, "
    "and use its distribution."
)


def _terms(couplings: bool, marginals: bool, sums: bool) -> str:
    if not couplings:
        return "independent angles, " + ("each with its direction" if marginals else "all uniform")
    coupled = "couplings of differences and sums" if sums else "couplings of differences"
    return f"preferred directions and {coupled}" if marginals else coupled


def _method(method: str, couplings: bool) -> str:
    if not couplings:
        return "likelihood"
    return "pseudo-likelihood" if method == LIKELIHOOD else "score matching"


def candidate_table(candidates: Sequence[Candidate]) -> pd.DataFrame:
    return pd.DataFrame([asdict(each) for each in candidates])


def _headline(edges: pd.DataFrame) -> str:
    if edges["q_direct"].isna().all():
        return "The couplings of these angles are estimated, but not tested."
    direct = (edges["verdict"] == "direct").sum()
    rate = f"at a false discovery rate of {LEVEL:.0%}"
    if len(edges) == 1:
        shown = "are" if direct else "are not shown to be"
        return f"The two angles {shown} coupled, at the {LEVEL:.0%} level."
    pairs = f"{len(edges):,} pairs of angles"
    if not direct:
        return f"None of the {pairs} is shown to be directly coupled, {rate}."
    return f"{direct:,} of the {pairs} {'is' if direct == 1 else 'are'} directly coupled, {rate}."


def _strongest(edges: pd.DataFrame) -> Iterator[str]:
    is_tested = edges["q_direct"].notna().any()
    shown = edges[edges["verdict"] == "direct"] if is_tested else edges[edges["kappa"] > 0]
    top = shown.nlargest(3, "kappa")
    each = [
        f"{pair_names(top.loc[[row]])} ({edge.kappa:.2f}, as a coupling of the {edge.term})"
        for row, edge in top.iterrows()
    ]
    if each:
        yield f"The {'strongest, by' if len(shown) > 1 else 'strength, as'} kappa: {listed(each)}."


def _model(fit: Fit) -> Iterator[str]:
    spec = fit.data.spec
    terms = _terms(not spec.independent, spec.marginals, spec.sums)
    if spec.independent:
        yield f"No coupling clearly helps to predict held-out rows, so the model is {terms}."
    else:
        how = " It was chosen on held-out rows." if fit.candidates else ""
        yield f"The model, fitted by {_method(spec.method, True)}, has {terms}.{how}"
    chosen = next((each for each in fit.candidates if each.chosen), None)
    if chosen is None or not (spec.marginals or chosen.couplings):
        return
    if np.isfinite(chosen.log_likelihood):
        measure = "log_likelihood"
        text = (
            f"Its held-out log-likelihood is {chosen.log_likelihood:.2f} nats a row above uniform"
        )
    else:
        measure = "score"
        text = f"It predicts a held-out angle from the others {chosen.score:.2f} nats above uniform"
    for each in fit.candidates:
        if chosen.couplings and each.marginals and not each.couplings:
            text += f", where independent angles reach {getattr(each, measure):.2f}"
    yield f"{text}."


def angle_findings(fit: Fit, edges: pd.DataFrame) -> Iterator[str]:
    edges = by_stronger_term(edges)
    yield _headline(edges)
    yield from _strongest(edges)
    yield from undecided_finding(edges, "kappa")
    if fit.left_out:
        columns = [f"{name} ({why})" for name, why in fit.left_out.items()]
        yield f"These columns were not fitted: {listed(columns)}."
    yield from _model(fit)
    if fit.data.spec.sparse:
        yield f"The lasso selects {counted(edges['selected'].sum(), 'edge')}. {SELECTION}"


def density_figure(fit: Fit) -> Figure | None:
    """None where it would take too long."""
    if len(fit.names) > _MOST_ANGLES_DRAWN or fit.parameters.stiffness > _SHARPEST_DRAWN:
        return None
    return fit.distribution.plot(fit.phases % (2 * np.pi))


def _held_out(fit: Fit) -> Section:
    if not fit.candidates:
        return Section("Held-out scores", ["No models were compared: the call settled the model."])
    table = pd.DataFrame(
        {
            "Model": _terms(each.couplings, each.marginals, each.sums).capitalize(),
            "Fitted by": _method(each.method, each.couplings),
            "Score": each.score,
            "Log-likelihood": each.log_likelihood,
            "Chosen": "yes" if each.chosen else "",
        }
        for each in fit.candidates
    ).dropna(axis=1, how="all")
    text = (
        "Each model was fitted to four fifths of the rows and tried on the rest, five times over. "
        "The score is the log-likelihood of one angle given the others, in nats above a uniform "
        "guess, so higher is better."
    )
    if "Log-likelihood" in table:
        text += " The log-likelihood is that of a whole row, likewise."
    text += (
        " The simplest model within one standard error of the best score is chosen, unless it "
        "lacks a term that the data plainly show."
    )
    return Section("Held-out scores", [table, text])


def _edges(fit: Fit, edges: pd.DataFrame) -> Section:
    edges = by_stronger_term(edges)
    edges["plv_phase"] = np.angle(fit.correlation[np.triu_indices(len(fit.names), 1)])
    every = "All couplings, direct or not"
    measures = [
        Measure(
            "Coupling",
            Panel("Direct couplings", "kappa", "mu", untested=every, unit="kappa"),
            "q_direct",
        ),
        Measure("PLV", Panel("Phase locking (PLV)", "plv", "plv_phase")),
    ]
    columns = ["kappa", "mu", "plv", "q_direct", "verdict", "selected"]
    text = (
        "A coupling pulls the difference of two angles towards an offset, which is in radians, "
        "with a strength kappa. q is the false discovery rate of its test. PLV is how steady that "
        "difference is, from 0 to 1, which indirect links and preferred directions raise too."
    )
    if fit.sum_coupling is not None:
        columns.insert(0, "term")
        text += (
            " The sum of two angles may be pulled likewise. A pair is shown by its stronger term, "
            "and tested for both."
        )
    view = Explorer("edges", fit.names, layout_of(fit), edges, measures, columns, level=LEVEL)
    return Section("The edges", [view, f"{text} All pairs are in edges.csv."])


def angle_sections(
    fit: Fit, edges: pd.DataFrame, density: SavedFigure | None, regions: pd.DataFrame | None
) -> list[Section]:
    undrawn = "There are too many angles, or too sharp a density, for a plot to be made unasked."
    sections = [
        Section("The density", [Picture(density, DENSITY_CAPTION) if density else undrawn]),
        _held_out(fit),
        _edges(fit, edges),
    ]
    if regions is not None:
        question = "Do the two sets of angles depend on each other, given all the rest?"
        sections.append(Section("Regions", [question, regions]))
    check = fit.check_model()
    charts = [model_check_chart(fit.correlation, check.correlation)]
    if fit.cross_validation and not fit.data.spec.independent:
        charts.insert(0, validation_chart(fit.cross_validation, fit.penalty))
    return [
        *sections,
        Section("The penalty and the model check", [Charts(charts, check.message)]),
        limits(of_signals=False),
    ]
