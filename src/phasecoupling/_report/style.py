"""The one style that all figures share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.transforms import Bbox

from phasecoupling._report.fonts import drawable, families
from phasecoupling._report.words import printable
from phasecoupling._runtime.files import PathLike, replacing

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

PAGE_WIDTH = 7.2  # inches: two journal columns
# From Okabe and Ito's colour-blind-safe palette.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#8c8c8c"
# A cycle through lightness and blue against yellow, the two axes that colour-blind eyes keep.
PHASE_CYCLE = ["#E0C040", "#56B4D9", "#33348E", "#B8452B", "#E0C040"]
PHASE_COLOURS = ScalarMappable(
    Normalize(-np.pi, np.pi), LinearSegmentedColormap.from_list("phase", PHASE_CYCLE)
)
PHASE_TICKS = [-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"]


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `function` in our style, whatever the user's matplotlibrc says."""

    @wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        sheet = Path(__file__).with_suffix(".mplstyle")
        with matplotlib.style.context(["default", sheet, {"font.family": families()}]):
            return function(*args, **kwargs)

    return wrapper


def literal(text: Any) -> str:
    """A user's text, kept from being read as mathematics or breaking the file."""
    return "\n".join(drawable(printable(line)) for line in str(text).split("\n")).replace(
        "$", r"\$"
    )


def stacked_parts(figure: Figure, *heights: float) -> list[SubFigure]:
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    return [figure.add_subfigure(grid[row]) for row in range(len(heights))]


def letter(axes: Axes, panel: str) -> None:
    axes.annotate(
        panel, (0, 1), xycoords="axes fraction", xytext=(-12, 6), textcoords="offset points",
        fontsize=10, fontweight="bold",
    )  # fmt: skip


def phase_axis(axes: Axes, x: str, y: str | None = None) -> None:
    axes.set(xlim=(-np.pi, np.pi), xlabel=x)
    axes.set_xticks(*PHASE_TICKS)
    if y is not None:
        axes.set(ylim=(-np.pi, np.pi), ylabel=y)
        axes.set_yticks(*PHASE_TICKS)


def _freeze_layout(figure: Figure) -> None:
    """The layout solver's last digits vary from run to run, so round them away."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for part in figure.findobj(SubFigure):
        part.bbox_relative.set_points(part.bbox_relative.get_points().round(5) + 0.0)
    for axes in figure.axes:
        axes.set_position(Bbox(axes.get_position(original=True).get_points().round(5) + 0.0))


@styled
def save(figure: Figure, pdf: PathLike, png: PathLike, dpi: int) -> None:
    """Without dates, so that a rerun gives the same bytes."""
    _freeze_layout(figure)
    with replacing(pdf) as scratch:
        figure.savefig(scratch, dpi=dpi, metadata={"CreationDate": None})
    with replacing(png) as scratch:
        figure.savefig(scratch, dpi=dpi)
