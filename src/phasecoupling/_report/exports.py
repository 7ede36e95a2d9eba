"""A fit in other libraries' terms."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._models.results import Layout
from phasecoupling._report.words import printable

_TYPES = {"f": "double", "i": "long", "b": "boolean"}  # GraphML's, by NumPy's kinds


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


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _keys(table: pd.DataFrame, of: str) -> list[str]:
    return [
        f'<key id="{name}" for="{of}" attr.name="{name}" '
        f'attr.type="{_TYPES.get(table[name].dtype.kind, "string")}"/>'
        for name in table
    ]


def _data(table: pd.DataFrame) -> list[str]:
    """Of each row. Withheld values are left out, as other programs cannot read `nan`."""
    columns = [[""] * len(table)]
    for name, column in table.items():
        if column.dtype.kind == "b":
            texts = column.map({True: "true", False: "false"})
        else:
            texts = column if column.dtype.kind in _TYPES else column.map(_text)
        known = np.isfinite(column) if column.dtype.kind == "f" else column.notna()
        cells = zip(texts.tolist(), known.tolist(), strict=True)
        columns.append([f'<data key="{name}">{text}</data>' * is_known for text, is_known in cells])
    return ["".join(row) for row in zip(*columns, strict=True)]


def graphml(edges: pd.DataFrame, names: Sequence[str], layout: Layout | None, weight: str) -> str:
    """NetworkX's own writer makes an object of each value, which takes longer than the page."""
    ids = {name: _text(name) for name in names}
    nodes = (
        pd.DataFrame(layout.positions, columns=["x", "y"]) if layout else pd.DataFrame(index=names)
    )
    edges = edges.assign(weight=edges[weight])
    pairs = zip(edges["channel_a"], edges["channel_b"], _data(edges), strict=True)
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *_keys(nodes, "node"),
        *_keys(edges, "edge"),
        '<graph edgedefault="undirected">',
        *(
            f'<node id="{ids[name]}">{data}</node>'
            for name, data in zip(names, _data(nodes), strict=True)
        ),
        *(f'<edge source="{ids[a]}" target="{ids[b]}">{data}</edge>' for a, b, data in pairs),
        "</graph>",
        "</graphml>",
    ]
    return "\n".join(lines) + "\n"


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
