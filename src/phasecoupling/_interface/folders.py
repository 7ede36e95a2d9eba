"""Write the result of a fit or a comparison into a folder, whole or not at all."""

import os
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._exports import to_networkx, write_graphml, write_table
from phasecoupling._interface.comparison import changes
from phasecoupling._interface.regions import RegionPairs
from phasecoupling._interface.result import Fit
from phasecoupling._readers.layout import find_layout
from phasecoupling._report.page import comparison_page, fit_page
from phasecoupling._report.side import Side
from phasecoupling._report.wording import description
from phasecoupling._signals.regions import Regions

Content: TypeAlias = pd.DataFrame | str | bytes | Callable[[Path], None]
_FILES = (
    "edges.csv",
    "report.html",
    "network.graphml",
    "fit.npz",
    "fit_a.npz",
    "fit_b.npz",
    "region_tests.csv",
    "scan.png",
)


def check_destination(folder: Path, force: bool) -> None:
    """Before the work starts."""
    existing = [name for name in _FILES if (folder / name).exists()]
    if existing and not force:
        raise InputError(
            f"{folder} already holds a result ({existing[0]}). Name another folder, or add --force "
            "to replace it."
        )
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"{nearest} is not a folder that you can write to. Name another.")


def write_files(
    folder: Path, files: Mapping[str, Content], replaces: Sequence[str] = _FILES
) -> None:
    """Those of `replaces` that are not written again are removed."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        for name, content in files.items():
            path = Path(scratch, name)
            if isinstance(content, pd.DataFrame):
                write_table(content, path)
            elif callable(content):
                content(path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        for stale in set(replaces) - set(files):
            (folder / stale).unlink(missing_ok=True)
        for name in files:
            os.replace(Path(scratch, name), folder / name)


def _network_files(edges: pd.DataFrame, fit: Fit, weight: str, page: str) -> dict[str, Content]:
    graph = to_networkx(edges, fit.names, fit.layout, weight)
    return {
        "edges.csv": edges,
        "report.html": page,
        "network.graphml": partial(write_graphml, graph),
    }


def _side(fit: Fit) -> Side:
    return Side(
        fit.names,
        fit.coupling,
        fit.correlation,
        fit.penalty,
        fit.cross_validation,
        fit.check_model(),
        fit.layout or find_layout(fit.names),
        fit.settings,
        fit.left_out,
        fit.notes,
        fit.scores,
        fit.spectrum,
        fit.evidence.observed.decibels,
        fit.evidence.design.sparse,
    )


def _lines(fit: Fit, prefix: str = "") -> list[str]:
    facts = [f"{name}: {value}" for name, value in description(_side(fit))]
    return [prefix + line for line in (*facts, *fit.notes)]


def _closing(findings: Sequence[str], cautions: Sequence[str], folder: Path) -> list[str]:
    return [
        *(f"Warning: {caution}" for caution in cautions),
        *findings,
        f"Wrote {folder / 'edges.csv'} and {folder / 'report.html'}.",
    ]


def write_fit(fit: Fit, folder: Path, regions: Regions | None = None) -> list[str]:
    """Return the summary for the console."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        edges = fit.edges()
    reason = fit.evidence.uncertainty(False)[1] if edges["p_value"].isna().all() else None
    files: dict[str, Content] = {"fit.npz": fit.save}
    region_tests, doubts = None, list[str]()
    if regions is not None:
        pairs = RegionPairs(regions, fit.names, fit.left_out)
        region_tests, doubts = pairs.tested(fit.evidence, False)
        files["region_tests.csv"] = region_tests
    cautions = list(dict.fromkeys([*fit.warnings, *filter(None, [reason]), *doubts]))
    page, findings = fit_page(_side(fit), edges, cautions, region_tests)
    write_files(folder, files | _network_files(edges, fit, "kappa", page))
    return _lines(fit) + _closing(findings, cautions, folder)


def write_comparison(a: Fit, b: Fit, folder: Path) -> list[str]:
    files: dict[str, Content] = {"fit_a.npz": a.save, "fit_b.npz": b.save}
    comparison = changes(a, b)
    edges, found, a, b = comparison.table, comparison.cautions, comparison.a, comparison.b
    own = [
        f"{side}: {text}" for side, fit in zip("AB", (a, b), strict=True) for text in fit.warnings
    ]
    cautions = list(dict.fromkeys([*own, *found]))
    if a.penalty != b.penalty:
        cautions.append(
            "The penalties differ, which affects the size of a change but not its test."
        )
    page, findings = comparison_page(_side(a), _side(b), edges, comparison.order, cautions)
    write_files(folder, files | _network_files(edges, a, "change", page))
    return _lines(a, "A: ") + _lines(b, "B: ") + _closing(findings, cautions, folder)
