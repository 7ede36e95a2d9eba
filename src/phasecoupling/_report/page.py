"""The self-contained report.html."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling import __version__
from phasecoupling._plots.recording import diagnostics, side_by_side
from phasecoupling._plots.style import styled
from phasecoupling._report.side import Side
from phasecoupling._report.wording import LEVEL, description, side_label, significance

_ROWS = 20
_TESTS = ["p_value", "q_value", "p_lagged", "q_lagged"]


@styled
def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=220)
    return base64.b64encode(buffer.getvalue()).decode()


def _matrix(edges: pd.DataFrame, names: Sequence[str], values: Any) -> NDArray:
    index = pd.Index(names)
    matrix = np.zeros((len(names),) * 2, complex)
    matrix[index.get_indexer(edges["channel_a"]), index.get_indexer(edges["channel_b"])] = values
    return matrix


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "withheld" if np.isnan(value) else f"{value:.3g}"


def _render(
    fits: Sequence[Side],
    edges: pd.DataFrame,
    figures: list[tuple[dict[str, Any], str]],
    tested: tuple[str, Any],
    columns: list[str],
    **text: Any,
) -> str:
    first = fits[0]
    layout = first.layout
    noun, values = tested
    if edges["q_value"].notna().any():
        panels = {
            f"Significant {noun} (q < {LEVEL})": values * (edges["q_value"] < LEVEL),
            f"With a significant lagged part (q < {LEVEL})": values * (edges["q_lagged"] < LEVEL),
        }
        figures.append((panels, f"The {noun} that pass each test, at their fitted size."))
    networks = [
        (_png(side_by_side(layout, first.names, matrices)), caption)
        for panels, caption in figures
        for matrices in [{t: _matrix(edges, first.names, v) for t, v in panels.items()}]
    ]
    sides = [
        {
            "prefix": f"{letter}: " if len(fits) > 1 else "",
            "diagnostics": _png(
                diagnostics(
                    fit.cross_validation,
                    fit.penalty,
                    fit.correlation,
                    fit.check.correlation,
                )
            ),
            "check": fit.check.message,
            "settings": description(fit),
            "notes": fit.notes,
        }
        for letter, fit in zip("AB", fits, strict=False)
    ]
    columns = ["channel_a", "channel_b", *columns, *_TESTS]
    top = edges.nlargest(_ROWS, columns[2])[columns]
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    )
    return template.render(
        summary=significance(edges, noun),
        networks=networks,
        layout=layout.source,
        table_title=f"The largest {noun}",
        columns=columns,
        rows=[[_cell(value) for value in row] for row in top.itertuples(index=False)],
        sides=sides,
        version=__version__,
        **text,
    )


def fit_page(fit: Side, edges: pd.DataFrame, cautions: Sequence[str]) -> str:
    pairs = np.triu_indices(len(fit.names), 1)
    panels = {
        "Direct couplings": fit.coupling[pairs],
        "Phase locking (PLV)": fit.correlation[pairs],
    }
    caption = "Direct couplings, beside phase locking, which also holds every indirect link."
    return _render(
        [fit], edges, [(panels, caption)], ("couplings", fit.coupling[pairs]),
        ["kappa", "mu", "plv"], title=f"Phase couplings in {side_label(fit)}", warnings=cautions,
    )  # fmt: skip


def comparison_page(a: Side, b: Side, edges: pd.DataFrame, cautions: Sequence[str]) -> str:
    before, after = (edges[f"kappa_{s}"] * np.exp(1j * edges[f"mu_{s}"]) for s in "ab")
    difference = {
        "Change in coupling, B \N{MINUS SIGN} A": after - before,
        "Change in PLV (blue: up, yellow: down)": edges["plv_b"] - edges["plv_a"],
    }
    figures = [
        ({"Couplings in A": before, "Couplings in B": after}, "The network on each side."),
        (difference, "The change in the direct couplings, beside the change in phase locking."),
    ]
    return _render(
        [a, b], edges, figures, ("changes", after - before), ["change", "kappa_a", "kappa_b"],
        title=f"Change from A, {side_label(a)}, to B, {side_label(b)}", warnings=cautions,
    )  # fmt: skip
