"""Taking out what a reference, a cleaning or a common source adds to all pairs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._models.amplitude import low_rank
from phasecoupling._models.amplitude.precision import partial_coherency, precision
from phasecoupling._models.direct_rule import RULE
from phasecoupling._network.directness.bound import typical_link
from phasecoupling._network.directness.common_source import common_source_term
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired
from phasecoupling_calibration.delays import DELAY_SCENARIOS, delay_rates
from phasecoupling_calibration.family.recording import cleaned
from phasecoupling_calibration.generators import SFREQ, SignalMaker

pytestmark = pytest.mark.filterwarnings(
    "ignore::phasecoupling.DataWarning", "error::RuntimeWarning"
)
PAIRS = [Link(a, a + 1, 0.6, 0.02) for a in range(0, 16, 2)]
LINKED = {f"{link.a}-{link.b}" for link in PAIRS}


def signals(rng, links=PAIRS, channels=16, seconds=600):
    return wired(pink_noise(channels, seconds * SFREQ, SFREQ, rng), links, SFREQ)


def edges_of(data, **options):
    options = {"model": "amplitude", "penalty": 0.01, "check": False, "leakage": "keep"} | options
    edges = pc.fit_recording(data, (8, 12), SFREQ, **options).edges()
    return edges.set_index(edges["channel_a"] + "-" + edges["channel_b"])


def called(edges):
    return set(edges.index[edges["verdict"] == "direct"])


def projected_out(data, pattern):
    return data - np.outer(pattern, pattern @ data) / (pattern @ pattern)


def tree_precision(rng, d, turn):
    weights = np.zeros((d, d), complex)
    for child in range(1, d):
        weights[child, rng.integers(child)] = np.exp(1j * turn * rng.standard_normal())
    return (np.eye(d) - weights).conj().T @ (np.eye(d) - weights)


def worst_miss(found, truth):
    return np.abs(partial_coherency(found) - partial_coherency(truth)).max(axis=(-2, -1))


def test_several_starts_find_the_term_where_one_does_not(rng, monkeypatch):
    truths = [tree_precision(rng, 16, 0.3) for _ in range(30)]
    ignored = [np.linalg.qr(rng.standard_normal((16, 3)))[0] for _ in truths]

    def failures():
        return sum(
            worst_miss(low_rank.restored(precision(np.linalg.inv(t), i), i, 0.01)[0], t) > 0.05
            for t, i in zip(truths, ignored, strict=True)
        )

    several = failures()
    monkeypatch.setattr(RULE, "starts", 1)
    assert several <= failures() / 2 > 1


def test_a_component_that_was_regressed_out_has_a_term_of_another_form(rng):
    truth, weights = tree_precision(rng, 24, 0), np.linalg.qr(rng.standard_normal((24, 1)))[0]
    covariance = np.linalg.inv(truth)
    along = covariance @ weights
    blind = precision(covariance - along @ along.conj().T / (weights.T @ along), weights)
    regressed = low_rank.possible_precisions(blind, weights[:, :0], 1e-3, regressed=weights)
    projected = low_rank.possible_precisions(blind, weights, 1e-3)
    unlinked = truth == 0
    left = [np.abs(each[:, unlinked]).max(axis=1).min() for each in (regressed, projected)]
    assert left[0] < 0.005 < 0.05 < left[1]


@settings(max_examples=5)
@given(st.integers(0, 999), st.sampled_from(["ICA", "projection"]))
def test_after_a_cleaning_the_order_of_channels_does_not_matter(seed, kind):
    rng = np.random.default_rng(seed)
    data, order = cleaned(signals(rng, seconds=120), kind, rng), rng.permutation(16)
    plain, other = (np.sort(edges_of(each)["p_direct"]) for each in (data, data[order]))
    np.testing.assert_allclose(other, plain, rtol=0.05, atol=1e-6)


def test_one_component_is_found_although_an_average_hides_it_from_the_rank(rng):
    data = projected_out(signals(rng), rng.standard_normal(16) + 0.4)
    data -= data.mean(axis=0)
    assert np.linalg.matrix_rank(data) == 15
    edges = edges_of(data)
    assert called(edges) == LINKED
    assert (edges["verdict"] == "undecided").sum() > 20  # the control


def test_few_links_in_a_short_and_cleaned_recording(rng, monkeypatch):
    linked = {f"{link.a}-{link.b}" for link in PAIRS[:4]}
    patterns = rng.standard_normal((12, 20)) + 0.4  # components are mostly of one sign
    recordings = [projected_out(signals(rng, PAIRS[:4], 20, 120), each) for each in patterns]

    def true_and_false():
        found = [called(edges_of(data - data.mean(axis=0))) for data in recordings]
        return sum(len(each & linked) for each in found), sum(len(each - linked) for each in found)

    true, false = true_and_false()
    assert true >= 0.8 * len(recordings) * len(linked)
    assert false <= 0.1 * (true + false)  # the calibration's limit for one kind of network
    monkeypatch.setattr(RULE, "least_gains", (np.inf, np.inf))
    true, false = true_and_false()
    assert false > 0.1 * (true + false)  # the control: no hidden cleaning is ever assumed


def test_channels_without_a_link_do_not_lower_the_typical_link():
    legs = np.zeros((10, 10))
    assert typical_link(legs) == 0
    legs[0, 1] = legs[1, 0] = 0.4
    assert typical_link(legs) == 0.4


def test_a_channel_that_a_component_mostly_lay_on_keeps_its_link(rng):
    pattern = np.r_[6, np.ones(15)]  # as a blink does on a frontal channel
    assert called(edges_of(projected_out(signals(rng), pattern))) == LINKED


def test_an_interpolated_channel_is_set_aside_beside_a_removed_component(rng):
    data = projected_out(signals(rng, channels=20), rng.standard_normal(20))
    data[0] = data[[3, 6, 9, 12]].mean(axis=0)
    assert called(edges_of(data)) == LINKED - {"0-1"}


def test_a_link_that_the_cleaning_cancels_is_found(rng):
    data = signals(rng, [Link(0, 1, 0.12, 0), *PAIRS[1:]], seconds=1200)
    pattern = np.r_[1.45, -1.45, rng.choice([-1, 1], 14)]
    edges = edges_of(projected_out(data, pattern))
    assert edges.loc["0-1", "p_amplitude"] > 0.01  # the control: the cleaned signals hide it
    assert called(edges) == LINKED
    assert (edges["p_direct"] >= edges["p_value"]).all()


@pytest.mark.parametrize(
    ("contacts", "seconds", "decided"), [(4, 600, False), (8, 600, True), (8, 100, False)]
)
def test_shafts_with_their_own_averages(rng, contacts, seconds, decided):
    data = signals(rng, seconds=seconds).reshape(-1, contacts, seconds * SFREQ)
    data = (data - data.mean(axis=1, keepdims=True)).reshape(16, -1)
    names = [f"{'ABCD'[i // contacts]}{i}" for i in range(16)]
    linked = {f"{names[link.a]}-{names[link.b]}" for link in PAIRS}
    assert called(edges_of(data, names=names)) == (linked if decided else set())


def test_a_common_sources_term_is_found_beside_the_links(rng):
    loadings = rng.uniform(0.1, 0.3, 20) * rng.choice([-1, 1], 20)
    term, links = np.outer(loadings, loadings), 0.5 * (np.eye(20, k=1) + np.eye(20, k=-1))
    np.testing.assert_allclose(common_source_term(term + links, 0.002), term, atol=0.002)
    assert np.abs(common_source_term(links, 0.002)[links == 0]).max() < 0.002


def test_a_common_source_makes_fewer_direct_edges(rng, monkeypatch):
    recordings = [
        signals(rng) + rng.uniform(0, 1.5, (16, 1)) * pink_noise(1, 600 * SFREQ, SFREQ, rng)
        for _ in range(6)
    ]
    found = [called(edges_of(data)) for data in recordings]
    assert all(each >= LINKED for each in found)
    monkeypatch.setattr(RULE, "common_source", 0)
    without = sum(len(called(edges_of(data)) - LINKED) for data in recordings)
    assert sum(len(each - LINKED) for each in found) <= without / 2 > 0


def test_a_noisy_sub_band_makes_few_direct_edges_in_delays(monkeypatch):
    def false_share():
        maker = SignalMaker(12, 300, np.random.default_rng(0))
        return delay_rates(DELAY_SCENARIOS["noise_and_delays"], maker, 6)["false_among_direct"]

    allowed_for = false_share()
    monkeypatch.setattr(RULE, "noisy_sub_band", 0)
    assert allowed_for < false_share() / 2
