"""The report, in a real browser."""

from xml.etree import ElementTree

import numpy as np
import pytest
from browser import words_of
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import phasecoupling as pc
from phasecoupling._recordings.simulate.example import NAMES, SFREQ, example_signals
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired
from phasecoupling_calibration.generators import SignalMaker

HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "<b>&amp;",
    "{{ 7*7 }}",
    "\u2028'\"",
    *NAMES[4:],
]
pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


@pytest.fixture
def show(opened):
    return lambda fit: opened(pc.ask("fit", fit))


def example(state, names=NAMES):
    signals = example_signals(state, 300, np.random.default_rng(0))
    return pc.fit_recording(signals, (8, 12), SFREQ, names=names)


def test_the_threshold_and_the_measure_decide_what_is_drawn_and_listed(show):
    page = show(example("rest"))
    assert page.pairs() == page.expected("q_direct < 0.05")
    assert len(page.all("path.edge")) == len(page.pairs()) >= 6
    before = page.matrix()
    page.one(".level").send_keys(Keys.END)
    assert len(page.pairs()) == 28
    assert page.matrix() != before
    page.one(".least").send_keys(Keys.END)
    assert page.pairs() == page.expected("partial_coherence == partial_coherence.max()")
    page.one(".least").send_keys(Keys.HOME)
    page.one(".level").send_keys(Keys.HOME, Keys.RIGHT)
    page.all(".measure")[2].click()
    assert page.pairs() == page.expected("q_lagged < 0.001")
    page.all(".measure")[1].click()
    assert "PLV" in page.one(".panels b").text
    assert not page.one(".level").is_enabled()
    assert float(page.column("plv")[0]) == pytest.approx(page.edges["plv"].max(), rel=0.01)


def test_a_channel_can_be_picked_and_the_table_sorted_and_searched(show):
    page = show(example("rest"))
    page.one(".level").send_keys(Keys.HOME)
    everything = page.pairs()
    Select(page.one(".channel")).select_by_visible_text("C3")
    assert page.pairs() == {"F3C3", "C3P3"}
    page.all(".node")[NAMES.index("O2")].click()
    assert (page.pairs(), len(page.all("path.edge"))) == ({"P4O2"}, 1)
    page.all(".node")[NAMES.index("O2")].click()
    assert page.pairs() == everything
    for descending in (True, False):
        page.one("th[data-column=se_mu] button").click()
        errors = list(map(float, page.column("se_mu")))
        assert errors == sorted(errors, reverse=descending)
    page.one(".search").send_keys("p3 o")
    assert page.pairs() == {"P3O1"}
    canvas = page.one("canvas")
    cell = 0.9 * canvas.size["width"] / 8  # of the row F3 and the column C3
    corner = -0.4 * canvas.size["width"]
    ActionChains(page.driver).move_to_element_with_offset(
        canvas, corner + 1.5 * cell, corner + 0.5 * cell
    ).perform()
    assert page.all(".panels figcaption span")[-1].text.startswith("F3 \N{EN DASH} C3: ")


def test_undecided_pairs_are_shown_apart_and_the_finding_is_on_the_first_screen(show, rng):
    links = [Link(0, 2, 0.8, 0.02), Link(1, 2, 0.8, 0.01)]
    signals = wired(pink_noise(3, 300 * SFREQ, SFREQ, rng), links, SFREQ)
    page = show(pc.fit_recording(signals, sfreq=SFREQ, names=["A", "B", "C"]))
    finding = page.one("#finding")
    assert finding.text.startswith("2 of the 3 pairs of channels are directly coupled")
    assert "A\N{EN DASH}B, which C could explain" in finding.text
    assert page.one("#next").text.startswith("Next: ")
    assert finding.location["y"] + finding.size["height"] < 600
    assert page.pairs() == {"AC", "BC"}
    page.all(".measure")[3].click()
    assert (page.pairs(), page.column("via")) == ({"AB"}, ["C"])
    for keys in (Keys.HOME, Keys.RIGHT, Keys.END):
        page.one(".level").send_keys(keys)
        assert set(page.column("verdict")) <= {"undecided"}


def test_names_stay_text(show):
    page = show(example("rest", names=HOSTILE))
    page.one(".level").send_keys(Keys.END)
    assert set(page.column("channel_a")) == set(HOSTILE[:-1])
    assert page.all("img[src=x], td b, #finding b") == []


