"""A pair has changed only if noise, gain or power could not have made its difference."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._compare.power import normalised_changes, p_beyond_power, pair_terms, shared_gain
from phasecoupling._compare.verdict import network_verdict, verdict_columns
from phasecoupling._network.edges.uncertainty import blocks_for
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SFREQ = 50
D = 10
LINKS = [Link(a, a + 1, 0.7, 0.02) for a in (0, 1, 2, 4, 5, 7)]
NEW = Link(3, 9, 0.6, 0.02)
QUICK = {"sfreq": SFREQ, "model": "amplitude", "penalty": 0.1, "check": False, "progress": False}


def noise(seed, count=D, seconds=400):
    return pink_noise(count, seconds * SFREQ, SFREQ, np.random.default_rng(seed))


def network(seed, links=LINKS, loudness=1, seconds=400):
    return wired(noise(seed, seconds=seconds) * loudness, links, SFREQ)


def leaking(signals):
    return signals + 0.2 * (np.eye(D, k=1) + np.eye(D, k=-1)) @ signals


def fit(signals, **options):
    return pc.fit_recording(signals, **QUICK | options)


@cache
def before(leaks=False):
    return fit(leaking(network(0)) if leaks else network(0))


def called(table, verdict="changed"):
    rows = table[table["verdict"] == verdict]
    return [f"{a}-{b}" for a, b in zip(rows["channel_a"], rows["channel_b"], strict=True)]


SOME = np.where(np.isin(np.arange(D), [1, 4, 5]), 2.5, 1)[:, None]
NUISANCES = {
    "sensor noise": lambda mix: mix(network(1)) + (SOME - 1) * noise(2),
    "louder sources": lambda mix: mix(network(1, loudness=SOME)),
    "a hidden source": lambda mix: mix(network(1)) + (SOME - 1) * noise(2, 1),
}


@pytest.mark.parametrize("leaks", [False, True])
@pytest.mark.parametrize("kind", NUISANCES)
def test_noise_and_power_make_pairs_differ_and_none_changed(kind, leaks):
    table = pc.compare(before(leaks), fit(NUISANCES[kind](leaking if leaks else np.asarray)))
    assert len(called(table, "with power")) >= 2
    assert called(table) == []


def test_a_noisy_reference_and_gains_make_no_pair_differ():
    for after in network(1) - 2 * noise(2, 1), network(1) * SOME:
        assert set(pc.compare(before(), fit(after))["verdict"]) == {"not found"}
        assert pc.network_change(before(), fit(after), permutations=99).p_value > 0.05


def test_an_average_reference_makes_no_pair_differ():
    a, b = (fit(x - x.mean(axis=0)) for x in (leaking(network(3)), leaking(network(4))))
    assert set(pc.compare(a, b)["verdict"]) == {"not found"}


@pytest.mark.parametrize("leaks", [False, True])
def test_a_new_link_is_the_one_change(leaks):
    after = network(1, [*LINKS, NEW])
    table = pc.compare(before(leaks), fit(leaking(after) if leaks else after))
    assert called(table) == ["3-9"]
    row = table[table["verdict"] == "changed"].iloc[0]
    assert row["direction"] == "stronger"
    assert row["size"] == pytest.approx(row["partial_coherence_b"] - row["partial_coherence_a"])


def test_another_unit_or_order_of_channels_hides_no_change():
    order = np.random.default_rng(0).permutation(D)
    after = fit(1e6 * network(1, [*LINKS, NEW])[order], names=order.astype(str))
    assert called(pc.compare(before(), after)) == ["3-9"]


def test_a_wide_band_with_sides_of_unequal_length():
    wide = {"band": (8, 16), "leakage": "keep"}
    a = fit(network(0, seconds=60), **wide)
    assert called(pc.compare(a, fit(network(1, LINKS[:-1], seconds=300), **wide))) == ["7-8"]


def test_a_turn_of_phase_is_called_a_turn():
    after = network(1, [*LINKS[:-1], Link(7, 8, 0.6, 0.06)])
    result = pc.ask("compare", before(), fit(after))
    row = result.edges().query("verdict == 'changed'").squeeze()
    assert row["direction"] == "turned"
    assert row["turn"] == pytest.approx(2 * np.pi * 10 * 0.04, abs=0.2)
    assert "7\N{EN DASH}8 turned in phase by 2." in result.findings[0]
    assert result.tables["network_tests"]["verdict"][0] == "changed"


def test_the_sentence_on_the_network_calls_louder_sources_no_change_of_coupling():
    result = pc.ask("compare", before(), fit(network(1, loudness=SOME)))
    assert "but a change of power or noise could have made that" in result.findings[0]
    assert "None of its 45 couplings changed" in result.findings[0]
    assert result.tables["network_tests"]["verdict"][0] == "with power"


def test_an_interpolated_channel_withholds_its_own_pairs_alone():
    after = network(1, [*LINKS, NEW])
    after[5] = after[[2, 4, 6, 7]].mean(axis=0)
    table = pc.compare(before(), fit(after))
    of_it = (table[["channel_a", "channel_b"]] == "5").any(axis=1)
    assert set(table.loc[of_it, "withheld"]) == {"an interpolated channel"}
    assert set(table.loc[~of_it, "withheld"]) == {""}
    assert table["verdict"].eq("not tested").equals(of_it)
    assert called(table) == ["3-9"]


def test_a_pair_that_a_waveform_could_fake_gets_no_verdict():
    after = fit(network(1, [*LINKS, NEW]))
    after = replace(after, settings=after.settings | {"faked": {"sharp waves": {"9": ["3"]}}})
    table = pc.compare(before(), after)
    assert called(table, "not tested") == ["3-9"]
    assert set(table["withheld"]) == {"", "sharp waves"}


def test_where_no_pair_can_be_direct_that_is_the_cause_and_not_power():
    sides = [network(0)[2:], network(1, [*LINKS, NEW])[2:]]
    result = pc.ask("compare", *(fit(x - x.mean(axis=0)) for x in sides))
    assert called(result.edges(), "not tested") == ["1-7"]
    assert "1 pair (too few channels for their average reference" in result.summary
    assert "whether power or noise made that is not tested" in result.findings[0]


def test_angles_have_no_power_so_what_differs_has_changed():
    chain = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    weaker = chain * [[1, 0.4, 1], [0.4, 1, 1], [1, 1, 1]]
    table = pc.compare(*(pc.fit(pc.sample(K, 3000, seed=1).phases) for K in (chain, weaker)))
    assert table["verdict"].tolist() == ["changed", "not found", "not found"]
    assert table["direction"][0] == "weaker"


def trials(during):
    """Each of 60 events is followed by a second of other signals."""
    onsets = 3 * np.arange(1, 61)
    signals = network(5, seconds=190)
    for onset in onsets * SFREQ:
        signals[:, onset : onset + SFREQ] = during[:, onset : onset + SFREQ]
    raw = mne.io.RawArray(signals, mne.create_info(D, SFREQ, "seeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, "go"))


@pytest.mark.parametrize(
    ("links", "loudness", "expected"),
    [([*LINKS, Link(3, 9, 0.9, 0.02)], 1, ["3-9"]), (LINKS, SOME, [])],
)
def test_two_windows_of_the_same_trials(links, loudness, expected):
    raw = trials(network(5, links, loudness, seconds=190))
    windows = {"window_a": (-1.2, -0.2), "window_b": (0, 1), "events": "go", "epoch": (-1.5, 1.5)}
    table = pc.ask("compare", raw, **windows, **QUICK | {"sfreq": None}).edges()
    assert called(table) == expected
    assert (table["q_value"] < 0.05).any()


def test_no_block_of_a_test_cuts_through_a_trial():
    raw = trials(noise(6, seconds=190)).crop(0, 63)
    data = fit(raw, sfreq=None, events="go", epoch=(-1, 2), tmin=0, tmax=1).data
    rows = len(data.samples.phases) / 20
    blocks = blocks_for("amplitude", data, independent=False)
    assert len(blocks) == 20
    assert all(stop - start == rows for start, stop in blocks)


def random_covariance(rng, rank, d=5):
    root = rng.standard_normal((d, 2 * rank)).view(complex)
    return root @ root.conj().T


def without_error(first, second):
    sides = pair_terms(np.array([first, second]))
    errors = 1e-7 * np.random.default_rng(0).standard_normal((20, *sides.shape))
    return p_beyond_power(sides, errors, 19)


@given(st.integers(0, 2**32), st.integers(1, 5))
def test_no_added_activity_and_no_gain_is_beyond_power(seed, rank):
    rng = np.random.default_rng(seed)
    covariance = random_covariance(rng, 12)
    gains = rng.uniform(0.2, 5, 5)
    for other in covariance + random_covariance(rng, rank), covariance * np.outer(gains, gains):
        assert without_error(covariance, other).min() > 0.4
        assert without_error(other, covariance).min() > 0.4
    assert without_error(covariance, covariance.conj()).min() < 1e-6  # every lag is reversed


def test_powers_that_cancel_given_the_others_still_count_between_recordings():
    """The terms of an unchanged link, where some sources were louder and others quieter."""
    first = [0.25, 0.72, 0, 0, 0.07, 0.88, 0, 0]
    second = [0.21, 0.6, -0.2, -0.06, 0.13, 0.65, -0.76, -0.67]
    sides = np.array([first, second])[..., None]
    errors = 1e-4 * np.random.default_rng(0).standard_normal((20, *sides.shape))
    assert p_beyond_power(sides, errors, 19) < 0.001
    assert p_beyond_power(sides, errors, 19, strict=True) > 0.5


def test_the_shared_gain_is_what_every_channel_has(rng):
    covariance = random_covariance(rng, 12)
    for gains, expected in (
        ([2, 3, 2, 5, 2], 4),
        ([0.5, 0.1, 0.5, 0.5, 0.2], 0.25),
        ([2, 2, 2, 2, 0.9], 1),
    ):
        sides = pair_terms(np.array([covariance, covariance * np.outer(gains, gains)]))
        assert np.exp(shared_gain(sides)) == pytest.approx(expected)


def test_the_four_normalisations_are_those_of_the_residuals_of_a_regression(rng):
    signals = rng.standard_normal((2, 4, 4)) @ rng.standard_normal((2, 4, 1000)).view(complex)
    by_hand = []
    for side in signals:
        weights = np.linalg.lstsq(side[2:].T, side[:2].T)[0]
        left = side[:2] - weights.T @ side[2:]
        (u, c), (_, v) = left @ left.conj().T
        by_hand.append([c, c / u, c / v, c / np.sqrt(u * v)])
    terms = pair_terms(signals @ signals.conj().mT)[:, :4, :1]
    changes = normalised_changes(terms[:, 0] + 1j * terms[:, 1], terms[1, 2:] - terms[0, 2:])
    ratios = changes[:, 0] / np.diff(by_hand, axis=0)[0]
    u, v = np.exp(terms[:, 2:, 0].mean(axis=0))
    np.testing.assert_allclose(ratios, [1 / np.sqrt(u * v), np.sqrt(u / v), np.sqrt(v / u), 1])


def test_each_verdict_takes_all_its_conditions():
    cases = pd.DataFrame(
        [
            (0.001, 0.001, True, "", "changed"),
            (0.001, 0.5, True, "", "with power"),
            (0.001, 0.001, False, "", "with power"),
            (0.2, 0.001, True, "", "not found"),
            (0.001, 0.001, True, "a cause", "not tested"),
            (np.nan, np.nan, False, "", "not tested"),
        ]
    )
    verdicts = verdict_columns(*(cases[k].to_numpy() for k in range(4)))["verdict"]
    assert verdicts.tolist() == cases[4].tolist()
    assert network_verdict(0.01, verdicts) == "changed"
    assert network_verdict(0.01, verdicts[1:]) == "with power"
    assert network_verdict(0.2, verdicts) == "not found"
