"""A figure as files, with a footer that says what it shows."""

import io
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from phasecoupling._report.fonts import with_own_characters
from phasecoupling._report.style import literal, styled

_DPI = 300
_FOOTER_POINTS = 6.5
_FOOTER_LINE = 1.3 * _FOOTER_POINTS / 72  # inches
_CHARACTERS_AN_INCH = 20
_MARGIN = 0.08  # inches
_KINDS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 1}},  # a third faster, and hardly larger
}
_SAVING = {
    "svg.fonttype": "none",  # text stays text, which a drawing program can edit
    "svg.hashsalt": "",  # no random names
    "figure.constrained_layout.use": False,  # or each file would be laid out anew
}


@dataclass(frozen=True)
class SavedFigure:
    """It is laid out once, and drawn once for each kind of file. A rerun gives the same bytes."""

    figure: Figure
    footer: str

    @cached_property
    def _box(self) -> Bbox:
        """Of the figure and its footer, in inches."""
        figure = self.figure
        layout = figure.get_layout_engine()
        if layout:
            layout.execute(figure)
        figure.set_layout_engine(None)
        for legend in figure.legends:  # it would otherwise follow the lower edge into the footer
            if legend.get_bbox_to_anchor() is figure.bbox:
                legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
        width, height = figure.get_size_inches()
        lines = textwrap.wrap(self.footer, int(_CHARACTERS_AN_INCH * width))
        figure.text(
            _MARGIN / width, -_MARGIN / height, "\n".join(map(literal, lines)),
            va="top", fontsize=_FOOTER_POINTS, color="#444444",
        )  # fmt: skip
        return Bbox.from_extents(0, -2 * _MARGIN - _FOOTER_LINE * len(lines), width, height)

    @styled
    def _image(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(_SAVING):  # type: ignore[arg-type]
            self.figure.savefig(
                buffer, format=kind, dpi=_DPI, bbox_inches=self._box, **_KINDS[kind]
            )
        return buffer.getvalue()

    @cached_property
    def svg(self) -> bytes:
        return with_own_characters(self._image("svg").decode()).encode()

    def files(self, name: str) -> dict[str, bytes]:
        return {f"{name}.svg": self.svg, f"{name}.png": self._image("png")}
