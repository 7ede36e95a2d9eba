"""The report of one fit, or of a comparison."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._inference.network_test import NetworkTest
from phasecoupling._plots.power import power_changes
from phasecoupling._plots.recording import strength_columns
from phasecoupling._report.document import render
from phasecoupling._report.explorer import CHANNELS, Explorer, Measure, Panel
from phasecoupling._report.findings import basis
from phasecoupling._report.fit_charts import model_check_chart, spectrum_charts, validation_chart
from phasecoupling._report.opening import comparison_findings, fit_findings
from phasecoupling._report.summary import FitSummary
from phasecoupling._report.wording import description, side_label

_TESTS = {"p_value": "p", "q_value": "q", "q_lagged": "q, lagged"}


def _render(fits: Sequence[FitSummary], view: Explorer, **parts: Any) -> str:
    prefixes = ["A: ", "B: "] if len(fits) > 1 else [""]
    sides = [
        {
            "prefix": prefix,
            "basis": basis(fit),
            "penalty": fit.penalty,
            "validation": fit.cross_validation
            and validation_chart(fit.cross_validation, fit.penalty),
            "model_check": model_check_chart(fit.correlation, fit.check.correlation),
            "check": fit.check.message,
            "settings": description(fit),
            "notes": fit.notes,
        }
        for prefix, fit in zip(prefixes, fits, strict=True)
    ]
    known = {
        p[:1] or "Median channel": f.spectrum
        for p, f in zip(prefixes, fits, strict=True)
        if f.spectrum
    }
    bands = [fit.settings["band"] for fit in fits if fit.spectrum]
    spectra = spectrum_charts(known, bands[0]) if known else []
    power = None if view.power_change is None else power_changes(view.names, view.power_change)
    return render("page.html", view=view, sides=sides, spectra=spectra, power=power, **parts)


def fit_page(
    fit: FitSummary,
    edges: pd.DataFrame,
    lag: NetworkTest,
    cautions: Sequence[str],
    regions: pd.DataFrame | None,
) -> tuple[str, list[str]]:
    """The page, and its findings."""
    size, phase = strength_columns(edges)
    edges = edges.assign(
        plv_phase=np.angle(fit.correlation[np.triu_indices(len(fit.names), 1)]),
        lagged=edges[size] * np.sin(edges[phase]),
        via=edges["via"].where(edges["verdict"] == "undecided", ""),
    )
    every = "All couplings, direct or not"
    measures = [
        Measure("Direct", Panel("Direct couplings", size, phase, untested=every), "q_direct"),
        Measure("PLV", Panel("Phase locking (PLV)", "plv", "plv_phase")),
        Measure("Lagged part", Panel("Lagged part of the couplings", "lagged", phase), "q_lagged"),
    ]
    undecided = Panel("Dependent, but not shown to be direct", size, phase, untested=every)
    if (edges["verdict"] == "undecided").any():
        measures.append(Measure("Undecided", undecided, "q_value", unless="q_direct"))
    if size == "kappa":
        strength = {"kappa": "Coupling", "kappa_unpenalised": "Unpenalised", "se_kappa": "SE"}
    else:
        strength = {size: "Partial coherence"}
    headings = {
        **CHANNELS,
        **strength,
        phase: "Phase",
        "se_mu": "SE, phase",
        "lagged": "Lagged part",
        "plv": "PLV",
        "q_direct": "q, direct",
        "q_value": "q, dependent",
        "q_lagged": "q, lagged",
        "verdict": "Verdict",
        "via": "Could be via",
    }
    if fit.sparse:
        headings["selected"] = "Selected"
    view = Explorer("edges", fit.names, fit.layout, edges, measures, headings)
    findings = list(fit_findings(fit, edges, lag, cautions))
    title = f"Phase couplings in {side_label(fit)}"
    parts = {"findings": findings, "warnings": cautions, "regions": regions, "network": lag}
    return _render([fit], view, title=title, **parts), findings


def _with_directions(edges: pd.DataFrame) -> pd.DataFrame:
    gain = edges["kappa_b"] - edges["kappa_a"]
    # The amplitude model's K rises with band power. What it tests is the partial coherency.
    tested = (edges["partial_coherence_b"] - edges["partial_coherence_a"]).fillna(gain)
    lagged_a, lagged_b = (edges[f"kappa_{s}"] * np.sin(edges[f"mu_{s}"]) for s in "ab")
    shift = np.where(gain.abs() < edges["change"] / 2, ", new phase", "")
    return edges.assign(
        gain=tested,
        direction=np.char.add(np.where(tested > 0, "stronger", "weaker"), shift),
        change_phase=np.arctan2(edges["change_imag"], edges["change_real"]),
        plv_change=edges["plv_b"] - edges["plv_a"],
        lagged_a=lagged_a,
        lagged_b=lagged_b,
        lagged_gain=lagged_b.abs() - lagged_a.abs(),
    )


def comparison_page(
    a: FitSummary,
    b: FitSummary,
    edges: pd.DataFrame,
    order: NDArray,
    network: NetworkTest,
    cautions: Sequence[str],
) -> tuple[str, list[str]]:
    """`order` is the place in `b` of each channel of `a`."""

    def sides(title: str, size: str, phased: bool = True) -> list[Panel]:
        return [
            Panel(f"{title} in {s.upper()}", f"{size}_{s}", f"mu_{s}" if phased else None)
            for s in "ab"
        ]

    strength = "partial_coherence" if edges["partial_coherence_a"].notna().any() else "kappa"
    change = "Change, B \N{MINUS SIGN} A"
    measures = [
        Measure(
            "Coupling",
            Panel(change, "change", sign="gain"),
            "q_value",
            sides("Couplings", strength),
        ),
        Measure(
            "PLV", Panel(change, "plv_change", sign="plv_change"), None, sides("PLV", "plv", False)
        ),
        Measure(
            "Lagged part",
            Panel(change, "change_imag", sign="lagged_gain"),
            "q_lagged",
            sides("Lagged part", "lagged"),
        ),
    ]
    headings = {
        **CHANNELS,
        "direction": "In B",
        "change": "Change",
        "kappa_a": "Coupling, A",
        "kappa_b": "Coupling, B",
        "partial_coherence_a": "Partial coh., A",
        "partial_coherence_b": "Partial coh., B",
        "se_real": "SE, real",
        "se_imag": "SE, lagged",
        "plv_change": "PLV, B \N{MINUS SIGN} A",
        **_TESTS,
    }
    edges = _with_directions(edges)
    power = None if a.power is None or b.power is None else b.power[order] - a.power
    view = Explorer("edges", a.names, a.layout, edges, measures, headings, power)
    findings = list(comparison_findings(a, b, edges, network, power, cautions))
    title = f"Change from A, {side_label(a)}, to B, {side_label(b)}"
    page = _render(
        [a, b],
        view,
        title=title,
        findings=findings,
        warnings=cautions,
        regions=None,
        network=network,
    )
    return page, findings
