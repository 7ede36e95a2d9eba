"""Who drives whom."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mne.filter import filter_data
from signals import NAMES, SFREQ, raw, signals
from statsmodels.tsa.api import VAR

import phasecoupling as pc
from phasecoupling._flow import safeguards as inference
from phasecoupling._flow import spans as flow_spans
from phasecoupling._flow.granger import conditional_granger
from phasecoupling._flow.reference import without_reference_term
from phasecoupling._network.edges.gains import Gains, band_basis, phase_basis
from phasecoupling._recordings.prepare.autoregression import LaggedProducts, symmetric_mixing
from phasecoupling._recordings.prepare.background import without_peaks
from phasecoupling._recordings.prepare.broadband import Broadband
from phasecoupling._recordings.simulate.one_way import oscillators
from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling_calibration.family.edges import counts, simulated
from phasecoupling_calibration.family.flow_cases import a_sample_slower
from phasecoupling_calibration.family.flows import flow_of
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
    ours = LaggedProducts.from_pieces([x[:150].T, x[150 - lags :].T], d, lags).fit()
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
    found = conditional_granger(LaggedProducts.from_pieces([x], 3, 8).fit(), cycles)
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


def networks(rng, count, **kinds):
    cases = []
    for _ in range(count):
        recipe = a_sample_slower(draw_recipe(rng, channels=(12, 16), **PLAIN | kinds))
        cases.append((simulated(recipe, recipe.maker(200, rng)), recipe))
    return cases


def pooled(cases):
    return pd.DataFrame([counts(flow_of(x, each).edges(), each.weights) for x, each in cases]).sum()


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
    found = pooled(networks(rng, 3, **kinds))
    assert found["false_direct"] <= 0.1 * found["direct"]
    assert found["found"] >= 0.5 * found["links"]
    assert found["false_dependent"] > 0.2 * found["dependent"]


def test_leakage_that_noise_hides_in_a_rhythm_is_allowed_for(rng, monkeypatch):
    cases = networks(rng, 6, nodes="Jansen-Rit", noise="equal", mixing="neighbours")
    found = pooled(cases)
    monkeypatch.setattr(inference, "_leaks_in_the_rhythm", lambda leaks, *_: leaks)
    control = pooled(cases)
    assert found["false_direct"] < control["false_direct"] / 4
    assert found["found"] > control["found"] / 2


@pytest.mark.parametrize("leak, noisy", [(0.28, 0.3), (0.15, 0.7)])
def test_a_wide_band_does_not_hide_a_rhythms_leakage(rng, monkeypatch, leak, noisy):
    places = np.column_stack(np.divmod(np.arange(16), 4))
    beside = np.abs(places[:, None] - places).sum(axis=2) == 1  # 48 ordered pairs
    sources, noise = rhythms(rng, [Link(0, 15, 0.6, 0.02)], 16)
    recorded = sources + leak * beside @ sources + noisy * noise
    assert len(links(pc.flow(recorded, (5, 45), 125))) <= 3
    monkeypatch.setattr(inference, "_RHYTHM", np.inf)
    assert len(links(pc.flow(recorded, (5, 45), 125))) > 6


def test_a_faint_rhythms_leak_is_allowed_for_even_if_chance_hides_it(rng, monkeypatch):
    recipe = Recipe({"nodes": "Stuart-Landau"}, 20, [Link(0, 19, 0.6, 0.02)], (18, 22), 500)
    sources = node_signals(recipe, maker := recipe.maker(200, rng))
    mixing = np.eye(20) + 0.25 * (np.eye(20, k=1) + np.eye(20, k=-1))
    recorded = mixing @ sources + 1.2 * noise_like(sources, 20, maker)
    found, allowing = links(pc.flow(recorded, (18, 22), 500)), inference._leaks_in_the_rhythm
    monkeypatch.setattr(inference, "_leaks_in_the_rhythm", lambda *a: allowing(*a[:-1], np.inf))
    assert len(found) < len(links(pc.flow(recorded, (18, 22), 500))) / 2


def test_a_leak_beside_a_link_does_not_make_it_two_way(rng):
    sources, noise = rhythms(rng, PAIRS, 12)
    mixing = np.eye(12) + 0.25 * np.kron(np.eye(6), [[0, 1], [1, 0]])
    found = pc.flow(mixing @ sources + 0.5 * noise, (18, 22), 125)
    assert links(found) == ENDS
    assert (found.edges()["verdict"] == "undecided").sum() >= len(PAIRS)  # the plain test's


def test_the_part_of_a_gain_that_lags_has_its_closed_form(rng):
    """At 1/16 of a cycle for each sample, a delay of 3 samples is an angle of 3 pi / 8."""
    x = rng.standard_normal((2, 200_000))
    x[1] += 0.5 * np.roll(x[0], 3)
    model = LaggedProducts.from_pieces([x], 2, 6).fit()
    basis = phase_basis(model, np.array([0.06, 0.065]), np.ones(20))
    expected = 0.5 * np.array([np.cos(3 * np.pi / 8), np.sin(3 * np.pi / 8)])
    np.testing.assert_allclose(Gains.of(model, basis).values[1, 0], expected, atol=0.015)


def test_rhythms_that_lag_both_ways_are_found_even_if_they_also_leak(rng):
    sources, noise = rhythms(rng, [Link(0, 1, 0.8, 0.008), Link(1, 0, 0.8, 0.008)])
    mixing = np.eye(6) + 0.1 * np.kron(np.eye(3), [[0, 1], [1, 0]])
    found = pc.flow(mixing @ sources + 0.1 * noise, (18, 22), 125)
    assert links(found) == [["0", "1"], ["1", "0"]]  # the other two pairs only leak


def test_the_usual_filter_of_1_to_40_hz_makes_few_false_links(rng):
    cases = [
        (filter_data(x, recipe.sfreq, 1, 40, verbose="error"), recipe)
        for x, recipe in networks(rng, 6, nodes="Stuart-Landau", reference="average")
    ]
    found = pooled(cases)
    assert found["false_direct"] <= 0.1 * found["direct"] and found["found"] > found["links"] / 3
    assert found["false_dependent"] > 0.2 * found["dependent"]  # the plain test's


@given(st.floats(0.1, 4), st.floats(10, 50), st.floats(0.5, 2.5))
def test_the_background_keeps_its_slope_and_loses_a_peak(resolution, peak, exponent):
    frequencies = np.arange(1, 80, resolution)
    background = frequencies**-exponent * np.where(frequencies > 60, 1e-6, 1)
    np.testing.assert_array_equal(without_peaks(background, resolution), background)
    found = without_peaks(background + 10 * (np.abs(frequencies - peak) < 2), resolution)
    assert (found >= background).all() and found.max() == background.max()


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
    assert links(found) == [["0", "1"]] and "Mains hum at 60 Hz" in " ".join(found.notes)
    assert found.edges()["strength"][0] == pytest.approx(0.5 / 1.25**0.5, abs=0.03)
    monkeypatch.setattr("phasecoupling._recordings.prepare.broadband.Broadband.hums", [])
    assert (pc.flow(x, (30, 80), 250).edges()["q_value"] < 0.05).sum() > 10


def test_signals_that_were_filtered_narrowly_keep_their_link():
    assert links(pc.flow(raw(signals(120)).filter(8, 12, verbose="error"))) == [["Fz", "Cz"]]


def test_jolts_do_not_lower_the_working_rate(rng):
    maker = SignalMaker(8, 120, rng, sfreq=250)
    assert "at 250 Hz" in " ".join(pc.flow(with_jolts(maker.sources(), maker), sfreq=250).notes)


PAIRS = [Link(k, k + 1, 0.6, 0.02) for k in range(0, 12, 2)]
ENDS = [[str(link.a), str(link.b)] for link in PAIRS]


def test_jolts_are_left_out_and_counted(rng):
    sources, noise = rhythms(rng, PAIRS, 12)
    clean = sources + 0.1 * noise
    jolted = with_jolts(clean, SignalMaker(12, 400, rng, sfreq=125))
    found, kept = (pc.flow(jolted, (18, 22), 125, jolts=choice) for choice in ("weigh", "keep"))
    assert links(found) == ENDS != links(kept)
    counted = re.search(r"left out, in (\d+) brief", " ".join(found.notes))
    assert 35 <= int(counted[1]) <= 40  # of 40, some of which overlap
    assert "left out" not in " ".join(pc.flow(clean, (18, 22), 125).notes)


def test_a_noisy_reference_gives_the_flow_of_the_average_one(rng):
    sources, noise = rhythms(rng, PAIRS, 12)
    noisy, average = (pc.flow(sources - r, (18, 22), 125) for r in (noise[0], sources.mean(axis=0)))
    assert links(noisy) == links(average) and len(links(noisy)) > len(PAIRS) / 2
    np.testing.assert_allclose(noisy.edges()["strength"], average.edges()["strength"], atol=1e-9)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.integers(1, 2))
def test_the_term_of_an_average_is_taken_out_and_a_hubs_links_stay(seed, averages):
    rng, d, lags = np.random.default_rng(seed), 24, 4
    members = np.kron(np.eye(averages), np.ones((d // averages, 1)))
    model = LaggedProducts.from_pieces([rng.standard_normal((d, 40_000))], d, lags).fit()
    true = np.zeros((d, lags, d))
    true[1::4, 2, 0] = 0.3  # channel 0 drives a quarter of the others
    by_source, by_target = 0.1 * rng.standard_normal((2, lags, d, averages))
    term = (members @ by_source.mT + by_target @ members.T).swapaxes(0, 1)
    seen = replace(model, coefficients=model.coefficients + true + term)
    assert np.abs(seen.coefficients - true).max() > 0.2
    found = without_reference_term(seen, members)
    np.testing.assert_allclose(found.coefficients, true, atol=0.04)


def test_links_between_rhythms_are_found_under_an_average_reference(rng, monkeypatch):
    cases = networks(rng, 4, nodes="Stuart-Landau", graph="hubs", reference="average")
    found = pooled(cases)
    assert found["false_direct"] <= 0.1 * found["direct"]
    monkeypatch.setattr(inference, "without_reference_term", lambda model, _: model)
    assert found["found"] > pooled(cases)["found"]


def test_the_links_of_a_faint_rhythm_that_leaks_are_not_false(rng):
    sources, noise = rhythms(rng, PAIRS, 12)
    recorded = (np.eye(12) + 0.25 * (np.eye(12, k=2) + np.eye(12, k=-2))) @ sources + 0.7 * noise
    found = pc.flow(recorded, (18, 22), 125)
    assert links(found) and all(link in ENDS for link in links(found))
    assert (found.edges()["verdict"] == "undecided").sum() > 20  # the plain test's


def spy_on_leaks(largest):
    def signal_flow(broadband, products, mixing, *others):
        largest.append(np.abs(mixing - np.eye(len(mixing))).max())
        return inference.signal_flow(broadband, products, mixing, *others)

    return signal_flow


def test_an_average_of_unequally_noisy_channels_is_not_taken_for_leakage(rng, monkeypatch):
    signals = rng.standard_normal((12, 30_000)) * np.geomspace(1, 10, 12)[:, None]
    leaks = []
    monkeypatch.setattr(flow_spans, "signal_flow", spy_on_leaks(leaks))
    pc.flow(signals - signals.mean(axis=0), sfreq=100)
    monkeypatch.setattr(flow_spans, "under_weighted_averages", lambda products, _: products)
    pc.flow(signals - signals.mean(axis=0), sfreq=100)
    assert leaks[0] < leaks[1] / 3


def test_a_mixture_of_independent_sources_has_no_link(rng):
    from scipy.signal import lfilter

    sources = [
        lfilter([1], [1, -a], rng.standard_normal(20_000)) for a in np.linspace(-0.5, 0.9, 6)
    ]
    found = pc.flow(rng.standard_normal((6, 6)) @ sources, sfreq=100)
    assert not links(found) and (found.edges()["q_value"] < 0.05).mean() > 0.5


def test_what_cannot_be_judged_gets_strengths_and_the_cause(rng):
    short = pc.flow(signals(40)[:200], sfreq=SFREQ, longest_delay=0.08)
    assert "too few for 4 channels" in short.warnings[0] and short.edges()["strength"].idxmax() == 0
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
    assert "order of time" in pc.flow(rng.permutation(angles), None).next_step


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
    assert found.summary.startswith("Of 2 directed links, 1 changed from rest to task at 8")
    changed = found.tables["changes"].query("verdict == 'changed'")
    assert changed[["source", "target"]].values.tolist() == [["Pz", "Oz"]]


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
        found = table.query("verdict in ['drives', 'changed']")
        assert list(found["source"] + found["target"]) == [link] and found["effect"].item() > 0.5


def test_the_command_tests_a_studys_flow_among_the_channels_that_all_have(tmp_path):
    from click.testing import CliRunner

    from phasecoupling._cli.main import main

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
    assert "1 changed from rest to task" in output and ": Pz to Oz (strength +" in output
    largest = pd.read_csv(tmp_path / "out/edges.csv")["effect"].max()
    assert largest == pytest.approx(0.5**0.5, abs=0.05)
    assert "as some subjects lack them: Fz" in output and "not in the contrast: 5" in output
    net = pc.ask("flow-study", table, where=["condition=task"]).tables["edges"]
    assert net.query("verdict == 'drives'")[["source", "target"]].values.tolist() == [["Pz", "Oz"]]


def test_jolts_hardly_move_the_spectrum_that_sets_the_whitening(rng):
    from phasecoupling._recordings.options import make_options
    from phasecoupling._recordings.prepare.preparation import prepare_signals

    maker, options = SignalMaker(8, 120, rng, sfreq=250), make_options(band=(8, 12), sfreq=250)
    quiet = maker.sources()
    before, after = (
        Broadband.plan(prepare_signals(each, options)).survey
        for each in (quiet, with_jolts(quiet, maker))
    )
    assert np.median(after.usual_power / before.usual_power) < 2
    assert np.median(after.power / before.power) > 10  # the control: the mean does move
