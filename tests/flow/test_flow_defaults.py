"""The flow's defaults on data that once needed an option: slow links, noise, skew and studies."""

import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import phasecoupling as pc
from phasecoupling._flow import safeguards
from phasecoupling._recordings.prepare.autoregression import RunningSums
from phasecoupling._recordings.prepare.broadband import _filtered
from phasecoupling._recordings.simulate.voltages import pink_noise
from phasecoupling_calibration.family.flow_cases import FlowCases, sampled_late
from phasecoupling_calibration.family.flows import flow_of

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def pairs(table, verdict="drives"):
    rows = table[table["verdict"] == verdict]
    return set(zip(rows["source"].astype(int), rows["target"].astype(int), strict=True))


def wired(sources, links):
    """`links` maps (source, target) to the delay in samples, with parents first."""
    x = sources.copy()
    for (source, target), delay in links.items():
        x[target] += 0.6 * np.roll(x[source], delay)
    return x


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(0, 12), st.lists(st.integers(1, 900), max_size=5))
def test_the_running_sums_are_those_of_the_rows_written_out(lags, reach, lengths):
    rng = np.random.default_rng(lags)
    pieces = [rng.standard_normal((2, times)) for times in [*lengths, lags + 1]]
    sums = RunningSums(2, lags, reach)
    for piece in pieces:
        sums.add(piece)
    rows = np.array(
        [x[:, t - lags : t + 1][:, ::-1].T.ravel() for x in pieces for t in range(lags, x.shape[1])]
    )
    products = sums.products()
    assert products.count == len(rows)
    np.testing.assert_allclose(products.sums.reshape(rows.shape[1], -1), rows.T @ rows, atol=1e-9)
    last = max(lags, reach)
    expected = sum(x[:, last:] @ x[:, :-last].T for x in pieces if x.shape[1] > lags)
    np.testing.assert_allclose(sums.autocovariance()[last], expected, atol=1e-9)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 80), st.integers(1, 300))
def test_the_whitening_filter_agrees_with_scipy(order, times):
    rng = np.random.default_rng(order)
    taps, x = rng.standard_normal(order + 1), rng.standard_normal((3, times))
    np.testing.assert_allclose(_filtered(x, taps), lfilter(taps, 1, x), atol=1e-10)


FORK = {(0, 1): 7, (0, 2): 14}  # with 80 ms of lags, 1 seems to drive 2


def test_a_slow_link_gets_its_lags_and_its_delay(rng):
    x = wired(rng.standard_normal((4, 12_000)), FORK)
    found = pc.flow(x, sfreq=100)
    assert pairs(found.edges()) == set(FORK) and not found.warnings
    assert found.edges()["delay"][1] == pytest.approx(0.14)
    assert "8 lags" in " ".join(pc.flow(x[:2], sfreq=100).notes)


def test_a_link_beyond_the_lags_withholds_its_target_and_the_next_step_mends_that(rng):
    x = wired(rng.standard_normal((4, 12_000)), FORK)
    found = pc.flow(x, sfreq=100, longest_delay=0.08)
    edges = found.edges()
    assert pairs(edges, "not tested") == {(0, 2), (1, 2), (3, 2)} and pairs(edges) == {(0, 1)}
    assert edges.query("source == '1' and target == '2'")["q_value"].item() < 1e-6
    assert "140 ms reaches 2" in found.warnings[0]
    advised = float(re.search(r"--longest-delay (\S+)", found.next_step)[1])
    assert pairs(pc.flow(x, sfreq=100, longest_delay=advised).edges()) == set(FORK)


def test_short_data_get_fewer_lags_or_a_next_step_that_works(rng):
    x = wired(rng.standard_normal((30, 900)), {(0, 1): 2})
    found = pc.flow(x, sfreq=100)
    assert pairs(found.edges()) == {(0, 1)} and "5 lags" in " ".join(found.notes)
    too_short = pc.flow(x[:, :500], sfreq=100)
    assert set(too_short.edges()["verdict"]) == {"not tested"}
    most = int(re.search(r"at most (\d+) channels", too_short.next_step)[1])
    assert pairs(pc.flow(x[:most, :500], sfreq=100).edges()) == {(0, 1)}