def test_256_channels_stay_usable(show, rng):
    case = SignalMaker(256, 220, rng).plain()
    page = show(pc.fit_recording(case.signals, (8, 12), 64, model="amplitude"))
    assert page.one(".status").text.endswith(f"{len(page.expected('q_direct < 0.05'))} edges")
    page.one(".level").send_keys(Keys.END)
    assert page.one(".status").text == "200 of 32,640 edges"
    assert len(page.all("path.edge")) < 1000
    page.one(".more").click()
    assert len(page.column("plv")) == 1200
    page.one(".search").send_keys("254 255")
    assert page.pairs() == {"254255"}


def test_the_finding_names_conduction_bridges_and_peaks_only_where_they_are(rng):
    def page(signals):
        return pc.ask("fit", signals, sfreq=SFREQ, names=NAMES).files(False)["report.html"]

    mixed = pink_noise(8, 120 * SFREQ, SFREQ, rng)
    mixed[[1, 2, 5, 6]] += 0.8 * mixed[[0, 1, 4, 5]]
    mixed[3] = mixed[2] + 0.02 * rng.standard_normal(mixed.shape[1])
    faulty, clean = page(mixed), page(example_signals("rest", 120, rng))
    for words in (
        "which volume conduction could explain",
        "nearly the same signal: P3 and O1",
        "no clear spectral peak",
    ):
        assert (words in faulty, words in clean) == (True, False)
    assert "are directly coupled" not in faulty
    assert "spectral peak at 10 Hz" in clean


def test_zero_lag_pairs_are_drawn_beside_the_direct_ones_and_listed_apart(show, rng):
    signals = wired(pink_noise(6, 200 * SFREQ, SFREQ, rng), [Link(0, 1, 0.8, 0.02)], SFREQ)
    signals[[3, 4]] = np.array([[1, 0.4], [0.4, 1]]) @ signals[[3, 4]]
    page = show(pc.fit_recording(signals, sfreq=SFREQ, names=list("ABCDEF")))
    assert "Of the others, 1 is coupled with no detectable lag" in page.one("#finding").text
    assert (page.pairs(), len(page.all("path.edge")), len(page.all("path.zero-lag"))) == (
        {"AB"},
        1,
        1,
    )
    assert "zero-lag: 1" in words_of(page.saved(page.one(".explorer .save")))
    page.all(".measure")[3].click()
    for keys in ("", Keys.LEFT):  # the script decides anew at another threshold
        page.one(".level").send_keys(keys)
        assert (page.pairs(), page.column("verdict")) == ({"DE"}, ["zero-lag"])


def test_a_search_finds_a_pair_by_its_whole_names_even_if_it_does_not_pass(show):
    page = show(example("rest", names=["C1", "C2", "C10", "C12", "F3", "P4", "C21", "x-y"]))
    for typed, pairs in [("F3-C2", {"C2F3"}), ("C1 C2", {"C1C2"}), ("x-y c1", {"C1x-y"})]:
        page.one(".search").clear()
        page.one(".search").send_keys(typed)
        assert page.pairs() == pairs
    assert "not drawn" in page.one(".status").text


def test_the_current_view_is_saved_with_its_key_its_band_and_its_filters(show):
    page = show(example("rest"))
    Select(page.one(".channel")).select_by_visible_text("C3")
    page.one(".level").send_keys(Keys.LEFT)
    page.one(".least").send_keys(Keys.PAGE_UP)
    svg, png = map(page.saved, page.all(".explorer .save"))
    assert len(ElementTree.parse(svg).findall(".//*[@class='edge']")) == 2
    for words in (
        "Phase of a minus b (rad):",
        "2 edges at q < 0.01",
        "(partial coherence)",
        "8\N{EN DASH}12 Hz",
        "only the edges of C3",
        "only sizes of at least 0.04",
    ):
        assert words in words_of(svg)
    assert png.stat().st_size > 10_000


def test_an_edge_that_would_pass_under_a_node_is_bent(show, rng):
    links = [Link(0, 2, 1, 0.02), Link(3, 4, 1, 0.02)]
    signals = wired(pink_noise(9, 120 * SFREQ, SFREQ, rng), links, SFREQ)
    page = show(pc.fit_recording(signals, sfreq=SFREQ, layout="grid:3x3"))
    heights = [
        page.driver.execute_script("return arguments[0].getBBox().height", edge)
        for edge in page.all("path.edge")
    ]
    assert sorted(height > 10 for height in heights) == [False, True]
