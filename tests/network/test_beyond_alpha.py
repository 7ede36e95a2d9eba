"""Directness in wide bands, under leakage and jolts, and for plain angles."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._network.directness.candidates import Candidates
from phasecoupling._network.directness.leaks import network_density
from phasecoupling._network.directness.rule import between
from phasecoupling._recordings.simulate.one_way import oscillators
from phasecoupling_calibration.family.edges import counts
from phasecoupling_calibration.family.nodes import node_signals
from phasecoupling_calibration.family.recipe import draw_recipe
from phasecoupling_calibration.family.recording import noise_like

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def direct(fit):
    return fit.edges().query("verdict == 'direct'")[["channel_a", "channel_b"]].sum(axis=1).tolist()


def chain(rng, d=3, delay=2, n=30_000):
    x = rng.standard_normal((d, n))
    for child in range(1, d):
        x[child] += 0.7 * np.roll(x[child - 1], delay)
    return x


def test_independent_angles_with_a_direction_keep_the_level(rng):
    angles = rng.vonmises(rng.uniform(-3, 3, 20), 2, (2000, 20)) + np.pi * (
        rng.random((2000, 20)) < 0.2
    )
    fit = pc.fit(angles, marginals=False)
    with pytest.warns(pc.DataWarning, match="preferred direction"):
        assert (fit.edges()["p_value"] < 0.05).mean() < 0.1
    assert np.median(fit.kappa) > 0.1 and fit.marginal is None  # the paper's estimate, as asked
    people = [pc.fit(part, marginals=False) for part in np.split(angles, 8)]
    assert (pc.group_test(people, permutations=19)["p_value"] < 0.05).mean() < 0.1
    angles[:, 1] += angles[:, 0]
    assert direct(pc.fit(angles)) == ["01"]


def test_angles_out_of_equilibrium_are_not_taken_at_the_models_word(rng):
    K = np.zeros((5, 5))
    K[[1, 2, 3, 4], [0, 1, 1, 3]] = 2
    fit = pc.fit(oscillators(K, np.arange(5.0) / 2, 40_000, 0.1, False, rng))
    with pytest.warns(pc.DataWarning, match="not in equilibrium"):
        assert (fit.edges()["q_value"] < 0.05).sum() > 4
    assert direct(fit) == ["01", "12", "13", "34"]
    at_rest = pc.fit(oscillators(K + K.T, np.full(5, 3.0), 40_000, 0.05, False, rng))
    assert not at_rest.lazy.out_of_equilibrium


def test_a_delay_that_cancels_over_a_wide_band_is_found_in_its_parts(rng, tmp_path):
    x = chain(rng, delay=5)  # 20 ms: one whole turn from 30 to 80 Hz
    fit = pc.fit_recording(x, (30, 80), 250, check=False)
    edges = fit.edges()
    assert direct(fit) == ["01", "12"] and edges["plv"].max() < 0.1
    assert edges["partial_coherence"][2] == pytest.approx(0.7 / 1.49**0.5, abs=0.05)
    fit.save(tmp_path / "a.npz")
    assert direct(pc.load(tmp_path / "a.npz")) == ["01", "12"]
    unlinked = pc.fit_recording(rng.standard_normal(x.shape), (30, 80), 250, check=False)
    assert (pc.compare(unlinked, fit)["q_value"] < 0.01).tolist() == [True, False, True]
    assert (unlinked.edges()["p_value"] > 0.01).all()
    assert pc.scan(x, [(30, 80)], sfreq=250)["verdict"].tolist().count("direct") == 2


def noisy_rhythms(rng, leak, noise=0.4):
    """Oscillators on a grid, mixed before the sensors add their noise."""
    plain = {"nodes": "Stuart-Landau", "direction": "one-way", "rate": "125 Hz", "graph": "random"}
    recipe = replace(draw_recipe(rng, channels=(20, 20), **plain), band=(8, 12))
    maker, places = recipe.maker(400, rng), np.column_stack(np.divmod(np.arange(20), 4))
    sources, beside = node_signals(recipe, maker), np.abs(places[:, None] - places).sum(axis=2) == 1
    return sources + leak * beside @ sources + noise * noise_like(sources, 20, maker), recipe


def unmixed(signals, **options):
    return pc.fit_recording(signals, sfreq=125, leakage="remove", check=False, **options)


def by_the_innovations_alone(monkeypatch):
    monkeypatch.setattr(Candidates, "unmixed_by", lambda first, *_: first)


def test_leakage_that_sensor_noise_hides_is_found_in_the_rhythms_band(rng, tmp_path, monkeypatch):
    signals, recipe = noisy_rhythms(rng, 0.15)
    unmixed(signals).save(tmp_path / "fit.npz")
    found = counts(pc.load(tmp_path / "fit.npz").edges(), recipe.weights)
    assert found["false_direct"] <= 0.12 * found["direct"]
    assert found["found"] >= found["links"] / 3  # a narrow rhythm's links seldom show a lag
    by_the_innovations_alone(monkeypatch)
    control = counts(unmixed(signals).edges(), recipe.weights)
    assert control["false_direct"] > 0.4 * control["direct"]


def test_leakage_is_sought_even_if_the_innovations_hardly_show_it(rng, monkeypatch):
    signals, recipe = noisy_rhythms(rng, 0.15, noise=1.5)
    found = counts(unmixed(signals).edges(), recipe.weights)
    by_the_innovations_alone(monkeypatch)
    control = counts(unmixed(signals).edges(), recipe.weights)
    assert found["false_direct"] < control["false_direct"] / 3


def test_the_search_for_leakage_spares_most_links_that_show_their_lag(rng):
    networks = [noisy_rhythms(rng, 0)[0] for _ in range(3)]  # one alone keeps 60 to 100%
    links = sum(len(direct(pc.fit_recording(x, sfreq=125, check=False))) for x in networks)
    assert sum(len(direct(unmixed(x))) for x in networks) > 2 / 3 * links


@given(*[st.complex_numbers(max_magnitude=1)] * 2)
def test_an_edge_counts_as_its_weakest_value_between_two_estimates(first, second):
    mean, doubt = between(np.array(first), np.array(second))
    weakest = np.abs(np.linspace(first, second, 2001)).min()
    assert abs(mean) - doubt == pytest.approx(weakest, abs=1e-3)


def test_an_unmixed_reference_free_fit_ignores_the_reference(rng):
    x = chain(rng, 12, n=20_000)
    mixed = (np.eye(12) + 0.2 * (np.eye(12, k=1) + np.eye(12, k=-1))) @ x
    quiet, noisy = (
        unmixed(mixed + size * rng.standard_normal(20_000), reference="free") for size in (0, 5)
    )
    np.testing.assert_allclose(quiet.coupling, noisy.coupling, atol=1e-3)
    links = {f"{k}{k + 1}" for k in range(11)}
    assert direct(quiet) == direct(noisy) and len(links ^ set(direct(quiet))) <= 2


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 999), st.integers(3, 6), st.integers(0, 2))
def test_the_slopes_of_the_networks_density_agree_with_finite_differences(seed, d, rank):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((3, d, 40)).view(complex)
    blinds = values @ values.conj().mT
    leaks, mixing_step = 0.1 * rng.standard_normal((2, d, d))
    factors, factor_step = rng.standard_normal((2, 3, d, 2 * rank)).view(complex)
    here, ahead, behind = (
        network_density(np.eye(d) + leaks + h * mixing_step, factors + h * factor_step, blinds, 0.1)
        for h in (0, 1e-6, -1e-6)
    )
    slope = np.vdot(here[1], mixing_step) + np.vdot(here[2], factor_step).real
    assert slope == pytest.approx((ahead[0] - behind[0]) / 2e-6, rel=1e-5, abs=1e-6)


def test_jolts_are_weighed_down_and_a_loud_state_is_not(rng):
    x = chain(rng, 6, n=12_000)
    loud = pc.fit_recording(x * np.repeat([1, 10, 1], 4000), sfreq=100, check=False)
    for start in range(500, 12_000, 1000):
        x[:, start : start + 20] += 60 * np.outer(rng.standard_normal(6), rng.standard_normal(20))
    weighed, kept = (
        pc.fit_recording(x, sfreq=100, jolts=j, check=False) for j in ("weigh", "keep")
    )
    assert direct(weighed) == direct(loud) == ["01", "12", "23", "34", "45"] != direct(kept)
    assert any("weighed down, in 12 " in note for note in weighed.notes)
    assert loud.amplitudes[700:1200].mean() > 8 * loud.amplitudes[:500].mean()
