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
from phasecoupling._network.report.figures import SIZE_NAMES, strength_columns
from phasecoupling._network.report.findings import basis
from phasecoupling._network.report.wording import layout_of
from phasecoupling._report.explorer import Explorer, Measure, Panel
from phasecoupling._report.page import Charts, Picture, Section
from phasecoupling._report.tables import cell

_NOT_DIRECT = {
    "zero-lag": "Coupled without lag, as by volume conduction",
    "undecided": "Dependent, but not shown to be direct",
}


def network_section(view: Explorer, fit: Fit) -> Section:
    text = "Phase locking (PLV) also holds every indirect link."
    if view.edges["q_value"].notna().any():
        conduction = ", as it is under volume conduction" if fit.record.band else ""
        text = (
            "Tests and standard errors (SE) rest on the unpenalised estimate and allow for "
            "autocorrelation; q is the false discovery rate. The lagged test asks whether the "
            f"imaginary part is zero{conduction}. {text}"
        )
    return Section("The network", [view, text])


def about_the_fits(fits: Mapping[str, Fit], power: Picture | None = None) -> Iterator[Section]:
    """The data and the checks. Each key is the prefix of its side, as "A: "."""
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


def _measures(edges: pd.DataFrame) -> list[Measure]:
    size, phase = strength_columns(edges)
    unit = SIZE_NAMES[size]
    others = [verdict for verdict in _NOT_DIRECT if (edges["verdict"] == verdict).any()]
    direct = Panel(
        "Direct couplings", size, phase, untested="All couplings, direct or not", unit=unit
    )
    lagged = Panel(
        "Lagged part of the couplings", "lagged", phase, unit=f"imaginary part of the {unit}"
    )
    first = "Direct" if edges["q_direct"].notna().any() else "Coupling"
    return [
        Measure(first, direct, "q_direct", beside=others),
        Measure("PLV", Panel("Phase locking (PLV)", "plv", "plv_phase")),
        Measure("Lagged part", lagged, "q_lagged"),
        *(
            Measure(
                each.capitalize(),
                Panel(_NOT_DIRECT[each], size, phase, unit=unit),
                "q_value",
                verdict=each,
            )
            for each in others
        ),
    ]


def fit_sections(
    fit: Fit, edges: pd.DataFrame, lag: NetworkTest, regions: pd.DataFrame | None
) -> list[Section]:
    size, phase = strength_columns(edges)
    edges = edges.assign(
        plv_phase=np.angle(fit.plain_correlation[np.triu_indices(len(fit.names), 1)]),
        lagged=edges[size] * np.sin(edges[phase]),
    )
    columns = ["kappa", "kappa_unpenalised", "se_kappa"] if size == "kappa" else [size]
    columns += [phase, "se_mu", "lagged", "plv", "q_direct", "q_value", "q_lagged", "verdict"]
    if (edges["verdict"] == "undecided").any():
        columns.append("via")
    view = Explorer(
        "edges", fit.names, layout_of(fit), edges, _measures(edges),
        [*columns, "withheld", "selected"], headings={"q_value": "q, dependent"}, level=LEVEL,
    )  # fmt: skip
    sections = [network_section(view, fit)]
    if np.isfinite(lag.p_value):
        sections.append(Section("Lag in the whole network", carriers(lag)))
    if regions is not None:
        question = "Do the two sets of channels depend on each other, given all the rest?"
        sections.append(Section("Regions", [question, regions]))
    return [*sections, *about_the_fits({"": fit})]
