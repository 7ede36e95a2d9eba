"""Who drives whom."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import NAMES, SFREQ, raw, signals
from statsmodels.tsa.api import VAR

import phasecoupling as pc
from phasecoupling._inference import flow as inference
from phasecoupling._inference.flow import Gains, band_basis
from phasecoupling._signals.broadband import Broadband
from phasecoupling._simulation.one_way import oscillators
from phasecoupling._simulation.voltages import Link
from phasecoupling._solvers.autoregression import (
    LaggedProducts,
    conditional_granger,
    symmetric_mixing,
)
from phasecoupling_calibration.family.edges import simulated
from phasecoupling_calibration.family.flows import SLOW, flow_counts, with_delays
from phasecoupling_calibration.family.nodes import node_signals, through_network
from phasecoupling_calibration.family.recipe import Recipe, draw_recipe
from phasecoupling_calibration.family.recording import noise_like, with_jolts
from phasecoupling_calibration.generators import SignalMaker

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def links(found):
    return found.edges().query("verdict == 'drives'")[["source", "target"]].values.tolist()


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 999), st.integers(2, 4), st.integers(1, 5))
def test_the_autoregression_and_its_test_agree_with_statsmodels(seed, d, lags):
    x = np.random.default_rng(seed).standard_normal((400, d))
    x[1:, 1] += 0.5 * x[:-1, 0]
    theirs = VAR(x).fit(lags, trend="n")
    # Pieces that overlap by the lags are one series.
    ours = LaggedProducts.of([x[:150].T, x[150 - lags :].T], d, lags).fit()
    np.testing.assert_allclose(ours.coefficients.swapaxes(0, 1), theirs.coefs, atol=1e-10)
    np.testing.assert_allclose(ours.noise, theirs.sigma_u, atol=1e-10)
    wald = theirs.test_causality(1, 0, kind="wald").test_statistic
    assert Gains.of(ours, band_basis(ours, 0, 0.5)).wald()[1, 0] == pytest.approx(wald)


def test_granger_causality_has_its_closed_form(rng):
    """With x = 0.5 x(t - 1) + e and y = 0.8 x(t - 1) + e, it is log(1 + 0.64 S_x(f))."""
    from scipy.signal import lfilter

    x = rng.standard_normal((3, 200_000))
    x[0] = lfilter([1], [1, -0.5], x[0])
    x[1] += 0.8 * np.roll(x[0], 1)
    x[2] += 0.8 * np.roll(x[1], 1)
    cycles = np.array([0.02, 0.2, 0.4])
    found = conditional_granger(LaggedProducts.of([x], 3, 8).fit(), cycles)
    expected = np.log(1 + 0.64 / np.abs(1 - 0.5 * np.exp(-2j * np.pi * cycles)) ** 2)
    np.testing.assert_allclose(found[:, 1, 0], expected, rtol=0.04)
    assert found[:, [0, 2], [1, 0]].max() < 1e-3  # backwards, and past the middle of the chain


def test_a_symmetric_mixing_is_recovered(rng):
    mixing = np.eye(6) + 0.1 * (lambda m: m + m.T)(np.triu(rng.standard_normal((6, 6)), 1))
    noise = mixing * rng.uniform(0.2, 5, 6) @ mixing
    np.testing.assert_allclose(symmetric_mixing(noise), mixing, atol=1e-4)


def test_a_link_has_its_direction_delay_and_strength():
    found = pc.flow(raw(signals(120)))
    edges = found.edges()
    assert edges[["source", "target"]].values.tolist() == [
        [a, b] for a in NAMES for b in NAMES if a != b
    ]
    assert links(found) == [["Fz", "Cz"]]
    assert edges.loc[0, ["delay", "strength"]].tolist() == pytest.approx(
        [3 / SFREQ, 0.5**0.5], rel=0.05
    )
    assert np.sign(found.tables["nodes"]["net"]).tolist() == [1, -1, 0, 0]
    assert "Fz to Cz" in found.summary and "hidden common driver" in found.summary
    assert links(pc.flow(raw(signals(120)[::-1]))) == [["Cz", "Fz"]]


PLAIN = {
    "nodes": "linear",
    "direction": "one-way with loops",
    "rate": "125 Hz",
    "band": "2 to 6 Hz wide",
    "reference": "quiet",
    **dict.fromkeys(["noise", "cleaning", "mixing", "jolts"], "none"),
}


@pytest.mark.parametrize(
    "kinds",
    [
        {"noise": "equal"},
        {"mixing": "neighbours"},
        {"reference": "average"},
        {"reference": "noisy"},
        {"jolts": "every 10 s"},
        {"nodes": "Stuart-Landau", "noise": "equal", "weights": "0.7 to 1.6"},
    ],
    ids=str,
)
def test_the_safeguards_hold_where_plain_granger_causality_fails(rng, kinds):
    rows = []
    for _ in range(3):
        recipe = with_delays(draw_recipe(rng, channels=(12, 16), **PLAIN | kinds), SLOW, rng)
        rows.append(flow_counts(simulated(recipe, recipe.maker(200, rng)), recipe))
    counts = pd.DataFrame(rows).sum()
    assert counts["false_direct"] <= 0.1 * counts["direct"]
    assert counts["found"] >= 0.5 * counts["links"]
    assert counts["false_dependent"] > 0.2 * counts["dependent"]


def test_leakage_that_noise_hides_in_a_rhythm_is_allowed_for(rng, monkeypatch):
    kinds = PLAIN | {"nodes": "Jansen-Rit", "noise": "equal", "mixing": "neighbours"}
    recipes = [with_delays(draw_recipe(rng, channels=(12, 16), **kinds), SLOW, rng) for _ in "abc"]
    cases = [(simulated(recipe, recipe.maker(200, rng)), recipe) for recipe in recipes]
    found = pd.DataFrame([flow_counts(*case) for case in cases]).sum()
    monkeypatch.setattr(inference, "_leaks_in_the_rhythm", lambda leaks, *_: leaks)
    control = pd.DataFrame([flow_counts(*case) for case in cases]).sum()
    assert found["false_direct"] < control["false_direct"] / 4
    assert found["found"] > control["found"] / 2


def test_a_link_that_is_alike_both_ways_is_found_where_nothing_is_mixed(rng):
    links_both_ways = [Link(0, 1, 0.5, 0.02), Link(1, 0, 0.5, 0.02)]
    recipe = Recipe({}, 4, links_both_ways, sfreq=100)
    found = pc.flow(through_network(rng.standard_normal((4, 20_000)), recipe), sfreq=100)
    assert links(found) == [["0", "1"], ["1", "0"]]


def rhythms(rng, links, channels=6):
    """Oscillators at 20 Hz, and noise that is as large as they are from 18 to 22 Hz."""
    recipe = Recipe({"nodes": "Stuart-Landau"}, channels, links, (18, 22), 125)
    sources = node_signals(recipe, maker := recipe.maker(400, rng))
    return sources, noise_like(sources, channels, maker)


def test_a_wide_band_does_not_dilute_the_links_of_a_rhythm(rng):
    sources, noise = rhythms(rng, [Link(0, 1, 0.6, 0.02), Link(2, 3, 0.6, 0.02)])
    narrow, wide = (pc.flow(sources + 0.2 * noise, band, 125) for band in [(18, 22), (5, 45)])
    assert links(narrow) == links(wide) == [["0", "1"], ["2", "3"]]
    assert wide.edges()["strength"][0] == pytest.approx(narrow.edges()["strength"][0], rel=0.2)


def test_rhythms_that_drive_each_other_are_told_from_rhythms_that_are_mixed(rng):
    sources, noise = rhythms(rng, [Link(0, 1, 0.6, 0.02), Link(1, 0, 0.6, 0.02)])
    sources[2:] = (np.eye(4) + 0.25 * (np.eye(4, k=1) + np.eye(4, k=-1))) @ sources[2:]
    found = pc.flow(sources + 0.3 * noise, (18, 22), 125)
    assert links(found) == [["0", "1"], ["1", "0"]]
    assert (found.edges()["verdict"] == "undecided").sum() >= 6  # the plain test calls the others


def test_mains_hum_is_taken_out_and_named(rng, monkeypatch):
    x = rng.standard_normal((8, 30_000))
    x[1] += 0.5 * np.roll(x[0], 3)
    x += 2 * np.cos(2 * np.pi * 60.02 * np.arange(30_000) / 250 + rng.normal(0, 1, (8, 1)))
    found = pc.flow(x, (30, 80), 250)
    assert links(found) == [["0", "1"]] and "holds mains hum" in found.warnings[0]
    assert found.edges()["strength"][0] == pytest.approx(0.5 / 1.25**0.5, abs=0.03)
    assert not pc.flow(x, (8, 12), 250).warnings
    monkeypatch.setattr(Broadband, "hums", [])
    assert len(links(pc.flow(x, (30, 80), 250))) > 3


@pytest.mark.parametrize("edges", [(8, 12), (1, 40)])
def test_signals_that_were_filtered_narrowly_get_a_warning(edges):
    found = pc.flow(raw(signals(60)).filter(*edges, verbose="error"))
    assert ("narrow band" in " ".join(found.warnings)) == (edges == (8, 12))


def test_jolts_do_not_lower_the_working_rate(rng):
    maker = SignalMaker(8, 120, rng, sfreq=250)
    assert "at 250 Hz" in pc.flow(with_jolts(maker.sources(), maker), sfreq=250).notes[-2]


def test_a_mixture_of_independent_sources_has_no_link(rng):
    from scipy.signal import lfilter

    sources = [
        lfilter([1], [1, -a], rng.standard_normal(20_000)) for a in np.linspace(-0.5, 0.9, 6)
    ]
    found = pc.flow(rng.standard_normal((6, 6)) @ sources, sfreq=100)
    assert not links(found) and (found.edges()["q_value"] < 0.05).mean() > 0.5


def test_what_cannot_be_judged_gets_strengths_and_the_cause(rng):
    short = pc.flow(signals(40)[:200], sfreq=SFREQ)
    assert "It would take" in short.warnings[0] and short.edges()["strength"].idxmax() == 0
    wide = rng.standard_normal((12, 8000))
    cleaned = pc.flow(wide - np.outer(u := np.linalg.qr(wide[:, :1])[0][:, 0], u @ wide), sfreq=100)
    assert "rank 11" in cleaned.warnings[0]
    for found in (short, cleaned):
        assert set(found.edges()["verdict"]) == {"not tested"}


@pytest.mark.parametrize("inertia", [False, True])
def test_angles_give_their_one_way_couplings(rng, inertia):
    K = np.zeros((4, 4), complex)
    K[1, 0], K[2, 1] = 1.5 * np.exp(0.6j), 1.0
    angles = oscillators(K, np.array([0.5, -0.5, 1, 0]), 30_000, 0.1, inertia, rng)
    found = pc.flow(angles, None)
    assert links(found) == [["0", "1"], ["1", "2"]]
    assert ("with inertia" in found.notes[-1]) == inertia
    assert found.edges()["mu"][0] == pytest.approx(0.6, abs=0.15)
    if not inertia:
        assert found.edges()["kappa"][[0, 4]].tolist() == pytest.approx([1.5, 1], rel=0.12)
    assert "order of time" in pc.flow(rng.permutation(angles), None).warnings[0]


def test_the_papers_oscillators_pull_both_ways():
    K = [[0, 2, 0], [2, 0, 2], [0, 2, 0]]
    angles = pc.simulate_hamiltonian(K, 20_000, interval=0.4, copies=20)
    assert links(pc.flow(angles, None)) == [["0", "1"], ["1", "0"], ["1", "2"], ["2", "1"]]


def test_two_spans_are_compared():
    import mne

    data = signals(120)
    data[60 * SFREQ :, 3] += np.roll(data[:, 2], 2)[60 * SFREQ :]
    marked = raw(data).set_annotations(mne.Annotations([0, 60], 60, ["rest", "task"]))
    found = pc.flow(marked, annotation_a="rest", annotation_b="task")
    assert found.summary.startswith("Of the 2 links in A or B, 1 changed: Pz to Oz.")


def test_flow_is_tested_across_subjects():
    def subject(seed, weight):
        data = signals(20, seed)
        data[:, 3] += weight * np.roll(data[:, 2], 2)
        return pc.flow(raw(data), channels=NAMES[:: -1 if seed % 2 else 1])

    rest, task = ([subject(s + 10 * w, w) for s in range(6)] for w in (0, 1))
    design = pd.DataFrame({"id": [*range(6)] * 2, "condition": ["rest"] * 6 + ["task"] * 6})
    paired = pc.group_test(rest, task, paired=True)
    by_formula = pc.group_test(rest + task, design=design, formula="~ condition")
    for table, link in [(pc.group_test(rest), "FzCz"), (paired, "PzOz"), (by_formula, "PzOz")]:
        found = table.query("q_value < 0.01")
        assert list(found["source"] + found["target"]) == [link] and found["effect"].item() > 0.5


def test_the_command_tests_a_studys_flow_among_the_channels_that_all_have(tmp_path):
    from click.testing import CliRunner

    from phasecoupling._command.main import main

    rows = []
    for subject, (condition, weight) in product(range(6), [("rest", 0), ("task", 1)]):
        data = signals(20, subject + 10 * weight)
        data[:, 3] += weight * np.roll(data[:, 2], 2)
        path = f"{subject}{condition}_raw.fif"
        raw(data).pick(NAMES[bool(subject) :]).save(tmp_path / path, verbose="error")
        rows.append({"subject": subject, "condition": condition, "path": path})
    pd.DataFrame(rows[:-1]).to_csv(table := tmp_path / "study.csv", index=False)
    command = f"flow-study {table} --band 8 12 --compare rest task --out {tmp_path / 'out'}"
    output = CliRunner().invoke(main, command.split(), catch_exceptions=False).output
    assert "1 shows a change, task minus rest" in output and ": Pz to Oz (+" in output
    largest = pd.read_csv(tmp_path / "out/edges.csv")["effect"].max()
    assert largest == pytest.approx(0.5**0.5, abs=0.05)
    assert "lack these channels, so all do: Fz" in output and "not in the contrast: 5" in output
    net = pc.ask("flow-study", table, where=["condition=task"]).tables["edges"]
    assert net.query("q_value < 0.01")[["source", "target"]].values.tolist() == [["Pz", "Oz"]]


@pytest.mark.parametrize("delay", [1, 3])
def test_links_of_one_sample_get_a_warning(rng, delay):
    data = rng.standard_normal((6, 6000))
    data[1::2] += np.roll(data[::2], delay, axis=1)
    found = pc.flow(data, sfreq=100)
    assert len(links(found)) == 3 and ("one sample" in " ".join(found.warnings)) == (delay == 1)


def test_jolts_hardly_move_the_spectrum_that_sets_the_whitening(rng):
    from phasecoupling._fit.reading import open_selection
    from phasecoupling._options import make_options

    maker, options = SignalMaker(8, 120, rng, sfreq=250), make_options(band=(8, 12), sfreq=250)
    quiet = maker.sources()
    before, after = (
        Broadband.of(open_selection(each, options), options).survey
        for each in (quiet, with_jolts(quiet, maker))
    )
    assert np.median(after.usual_power / before.usual_power) < 2
    assert np.median(after.power / before.power) > 10  # the control: the mean does move
