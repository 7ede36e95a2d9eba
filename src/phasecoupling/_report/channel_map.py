"""The channels at their places, with their names, and edges between them."""

from collections.abc import Collection, Sequence
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Circle
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

from phasecoupling._models.results import Layout
from phasecoupling._report.edge_paths import edge_path
from phasecoupling._report.style import GREY, literal
from phasecoupling._report.words import short_names

# Sizes are in points, unless they are said to be in the layout's unit.
_SMALLEST_FONT = 4.2
_LARGEST_FONT = 7
_LARGEST_RADIUS = 8
_DOT = 2.5  # the radius of a node whose name stands beside it
_MOST_LABELS = 130
_MARGIN = 1.12


def _ems(label: str) -> float:
    """Roughly how wide it is, for a font of size 1."""
    wide = sum(east_asian_width(character) in "WF" for character in label)
    return 0.66 * len(label) - 0.12 * sum(map(str.islower, label)) + 0.34 * wide


class ChannelMap:
    """Names stand inside the nodes if they fit, and otherwise beside them."""

    def __init__(self, axes: Axes, layout: Layout, names: Sequence[str]) -> None:
        self.axes = axes
        self.names = names
        self.points = np.array(layout.positions, float)
        self._on_circle = layout.schematic and np.allclose(np.hypot(*self.points.T), 1)
        self._labels = [literal(name) for name in short_names(names, 28 if self._on_circle else 16)]
        longest = max(map(_ems, self._labels))

        outline = [[-1, -1], [1, 1.1]] if layout.head else []
        corners = np.array([*self.points, *outline])
        side = 72 * min(axes.bbox.size) / axes.figure.dpi
        extent = _MARGIN * (np.ptp(corners, axis=0).max() or 1)
        distances = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        np.fill_diagonal(distances, extent)
        spacing = np.quantile(distances.min(axis=1), 0.3) * side / extent

        radius = float(np.clip(0.34 * spacing, 1.2, _LARGEST_RADIUS))
        self._font = min(0.9 * radius, _LARGEST_FONT)
        self._diameter = 2 * radius
        is_crowded = (
            self._on_circle and spacing < 3.5 * _LARGEST_RADIUS
        )  # neighbours' edges need room
        self._names_inside = self._font_of(longest) >= _SMALLEST_FONT and not is_crowded
        room = 0.0  # for names, on each side of the nodes
        if not self._names_inside:
            radius = min(radius, _DOT)
            fitting = 0.24 * side / longest if self._on_circle else 0.85 * spacing / longest
            self._font = float(np.clip(min(fitting, 0.7 * spacing), _SMALLEST_FONT, _LARGEST_FONT))
            room = min(self._font * longest * (1 if self._on_circle else 0.4), 0.3 * side)
        unit = extent / (side - 2 * room)
        self.unit = unit  # the layout's units in a point
        self.radius = radius * unit  # in the layout's unit
        self.widest = float(np.clip(0.16 * spacing, 1.2, 3.6))  # that an edge should be

        pad = (room + radius + 1) * unit
        axes.update_datalim([corners.min(axis=0) - pad, corners.max(axis=0) + pad])
        axes.margins(0)
        axes.set_aspect("equal")
        axes.set_axis_off()
        if layout.head:
            axes.add_patch(Circle((0, 0), 1, fill=False, color=GREY, linewidth=0.7, zorder=0))
            axes.plot([-0.1, 0, 0.1], [0.995, 1.1, 0.995], color=GREY, linewidth=0.7, zorder=0)

    def _font_of(self, ems: float) -> float:
        """For a name of that width, inside its node."""
        return min(self._font, 0.93 * self._diameter / max(ems, 1))

    def path(self, a: int, b: int) -> Path:
        """From channel a to b. The map grows to hold it."""
        path = edge_path(self.points[a], self.points[b], self.points, self.radius)
        middle = np.average(path.vertices, axis=0, weights=[1, 2, 1])  # type: ignore[arg-type]
        self.axes.update_datalim([middle - self.radius, middle + self.radius])
        return path

    def draw_edges(self, a: ArrayLike, b: ArrayLike, **style: Any) -> None:
        """Later ones lie on top. `style` is a collection's: `linewidths`, `edgecolors` and such."""
        paths = [self.path(*ends) for ends in zip(np.ravel(a), np.ravel(b), strict=True)]
        if paths:
            lines = PathCollection(paths, facecolors="none", clip_on=False, gid="edges", **style)
            self.axes.add_collection(lines, autolim=False)

    def draw_nodes(self, carriers: Collection[str] = (), fills: Any = "white") -> None:
        """`carriers` get a bold ring. An edge that could not avoid a node shows through it."""
        circles = [Path.circle(point, self.radius) for point in self.points]
        over_the_outline = PathCollection(circles, facecolors="white", linewidths=0, zorder=0.5)
        self.axes.add_collection(over_the_outline, autolim=False)
        discs = PathCollection(
            circles,
            facecolors=to_rgba_array(fills, alpha=0.7),
            edgecolors="#333333",
            linewidths=[1.6 if name in carriers else 0.5 for name in self.names],
            zorder=3,
            clip_on=False,
            gid="nodes",
        )
        self.axes.add_collection(discs, autolim=False)
        self.axes.autoscale_view()
        if len(self.names) <= _MOST_LABELS:
            taken = [Bbox([point - self.radius, point + self.radius]) for point in self.points]
            for label, point in zip(self._labels, self.points, strict=True):
                self._write(label, point, taken)

    def _clearest_box(self, label: str, point: NDArray, taken: Sequence[Bbox]) -> Bbox:
        """For a name beside its node: on the side where it covers least of what is `taken`."""
        half = 0.5 * self._font * self.unit * np.array([_ems(label), 1.1])
        outward = -1 if point[1] < self.points[:, 1].mean() else 1  # edges mostly run inward
        sides = np.array([[0, outward], [0, -outward], [-1, 0], [1, 0]])
        centres = point + sides * (half + 1.3 * self.radius)
        corners = np.array([box.get_points() for box in taken])
        low = np.maximum((centres - half)[:, None], corners[:, 0])
        high = np.minimum((centres + half)[:, None], corners[:, 1])
        centre = centres[(high - low).clip(0).prod(axis=2).sum(axis=1).argmin()]
        return Bbox([centre - half, centre + half])

    def _write(self, label: str, point: NDArray, taken: list[Bbox]) -> None:
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
        if not self._names_inside and self._on_circle:
            degrees = np.degrees(np.arctan2(point[1], point[0]))
            on_right = abs(degrees) <= 90
            style["ha"] = "left" if on_right else "right"
            style |= {"rotation": degrees if on_right else degrees + 180, "rotation_mode": "anchor"}
            point = point * (1 + 1.8 * self.radius)
        elif not self._names_inside:
            taken.append(self._clearest_box(label, point, taken))
            style["bbox"] = {"facecolor": "white", "alpha": 0.7, "pad": 0.3, "linewidth": 0}
            point = taken[-1].get_points().mean(axis=0)
        size = self._font_of(_ems(label)) if self._names_inside else self._font
        x, y = point
        self.axes.text(x, y, label, fontsize=size, zorder=4, in_layout=False, **style)
