"""A fit in other libraries' terms."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._model.results import Layout


def to_networkx(
    edges: pd.DataFrame, names: Sequence[str], layout: Layout | None, weight: str
) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(names)
    for name, (x, y) in zip(names, layout.positions, strict=True) if layout else ():
        graph.nodes[name].update(x=x, y=y)
    for row in edges.to_dict("records"):
        graph.add_edge(row["channel_a"], row["channel_b"], weight=row[weight], **row)
    return graph


def to_mne(coupling: NDArray, names: list[str], band: Sequence[float] | None) -> Any:
    try:
        from mne_connectivity import Connectivity, SpectralConnectivity
    except ImportError as error:
        raise ImportError(
            "to_mne needs mne-connectivity, the `connectivity` extra: pip install mne-connectivity"
        ) from error
    # Not "symmetric", which mirrors without conjugating.
    common = {"n_nodes": len(names), "names": names, "indices": "all", "method": "phasecoupling"}
    if band is None:
        return Connectivity(coupling.flatten(), **common)
    return SpectralConnectivity(coupling.flatten()[:, None], [float(np.mean(band))], **common)
