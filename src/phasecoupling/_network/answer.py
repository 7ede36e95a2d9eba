"""The answer to the question `fit`, which question.py declares."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._errors import DataWarning
from phasecoupling._network.edges.table import edge_table, how_tested
from phasecoupling._network.fit.recording import fit_of
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import network_tables
from phasecoupling._network.region_pairs import RegionPairs
from phasecoupling._network.report.angles import (
    ANGLES_NEXT,
    DENSITY_CAPTION,
    angle_findings,
    angle_sections,
    candidate_table,
    density_figure,
)
from phasecoupling._network.report.figures import (
    network_beside_plv,
    network_caption,
    strength_columns,
)
from phasecoupling._network.report.next_step import next_step
from phasecoupling._network.report.opening import fit_findings, recording_warnings
from phasecoupling._network.report.sections import fit_sections
from phasecoupling._network.report.wording import (
    about_fit,
    console_lines,
    layout_of,
    side_label,
    unit_of,
)
from phasecoupling._recordings.read.regions_table import read_regions
from phasecoupling._report.exports import graphml
from phasecoupling._report.folder.writer import Content
from phasecoupling._report.pictures import SavedFigure
from phasecoupling._report.result import Result
from phasecoupling._runtime.files import user_path


def source_result(source: Any, regions: Any, keywords: Mapping[str, Any]) -> Result:
    """A table of regions is read first, so that a slip in it costs no long fit."""
    if isinstance(regions, str | os.PathLike):
        regions = read_regions(user_path(regions))
    return fit_result(fit_of(source, keywords), regions)


def fit_result(fit: Fit, regions: Any = None) -> Result:
    """A fit's tables, summary and page."""
    edges, why_untested = edge_table(fit)
    _, test_warnings = how_tested(fit)
    all_warnings = [*filter(None, [why_untested]), *recording_warnings(fit, edges)]
    all_warnings += [*fit.warnings, *test_warnings]
    region_tests = None
    if regions is not None:
        pairs = RegionPairs(regions, fit.names, fit.left_out)
        region_tests, region_warnings = pairs.tested(fit.data, False, fit.lazy.progress)
        all_warnings += region_warnings

    describe = _result_of_angles if fit.of_angles else _result_of_signals
    result = describe(fit, edges, region_tests, list(dict.fromkeys(all_warnings)))
    if region_tests is not None:
        result.tables["region_tests"] = region_tests
    return replace(result, notes=fit.notes, details=console_lines(fit), inputs=fit.inputs)


def _fit_files(fit: Fit, edges: pd.DataFrame) -> dict[str, Content]:
    return {"network.graphml": graphml(edges, fit.names, fit.layout, "kappa"), "fit.npz": fit.save}


def _result_of_angles(
    fit: Fit, edges: pd.DataFrame, region_tests: pd.DataFrame | None, fit_warnings: list[str]
) -> Result:
    tables = {"edges": edges}
    if fit.candidates:
        tables["models"] = candidate_table(fit.candidates)

    @cache  # the page and the files share it
    def density() -> SavedFigure | None:
        figure = density_figure(fit)
        return SavedFigure(figure, result.footer(DENSITY_CAPTION)) if figure else None

    def files() -> dict[str, Content]:
        saved = density()
        return {**_fit_files(fit, edges), **(saved.files("density") if saved else {})}

    result = Result(
        title=f"The angles of {side_label(fit)}",
        about=about_fit(fit),
        unit=unit_of("kappa"),
        tables=tables,
        findings=list(angle_findings(fit, edges)),
        draw=lambda: _figure(fit, edges),
        caption=network_caption(edges),
        warnings=fit_warnings,
        next_step=ANGLES_NEXT,
        sections=lambda: angle_sections(fit, edges, density(), region_tests),
        more_files=files,
    )
    return result


def _result_of_signals(
    fit: Fit, edges: pd.DataFrame, region_tests: pd.DataFrame | None, fit_warnings: list[str]
) -> Result:
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the result holds them
        lag = fit.lagged_test()
    return Result(
        title=f"Phase couplings in {side_label(fit)}",
        about=about_fit(fit),
        unit=unit_of(strength_columns(edges)[0]),
        tables={"edges": edges, **network_tables({"lag": lag})},
        findings=list(fit_findings(fit, edges, lag)),
        draw=lambda: _figure(fit, edges),
        caption=network_caption(edges),
        warnings=list(dict.fromkeys([*fit_warnings, *lag.warnings])),
        next_step=next_step(fit, edges),
        sections=lambda: fit_sections(fit, edges, lag, region_tests),
        more_files=lambda: _fit_files(fit, edges),
    )


def _figure(fit: Fit, edges: pd.DataFrame) -> Figure:
    return network_beside_plv(layout_of(fit), fit.names, edges, fit.plain_correlation)
