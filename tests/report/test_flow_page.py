"""The page and the figure of a flow of many channels."""

from itertools import combinations

import mne
import numpy as np
import pytest
from browser import words_of

import phasecoupling as pc
from phasecoupling._report.console import MOST_LINES, console_text, height

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
NAMES = [f"{side}{number}" for number in range(1, 25) for side in "LR"]
ARROW = " \N{RIGHTWARDS ARROW} "


@pytest.fixture(scope="module")
def found():
    """Each left contact drives its right one, the first most strongly."""
    x = np.random.default_rng(0).standard_normal((48, 6000))
    x[1::2] += np.r_[1.2, np.full(23, 0.6)][:, None] * np.roll(x[::2], 3, axis=1)
    raw = mne.io.RawArray(x, mne.create_info(NAMES, 100, "seeg"), verbose="error")
    return pc.flow(raw.set_annotations(mne.Annotations(30, 0, "seizure")), (8, 30))


def test_the_page_says_what_was_asked_and_shows_any_pair(opened, found):
    page = opened(found)
    text = page.one("body").text
    for phrase in ("8\N{EN DASH}30 Hz", "48 channels", "60 s", "from 0 to 1", "'seizure' at 30 s"):
        assert phrase in text
    table = page.one(".table")
    rows = page.rows(table)
    assert rows[0][:3] == ["L1", "R1", "drives"]
    assert {(a, b) for a, b, verdict, *_ in rows if verdict == "drives"} == set(
        zip(NAMES[::2], NAMES[1::2], strict=True)
    )
    assert page.one(".curves .title").text == f"L1{ARROW}R1"
    page.one(".curves input").send_keys("R24 L23")
    assert set(page.one(".curves .title").text.split(ARROW)) == {"R24", "L23"}
    saved = words_of(page.folder / "figure.svg")
    assert "24 links" in saved and "48 channels" in saved and "false discovery rate" in saved


def test_the_matrix_of_many_channels_has_names_that_can_be_read(found):
    figure = found.plot()
    figure.draw_without_rendering()
    labels = figure.axes[1].get_yticklabels()
    assert len(labels) == 32 and {"L1", "R1"} <= {label.get_text() for label in labels}
    assert min(label.get_fontsize() for label in labels) >= 5
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.padded(-0.5).overlaps(b) for a, b in combinations(boxes, 2))


def test_the_console_starts_with_the_answer(found):
    lines = console_text(found, "Wrote it.", verbose=False).splitlines()
    assert "24 of 2,256 ordered pairs" in lines[0] and "L1 to R1 (strength 0.7" in lines[0]
    assert height(lines) <= MOST_LINES