def test_a_noisy_channel_makes_no_link_between_its_neighbours(rng, monkeypatch):
    chain = {(k, k + 1): 2 + k % 3 for k in range(11)}
    x = wired(rng.standard_normal((12, 30_000)), chain)
    x[[3, 8]] += 1.5 * rng.standard_normal((2, 30_000))
    edges = pc.flow(x, sfreq=100).edges()
    assert pairs(edges) == set(chain)
    assert edges.query("source == '2' and target == '4'")["via"].item() == "3"
    monkeypatch.setattr(safeguards, "_SAME_DELAY", -1)
    assert pairs(pc.flow(x, sfreq=100).edges()) > set(chain)


def test_the_allowance_for_noise_follows_the_noise(rng):
    """The shortcut has a delay of its own, so without noise it is a link."""
    links = {(0, 1): 2, (1, 2): 3, (0, 2): 7} | {(k, k + 1): 2 for k in range(2, 8)}
    x = wired(rng.standard_normal((9, 30_000)), links)
    found = [pc.flow(x + size * rng.standard_normal(x.shape), sfreq=100) for size in (0, 1)]
    quiet, noisy = (int(re.search(r"fake (\d+)%", " ".join(each.notes))[1]) for each in found)
    assert quiet == 30 and noisy > 50
    assert pairs(found[0].edges()) == set(links)
    across_a_channel = {(k, k + 2) for k in range(1, 7)}
    assert across_a_channel <= pairs(found[1].edges(), "undecided")


