"""A fit in other libraries' terms."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._models.results import Layout
from phasecoupling._report.words import printable


def to_networkx(
    edges: pd.DataFrame, names: Sequence[str], layout: Layout | None, weight: str
) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(names)
    if layout:
        for name, (x, y) in zip(names, layout.positions, strict=True):
            graph.nodes[name].update(x=x, y=y)
    for row in edges.to_dict("records"):
        graph.add_edge(row["channel_a"], row["channel_b"], weight=row[weight], **row)
    return graph


def graphml(edges: pd.DataFrame, names: Sequence[str], layout: Layout | None, weight: str) -> bytes:
    """Withheld values are left out, as other programs cannot read `nan`."""
    graph = to_networkx(edges, names, layout, weight)
    clean = nx.Graph()
    file = io.BytesIO()
    clean.add_nodes_from((printable(name), place) for name, place in graph.nodes(data=True))
    for a, b, row in graph.edges(data=True):
        texts = {key: printable(value) for key, value in row.items() if isinstance(value, str)}
        numbers = {k: value for k, value in row.items() if k not in texts and np.isfinite(value)}
        clean.add_edge(printable(a), printable(b), **texts, **numbers)
    nx.write_graphml(clean, file)
    return file.getvalue()


def to_mne(coupling: NDArray, names: list[str], band: Sequence[float] | None) -> Any:
    try:
        from mne_connectivity import Connectivity, SpectralConnectivity
    except ImportError as error:
        raise ImportError(
            "to_mne needs mne-connectivity, the `connectivity` extra: pip install mne-connectivity"
        ) from error
    # Not "symmetric", which mirrors without conjugating.
    common = {
        "n_nodes": len(names),
        "names": names,
        "indices": "all",
        "method": "phasecoupling",
        "n_epochs_used": 1,
    }
    if band is None:
        return Connectivity(coupling.flatten(), **common)
    return SpectralConnectivity(coupling.flatten()[:, None], [float(np.mean(band))], **common)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """As CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    formula = re.compile(r"^(?=\s*[=+\-@])")
    safe = table.rename(columns=lambda heading: formula.sub("'", heading))
    for column in safe.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in safe.dtypes]]:
        texts = (text for text in safe[column].unique() if isinstance(text, str))
        risky = {text: f"'{text}" for text in texts if formula.match(text)}
        if risky:
            safe[column] = safe[column].astype(object).replace(risky)
    text = safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    encoding = "utf-8" if text.isascii() else "utf-8-sig"  # Excel needs the mark
    path.write_bytes(text.encode(encoding))
