"""The course of an edge. A straight one that ran through a third channel would read as a chain."""

import numpy as np
from matplotlib.path import Path
from numpy.typing import NDArray

_BENDS = np.outer(np.linspace(0, 1, 9), [1, -1]).ravel()[1:]  # the slightest come first
_CLEARANCE = 1.3  # radii of a node
_DEEPEST = 0.22  # of the edge's length


def edge_path(start: NDArray, end: NDArray, points: NDArray, radius: float) -> Path:
    """The flattest arc that clears the other `points`, or else the one that grazes them least.

    It runs from rim to rim of its own two nodes, which have that `radius`.
    """
    chord = np.subtract(end, start)
    length = float(np.hypot(*chord))
    if length <= 2 * radius:  # the nodes overlap, and the edge shows through them
        return Path([start, start + chord / 2, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    normal = np.array([chord[1], -chord[0]]) / length
    if normal @ (points.mean(axis=0) - start) < 0:  # of two equal bends, take the inward one
        normal = -normal
    along = (points - start) @ chord / length**2
    between = (along > 0.5 * radius / length) & (along < 1 - 0.5 * radius / length)
    share = along[between]
    aside = (points[between] - start) @ normal

    # A parabola of depth h lies 4 h t (1 - t) aside, at the share t of its chord.
    depths = _BENDS[:, None] * min(max(_DEEPEST * length, 3 * radius), length / 2)
    slopes = 4 * depths * (1 - 2 * share) / length
    distances = np.abs(aside - 4 * depths * share * (1 - share)) / np.hypot(1, slopes)
    overlaps = np.maximum(_CLEARANCE * radius - distances, 0) ** 2
    depth = depths[overlaps.sum(axis=1).argmin(), 0]

    def blossom(s: float, t: float) -> NDArray:
        """The arc's point at t = s. For its part from s to t, this is the control point."""
        return start + chord * (s + t) / 2 + normal * 2 * depth * (s + t - 2 * s * t)

    first = radius / np.hypot(length, 4 * depth)
    last = 1 - first
    corners = [blossom(first, first), blossom(first, last), blossom(last, last)]
    return Path(corners, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
