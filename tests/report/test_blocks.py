"""The blocks that any page may hold, in a real browser."""

import numpy as np
import pandas as pd
import pytest
from browser import words_of
from matplotlib.figure import Figure
from selenium.webdriver.support.select import Select

import phasecoupling as pc
from phasecoupling._report.charts import Chart, Series
from phasecoupling._report.page import Charts, MainFigure, Section
from phasecoupling._report.pairs import pair_table
from phasecoupling._report.tables import Curves

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
NAMES = [*(f"C{number}" for number in range(1, 30)), "</script><b>\x01"]
PAIRS = pair_table(NAMES, {"size": np.arange(435) / 1000})


def result_with(*blocks):
    return pc.Result(
        title="A question of data.edf",
        about=["8\N{EN DASH}12 Hz", "30 channels"],
        unit="Sizes are in volts.",
        tables={"edges": PAIRS},
        findings=["An answer."],
        draw=lambda: Figure((3, 1)),
        caption="Nothing at all.",
        details=["Penalty: 0.1"],
        notes=["A note."],
        sections=lambda: [Section("Blocks", blocks)],
    )


def says_what_it_shows(svg):
    return all(w in words_of(svg) for w in ("of data.edf", "8\N{EN DASH}12 Hz", "in volts."))


def test_a_plain_table_is_searched_and_sorted_beyond_the_rows_that_it_shows(opened):
    page = opened(result_with(PAIRS))
    table = page.one(".table")
    assert page.one(".status").text == "200 of 435 rows"
    page.one("th[data-column=size] button").click()
    assert page.rows(table)[0] == ["C29", NAMES[-1], "0.434"]
    page.one(".search").send_keys("c2 c28")  # C2 is a whole name, so it does not find C20
    assert page.rows(table) == [["C2", "C28", "0.054"]]
    assert page.all("td b") == []


def test_any_pairs_curve_can_be_chosen_and_saved(opened):
    rows = PAIRS.merge(pd.DataFrame({"hertz": [30.0, 10.0, 20.0]}), how="cross")
    is_peak = (rows["channel_a"] + rows["channel_b"] == "C7C21") & (rows["hertz"] == 20)
    rows = rows.assign(size=is_peak * 1.0, verdict=np.where(is_peak, "direct", "not found"))
    curves = Curves(rows, "hertz", {"size": "Size"}, "Hz", "Volts", "A curve.", marks="verdict")
    page = opened(result_with(curves))

    def heights():
        steps = page.one("path.curve").get_attribute("d").split("h0")[:-1]
        return [-float(step.split()[1]) for step in steps]

    assert (page.one(".curves .title").text, page.all(".mark")) == ("C1 \N{EN DASH} C2", [])
    assert len(set(heights())) == 1
    page.one(".find").send_keys("c21")
    assert page.one(".curves .status").text == "29 of 435 pairs"
    Select(page.one(".pair")).select_by_visible_text("C7 \N{EN DASH} C21")
    assert (np.argmax(heights()), len(page.all(".mark"))) == (1, 1)
    svg = page.saved(page.one(".curves .save"))
    assert says_what_it_shows(svg)
    assert "C7 \N{EN DASH} C21" in words_of(svg)
    Select(page.one(".pair")).select_by_index(28)
    assert "</script><b>\\x01" in words_of(page.saved(page.one(".curves .save")))


def test_a_page_says_what_was_asked_links_its_files_and_saves_each_picture(opened):
    line = Series(np.array([0.01, 1]), np.array([3.0, 4]), "red", "<i>A")
    page = opened(result_with(MainFigure(), Charts([Chart("T", "x", "y", [line], log_x=True)], "")))
    assert "8\N{EN DASH}12 Hz" in page.one("#about").text
    assert "Penalty 0.1\nA note." in page.one("body").text
    linked = {link.get_dom_attribute("href") for link in page.all("#files a")}
    assert linked == {"edges.csv", "figure.svg", "figure.png"}
    assert says_what_it_shows(page.folder / "figure.svg")
    assert says_what_it_shows(page.saved(page.one(".picture .save")))
    assert page.saved(page.all(".picture .save")[1]).read_bytes().startswith(b"\x89PNG")
    chart = page.saved(page.one(".chart .save"))
    assert says_what_it_shows(chart)
    assert "0.01 0.1 1" in words_of(chart)
    assert "<i>A" in words_of(chart)


def test_three_states_each_have_a_network_and_a_page_of_their_own(opened, rng):
    signals = rng.standard_normal((24_000, 4))
    signals[6000:12_000, 1] += 2 * np.roll(signals[6000:12_000, 0], 2)
    signals[12_000:, 3] += 2 * np.roll(signals[12_000:, 2], 2)
    page = opened(pc.states(signals, sfreq=100, names=list("ABCD"), n_states=3))
    assert page.one("#finding").text.startswith("The recording has 3 states at 8\N{EN DASH}12 Hz")
    assert "240 s" in page.one("#about").text
    assert "State 2: 50% of the time" in words_of(page.folder / "figure.svg")
    assert {a + b for a, b, *_ in page.rows(page.all(".table")[1])[:2]} == {"AB", "CD"}

    page.driver.find_element("link text", "The page of state 2").click()
    assert page.one("h1").text.startswith("State 2 of ")
    seconds = page.one("#about").text.split(" \N{MIDDLE DOT} ")[2]
    assert float(seconds.removesuffix(" s")) == pytest.approx(120, abs=3)
    assert (page.column("channel_a")[0], page.column("channel_b")[0]) == ("C", "D")
    text = page.one("body").text
    assert "not tested" in text
    assert "Tested under" not in text
    assert "Tests and standard errors" not in text
