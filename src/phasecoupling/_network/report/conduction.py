"""Do these edges look like volume conduction?"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import LEVEL

_NEAR_ZERO = np.sin(np.radians(15))
_NEIGHBOUR = 1.8  # times the distance to the nearest channel


def _neighbours(edges: pd.DataFrame, names: list[str], layout: Layout) -> NDArray:
    points = np.array(layout.positions)
    nearest = KDTree(points).query(points, 2)[0][:, 1]
    a, b = (pd.Index(names).get_indexer(edges[end]) for end in ("channel_a", "channel_b"))
    distance = np.linalg.norm(points[a] - points[b], axis=1)
    return distance <= _NEIGHBOUR * np.maximum(nearest[a], nearest[b])


def conduction_signs(
    edges: pd.DataFrame, phase: str, names: list[str], layout: Layout
) -> str | None:
    """If they do, the signs of it in words."""
    if len(edges) < 3:
        return None
    instant = np.mean(np.abs(np.sin(edges[phase])) < _NEAR_ZERO)
    lagged = np.mean(edges["q_lagged"] < LEVEL)
    near = _neighbours(edges, names, layout).mean()
    if instant < 0.6 or lagged > 0.25 or (near < 0.5 and not layout.schematic):
        return None
    signs = [f"{instant:.0%} are near zero lag"]
    if not layout.schematic:
        signs.append(f"{near:.0%} join neighbours")
    if edges["q_lagged"].notna().any():
        signs.append(f"{lagged:.0%} have a lagged part")
    return ", ".join(signs)


def conduction_sentence(which: str, signs: str) -> str:
    return (
        f"{which} look like volume conduction: {signs}. One source that reaches several electrodes "
        "would give them, so they are no evidence that brain areas interact."
    )
