"""The sections of a fit's page."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.report.blocks import carriers, limits
from phasecoupling._network.report.charts import (
    model_check_chart,
    spectrum_charts,
    validation_chart,
)
from phasecoupling._network.report.figures import strength_columns
from phasecoupling._network.report.findings import basis
from phasecoupling._network.report.wording import layout_of
from phasecoupling._report.explorer import Explorer, Measure, Panel
from phasecoupling._report.page import Charts, Picture, Section
from phasecoupling._report.tables import cell


def network_section(view: Explorer, fit: Fit) -> Section:
    conduction = ", as it is under volume conduction" if fit.record.band else ""
    text = (
        "All pairs are in edges.csv. Tests and standard errors (SE) rest on the unpenalised "
        "estimate and allow for autocorrelation; q is the false discovery rate. The lagged test "
        f"asks whether the imaginary part is zero{conduction}. Phase locking (PLV) also holds "
        "every indirect link."
    )
    return Section("The network", [view, text])


def about_the_fits(fits: Mapping[str, Fit], power: Picture | None = None) -> Iterator[Section]:
    """The data, the checks and the settings. Each key is the prefix of its side, as "A: "."""
    blocks: list = [side + basis(fit) for side, fit in fits.items() if basis(fit)]
    first = next(iter(fits.values()))
    spectra = {
        side[:1] or "Median channel": fit.spectrum for side, fit in fits.items() if fit.spectrum
    }
    if spectra:
        band = next(fit.record.band for fit in fits.values() if fit.record.band)
        key = "The line is the median channel, and 80% of the channels lie in the shade around it."
        blocks.append(Charts(spectrum_charts(spectra, band), key))
    if power:
        blocks.append(power)
    if blocks:
        yield Section("The data", blocks)
    for side, fit in fits.items():
        check = fit.check_model()
        charts = [model_check_chart(fit.correlation, check.correlation)]
        text = check.message
        if fit.cross_validation:
            charts.insert(0, validation_chart(fit.cross_validation, fit.penalty))
        else:
            text = (
                f"Cross-validation was not run: the penalty {cell(fit.penalty)} was given. {text}"
            )
        yield Section(f"{side}Cross-validation and model check", [Charts(charts, text)])
    yield limits(bool(first.record.band))


def fit_sections(
    fit: Fit, edges: pd.DataFrame, lag: NetworkTest, regions: pd.DataFrame | None
) -> list[Section]:
    size, phase = strength_columns(edges)
    edges = edges.assign(
        plv_phase=np.angle(fit.plain_correlation[np.triu_indices(len(fit.names), 1)]),
        lagged=edges[size] * np.sin(edges[phase]),
    )
    every = "All couplings, direct or not"
    first = "Direct" if edges["q_direct"].notna().any() else "Coupling"
    measures = [
        Measure(first, Panel("Direct couplings", size, phase, untested=every), "q_direct"),
        Measure("PLV", Panel("Phase locking (PLV)", "plv", "plv_phase")),
        Measure("Lagged part", Panel("Lagged part of the couplings", "lagged", phase), "q_lagged"),
    ]
    if (edges["verdict"] == "undecided").any():
        undecided = Panel("Dependent, but not shown to be direct", size, phase)
        measures.append(Measure("Undecided", undecided, "q_value", verdict="undecided"))
    columns = ["kappa", "kappa_unpenalised", "se_kappa"] if size == "kappa" else [size]
    columns += [
        phase,
        "se_mu",
        "lagged",
        "plv",
        "q_direct",
        "q_value",
        "q_lagged",
        "verdict",
        "via",
    ]
    view = Explorer(
        "edges", fit.names, layout_of(fit), edges, measures, [*columns, "selected"],
        headings={"q_value": "q, dependent"}, level=LEVEL,
    )  # fmt: skip
    sections = [network_section(view, fit), Section("Lag in the whole network", carriers(lag))]
    if regions is not None:
        question = "Do the two sets of channels depend on each other, given all the rest?"
        sections.append(Section("Regions", [question, regions]))
    return [*sections, *about_the_fits({"": fit})]
