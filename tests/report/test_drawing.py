"""A network's figure can be read: its edges, and its names in any script."""

from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager
from matplotlib.bezier import BezierSegment
from matplotlib.figure import Figure

from phasecoupling._network.report.figures import network_panel
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._report import fonts
from phasecoupling._report.edge_paths import edge_path
from phasecoupling._report.pictures import SavedFigure
from phasecoupling._report.style import styled
from phasecoupling._report.words import short_names

pytestmark = pytest.mark.filterwarnings("error")  # as for a missing glyph
GRID = np.array([(x, y) for x in range(4) for y in range(4)], float)


def points_of(path):
    return BezierSegment(path.vertices)(np.linspace(0, 1, 200))


@styled
def drawn(names, layout=None, pairs=((0, 1),)):
    figure = Figure((3.5, 3.5))
    matrix = np.zeros((len(names),) * 2)
    matrix[tuple(np.transpose(pairs))] = 1
    network_panel(figure.subplots(), find_layout(names, layout), names, "Title", matrix)
    return figure


def test_every_edge_of_a_grid_ends_at_its_own_rims_and_passes_no_other_node():
    for a, b in zip(*np.triu_indices(len(GRID), 1), strict=True):
        curve = points_of(edge_path(GRID[a], GRID[b], GRID, 0.2))
        distances = np.linalg.norm(curve[:, None] - GRID, axis=2).min(axis=0)
        assert distances[[a, b]] == pytest.approx(0.2, rel=0.15)
        assert np.delete(distances, [a, b]).min() > 0.2


def test_an_arc_round_a_row_of_channels_is_not_cut_off():
    figure = drawn(list("ABCDEF"), "grid:1x6", [(0, 5)])
    (axes,) = figure.axes
    (edges,) = (each for each in axes.collections if each.get_gid() == "edges")
    curve = points_of(edges.get_paths()[0])
    assert np.abs(curve[:, 1]).max() > 0.5
    assert all(axes.viewLim.contains(*point) for point in curve)
    assert "1 edge;" in axes.get_title()


@given(st.lists(st.text("ab. ", max_size=30), unique=True), st.integers(3, 20))
def test_names_are_never_cut_until_they_are_alike(names, most):
    padded = [f"rostralanterior{name}cingulate" for name in names]
    for each in (names, padded):
        assert len(set(short_names(each, most))) == len(names)


def test_long_names_stay_inside_the_figure_and_keep_their_side():
    names = [f"rostralanteriorcingulate{n}-{side}" for n in range(5) for side in ("lh", "rh")]
    figure = drawn(names)
    figure.draw_without_rendering()
    labels = figure.axes[0].texts
    assert [label.get_text()[-4:] for label in labels] == [name[-4:] for name in names]
    corners = np.concatenate([label.get_window_extent().corners() for label in labels])
    assert all(figure.bbox.contains(*corner) for corner in corners)


@pytest.fixture
def installed(monkeypatch):
    """The list of fonts, with Matplotlib's own alone."""
    own = [font for font in font_manager.fontManager.ttflist if font.name == fonts.OWN_FONT]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    return font_manager.fontManager


def test_without_a_font_names_stay_apart_and_the_svg_has_their_own_characters(installed):
    figure = drawn(["左", "右", "a\x01b", "$x$"])
    assert [label.get_text()[1:5] for label in figure.axes[0].texts[:2]] == ["5DE6", "53F3"]
    files = SavedFigure(figure, "Of 脑电\x02.edf").files("figure")
    texts = {text.strip() for text in ElementTree.fromstring(files["figure.svg"]).itertext()}
    assert texts >= {"左", "右", "a\\x01b", "$x$", "Of 脑电\\x02.edf"}


def test_an_installed_font_draws_chinese_names(installed, tmp_path):
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "left"])
    builder.setupCharacterMap({ord("左"): "left"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "left")})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "left": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Noto Sans CJK Trial", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "font.ttf")
    installed.addfont(tmp_path / "font.ttf")
    figure = drawn(["左", "b"])
    assert figure.axes[0].texts[0].get_text() == "左"
    assert SavedFigure(figure, "").files("figure")["figure.png"].startswith(b"\x89PNG")
