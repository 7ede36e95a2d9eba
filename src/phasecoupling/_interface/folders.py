"""Write the result of a fit or a comparison into a folder, whole or not at all."""

import os
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._exports import to_networkx, write_graphml
from phasecoupling._interface.comparison import changes
from phasecoupling._interface.result import Fit
from phasecoupling._readers.layout import find_layout
from phasecoupling._report.page import comparison_page, fit_page
from phasecoupling._report.side import Side
from phasecoupling._report.wording import description, significance

_FILES = ("edges.csv", "report.html", "network.graphml", "fit.npz", "fit_a.npz", "fit_b.npz")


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


def _spreadsheet_text(edges: pd.DataFrame) -> bytes:
    """Names that a spreadsheet would run as formulas get a leading apostrophe."""
    names = ["channel_a", "channel_b"]
    safe = edges.assign(
        **{c: edges[c].str.replace(r"^(?=\s*[=+\-@])", "'", regex=True) for c in names}
    )
    text = safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _write(
    folder: Path,
    edges: pd.DataFrame,
    weight: str,
    render: Callable[[], str],
    fits: Mapping[str, Fit],
) -> None:
    first = next(iter(fits.values()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text shows the name
        page = render()
    shown = {*edges["channel_a"], *edges["channel_b"]}
    graph = to_networkx(edges, first.names, first.layout, weight).subgraph(shown)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as name:
        scratch = Path(name)
        (scratch / "edges.csv").write_bytes(_spreadsheet_text(edges))
        (scratch / "report.html").write_text(page, encoding="utf-8")
        write_graphml(graph, scratch / "network.graphml")
        for file, fit in fits.items():
            fit.save(scratch / file)
        for stale in set(_FILES) - {path.name for path in scratch.iterdir()}:
            (folder / stale).unlink(missing_ok=True)
        for path in scratch.iterdir():
            os.replace(path, folder / path.name)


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
    )


def _lines(fit: Fit, prefix: str = "") -> list[str]:
    facts = [f"{name}: {value}" for name, value in description(_side(fit))]
    return [prefix + line for line in (*facts, *fit.notes)]


def _closing(edges: pd.DataFrame, noun: str, cautions: Sequence[str], folder: Path) -> list[str]:
    return [
        *(f"Warning: {caution}" for caution in cautions),
        significance(edges, noun),
        f"Wrote {folder / 'edges.csv'} and {folder / 'report.html'}.",
    ]


def write_fit(fit: Fit, folder: Path) -> list[str]:
    """Return the summary for the console."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        edges = fit.edges()
    reason = fit.evidence.uncertainty(False)[1] if edges["p_value"].isna().all() else None
    cautions = list(dict.fromkeys([*fit.warnings, *filter(None, [reason])]))
    _write(folder, edges, "kappa", lambda: fit_page(_side(fit), edges, cautions), {"fit.npz": fit})
    return _lines(fit) + _closing(edges, "couplings", cautions, folder)


def write_comparison(a: Fit, b: Fit, folder: Path) -> list[str]:
    fits = {"fit_a.npz": a, "fit_b.npz": b}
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
    _write(
        folder, edges, "change", lambda: comparison_page(_side(a), _side(b), edges, cautions), fits
    )
    return _lines(a, "A: ") + _lines(b, "B: ") + _closing(edges, "changes", cautions, folder)