@pytest.mark.parametrize("late", [np.arange(16) * 7 % 16 / 16, np.arange(16) % 4 // 2 * 1.0])
def test_leakage_between_channels_that_are_sampled_apart_is_no_link(rng, monkeypatch, late):
    """In turn, and by two amplifiers that are a whole sample apart."""
    places = np.column_stack(np.divmod(np.arange(16), 4))
    beside = np.abs(places[:, None] - places).sum(axis=2) == 1
    x = wired(pink_noise(16, 20_000, 250, rng), {(0, 15): 4})
    x = sampled_late(x + 0.2 * beside @ x, late)
    assert pairs(pc.flow(x, sfreq=250).edges()) == {(0, 15)}
    monkeypatch.setattr(safeguards, "_mistimed_leak", lambda *_: np.zeros((16, 16)))
    assert len(pairs(pc.flow(x, sfreq=250).edges())) > 3


def test_a_link_of_one_sample_is_called_where_nothing_leaks(rng):
    links = {(0, 1): 1, (2, 3): 1, (4, 5): 1}
    found = pc.flow(wired(rng.standard_normal((6, 6000)), links), sfreq=250)
    assert pairs(found.edges()) == set(links) and not found.warnings


def test_own_power_is_the_spectrum_of_a_channels_own_source(rng):
    sources = lfilter([1], [1, -0.8], rng.standard_normal((3, 60_000))) * [[1], [3], [1e-5]]
    found = pc.flow(wired(sources, {(0, 1): 3}), (9, 11), 100)
    density = 2 / 100 / np.abs(1 - 0.8 * np.exp(-2j * np.pi * 0.1)) ** 2
    expected = density * np.array([1, 9, 1e-10])
    np.testing.assert_allclose(found.tables["nodes"]["own_power"], expected, rtol=0.1)


CHAIN = {(0, 1): 2, (1, 2): 3}


def recording(rng, nuisance="", added=False, times=4000):
    sources = rng.standard_normal((5, times))
    sources[0] *= 2 if nuisance == "louder" else 1
    x = wired(sources, CHAIN | ({(3, 4): 2} if added else {}))
    if nuisance == "noise":
        x[1] += 0.8 * rng.standard_normal(times)
    if nuisance == "cleaned":
        pattern = np.ones((5, 1)) * [[1], [-1], [2], [1], [1]]
        x -= pattern @ np.linalg.pinv(pattern) @ x
    return x


def subjects(rng, count=6, **how):
    return [pc.flow(recording(rng, **how), sfreq=100) for _ in range(count)]


@pytest.mark.parametrize("nuisance", ["noise", "louder"])
def test_two_spans_that_differ_in_noise_or_power_change_only_where_a_link_did(rng, nuisance):
    x = np.hstack([recording(rng, times=20_000), recording(rng, nuisance, True, 20_000)])
    raw = mne.io.RawArray(x, mne.create_info(5, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([0, 200], 200, ["a", "b"]))
    changes = pc.flow(raw, annotation_a="a", annotation_b="b").tables["changes"]
    assert pairs(changes, "changed") == {(3, 4)} and (0, 1) in pairs(changes, "with power")


def test_a_study_calls_only_what_its_recordings_support(rng):
    table = pc.group_test(subjects(rng, nuisance="noise"))
    assert pairs(table) == set(CHAIN) and (0, 2) in pairs(table, "undecided")
    assert table.loc[table["verdict"] == "drives", "driven"].tolist() == [6, 6]
    assert table["p_direct"].min() == pytest.approx(0.05**6)


@pytest.mark.parametrize("nuisance", ["noise", "louder"])
def test_groups_that_differ_in_noise_or_power_change_only_where_a_link_did(rng, nuisance):
    table = pc.group_test(subjects(rng), subjects(rng, nuisance=nuisance, added=True))
    assert pairs(table, "changed") == {(3, 4)} and (0, 1) in pairs(table, "with power")


def test_recordings_without_a_verdict_take_no_part_in_a_study(rng):
    plain, cleaned = subjects(rng, 7), subjects(rng, 3, nuisance="cleaned")
    with pytest.warns(pc.DataWarning, match="Too few are left"):
        table = pc.group_test(plain, cleaned)
    assert set(table["verdict"]) == {"not tested"} and table["q_value"].isna().all()
    assert table["effect"].abs().max() > 0.1  # which the cleaning made
    assert set(pc.group_test(cleaned)["verdict"]) == {"not tested"}
    with pytest.warns(pc.DataWarning, match="3 of the 10 recordings .* left out"):
        mixed = pc.group_test(plain[:4], plain[4:] + cleaned)
    assert mixed.equals(pc.group_test(plain[:4], plain[4:]))


def test_the_order_of_a_subjects_channels_changes_no_verdict(rng):
    first, second = subjects(rng), subjects(rng, nuisance="noise", added=True)

    def turned(flow):
        edges = flow.edges().iloc[::-1].reset_index(drop=True)
        return replace(flow, tables={"edges": edges, "nodes": flow.tables["nodes"].iloc[::-1]})

    tables = [pc.group_test(first, others) for others in (second, [*map(turned, second)])]
    by_pair = [table.set_index(["source", "target"]).sort_index() for table in tables]
    np.testing.assert_allclose(by_pair[0]["q_changed"], by_pair[1]["q_changed"])
    assert pairs(tables[1], "with power")


def test_angles_that_are_locked_to_an_event_get_no_verdict(rng):
    angles = np.cumsum(rng.normal(0.3, 0.2, (40, 4, 100)), axis=2)
    angles[:, 2:] += rng.uniform(0, 2 * np.pi, (40, 2, 1))
    layout = "epochs-by-channels-by-samples"
    found = pc.flow(angles % (2 * np.pi), None, 50, orientation=layout)
    assert pairs(found.edges(), "not tested") == {(0, 1), (1, 0)}
    assert "locked to the epochs' start" in found.warnings[0]


def test_independent_dipoles_under_a_cap_have_no_link(rng):
    for _ in range(4):
        edges = flow_of(*FlowCases(240, rng).scalp()).edges()
        assert not pairs(edges) and (edges["q_value"] < 0.05).mean() > 0.1
