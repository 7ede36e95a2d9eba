"""The pages of scan, spectrum and delays, in a browser."""

import numpy as np
import pytest
from browser import words_of
from selenium.webdriver.support.select import Select

import phasecoupling as pc
from phasecoupling._recordings.simulate.example import example_recording

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
DASH = " \N{EN DASH} "


@pytest.fixture(scope="module")
def demo():
    return example_recording(0)


def heights(page):
    steps = page.one("path.curve").get_attribute("d").split("h0")[:-1]
    return [-float(step.split()[1]) for step in steps]


def test_a_scan_with_a_change(opened, demo):
    options = {"events": "cue", "epoch": (-1, 2.5), "window": 0.5, "step": 0.5, "baseline": (-1, 0)}
    page = opened(pc.ask("scan", demo, bands=[(16, 24)], penalty=0.1, **options))
    assert "centred at 0.75 to 1.25 s at 16\N{EN DASH}24 Hz" in page.one("#finding").text
    for words in ["84 trials around 'cue'", "windows of 0.5 s", "baseline \N{MINUS SIGN}1 to 0 s"]:
        assert words in page.one("#about").text
        assert words in words_of(page.folder / "figure.svg")
    assert page.one(".curves .title").text == f"O1{DASH}O2"
    assert len(page.all(".mark")) == 2
    Select(page.one(".pair")).select_by_visible_text(f"F3{DASH}C3")
    assert page.all(".mark") == []

    _, channels, tests = page.all(".table")
    assert {row[0] for row in page.rows(channels)[:2]} == {"O1", "O2"}
    tests.find_element("css selector", "input").send_keys("changed")
    assert [row[:2] for row in page.rows(tests)] == [["O1", "O2"]] * 2


def test_a_spectrum_with_a_peak(opened, demo):
    page = opened(pc.spectrum(demo, (26, 44), annotation="rest"))
    assert "F3\N{EN DASH}F4 peaks at 36 Hz" in page.one("body").text
    assert page.one("body").text.count("peaks at") == 1
    assert (page.one(".curves .title").text, np.argmax(heights(page))) == (f"F3{DASH}F4", 5)
    assert len(Select(page.one(".pair")).options) == 28
    Select(page.one(".pair")).select_by_visible_text(f"F3{DASH}O2")
    assert page.all(".mark") == []
    assert f"F3{DASH}O2" in words_of(page.saved(page.one(".curves .save")))


def test_a_delay_is_the_slope_of_its_curve(opened, demo):
    page = opened(pc.ask("delays", demo, band=(8, 30), annotation="rest"))
    assert "6 direct links have a delay, of 12" in page.one("#finding").text
    curve = heights(page)
    assert np.corrcoef(curve, range(len(curve)))[0, 1] > 0.98
