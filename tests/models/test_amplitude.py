"""The amplitude model, the choice between the models, and rank and reference."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from projects import ROOT
from scipy import stats

import phasecoupling as pc
from phasecoupling_calibration.generators import SCENARIOS, SFREQ, SignalMaker
from phasecoupling_calibration.signals import fit_case, setting_rates

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def fit(signals, **options):
    return pc.fit_recording(signals, sfreq=SFREQ, **{"check": False, **options})


def test_the_estimate_is_the_inverse_covariance_and_its_score_is_von_mises(rng):
    found = fit(SignalMaker(5, 60, rng).plain().signals, model="amplitude", penalty=0.01)
    z = found.amplitudes * np.exp(1j * found.phases.astype(float))
    covariance, pairs = z.T @ z.conj() / len(z), np.triu_indices(5, 1)
    np.testing.assert_allclose(covariance.diagonal(), 1, atol=1e-5)
    expected = -2 * np.linalg.inv(covariance + 0.01 * np.eye(5)) * (1 - np.eye(5))
    np.testing.assert_allclose(found.coupling, expected, atol=1e-4)
    inverse = np.linalg.inv(covariance)
    partial = np.abs(inverse) / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()).real)
    np.testing.assert_allclose(found.edges()["partial_coherence"], partial[pairs], atol=1e-5)
    field = found.amplitudes * (z @ found.coupling.T)
    score = stats.vonmises.logpdf(found.phases, np.abs(field), np.angle(field)) + np.log(2 * np.pi)
    assert found.score(found.phases, found.amplitudes) == pytest.approx(score.mean(), abs=1e-5)


@pytest.mark.parametrize(("kind", "model"), [("plain", "amplitude"), ("oscillators", "phase")])
def test_the_model_is_chosen_on_held_out_data_and_both_tests_count(rng, kind, model):
    signals = getattr(SignalMaker(6, 200, rng), kind)().signals
    found = fit(signals)
    assert found.model == model == max(found.scores, key=found.scores.get)
    assert set(found.scores) == {"phase", "amplitude"}
    edges = found.edges()
    np.testing.assert_array_equal(edges["p_value"], edges[["p_phase", "p_amplitude"]].max(axis=1))
    for name in ("phase", "amplitude"):
        np.testing.assert_allclose(fit(signals, model=name).edges()["p_value"], edges[f"p_{name}"])
    given_penalty = fit(signals, penalty=0.1)
    assert given_penalty.model == "phase"
    np.testing.assert_allclose(given_penalty.edges()["p_value"], edges["p_value"])


@pytest.mark.parametrize(
    ("name", "channels", "seconds"), [("loops", 10, 600), ("locking", 8, 150), ("average", 20, 120)]
)
def test_reported_edges_are_direct_where_the_phase_test_fails(rng, name, channels, seconds):
    rates = setting_rates(SCENARIOS[name], SignalMaker(channels, seconds, rng), 400, 4).set_index(
        "test"
    )
    assert rates.loc["default", "rate"] <= 0.08 < rates.loc["phase only", "rate"]
    assert rates.loc["default", "false_share"] <= 0.1
    assert rates.loc["default", "withheld"] == 0


@given(st.integers(0, 999))
def test_a_reference_free_fit_is_the_same_under_any_reference(seed):
    maker = SignalMaker(16, 30, np.random.default_rng(seed))
    signals, options = maker.plain().signals, {"reference": "free", "penalty": 0.01}
    expected = fit(signals, **options)
    for reference in (signals.mean(axis=0), 3 * maker.sources(1)):
        found = fit(signals - reference, **options)
        np.testing.assert_allclose(found.coupling, expected.coupling, atol=5e-3)


@pytest.mark.parametrize("step", [0, 1e-3])
def test_lost_rank_is_found_through_rounding_and_named(rng, step):
    def rounded(signals):
        return np.round(signals / step) * step if step else signals

    few, cleaned = (
        fit(rounded(c.signals))
        for c in (SignalMaker(6, 60, rng).average(), SignalMaker(20, 60, rng).ica())
    )
    assert (few.settings["rank"], cleaned.settings["rank"]) == (5, 18)
    for found, cause in [(few, "average reference"), (cleaned, "ICA")]:
        assert found.edges()["p_direct"].notna().all()
        assert cause in " ".join(found.warnings)
        assert max(found.scores.values()) < 3  # a plain inverse would predict perfectly
    assert fit(rounded(SignalMaker(20, 60, rng).plain().signals)).settings["rank"] == 20


def test_each_model_passes_its_own_data_and_both_fail_on_other_data(rng):
    signals = SignalMaker(8, 200, rng).plain().signals
    assert fit(signals).check_model().agrees
    assert pc.fit(pc.sample(fit(signals).coupling, 5000).phases).check_model().agrees
    flips = np.repeat(rng.choice([-1, 1], (8, 100)), 2 * SFREQ, axis=1)  # in or out of phase
    check = fit(flips * signals[0] + 0.1 * signals).check_model()
    assert not check.agrees
    assert check.advice in check.message


def test_compare_refits_to_one_model_and_saved_fits_keep_everything(rng, tmp_path):
    first, second = np.split(SignalMaker(5, 200, rng).plain().signals, 2, axis=1)
    a, b = fit(first), fit(second, penalty=0.1)
    with pytest.warns(pc.DataWarning, match="B was refitted, with the amplitude model"):
        table = pc.compare(a, b)
    np.testing.assert_allclose(table["p_value"], pc.compare(a, fit(second))["p_value"])
    a.save(tmp_path / "fit.npz")
    loaded = pc.load(tmp_path / "fit.npz")
    assert (loaded.model, loaded.scores) == (a.model, a.scores)
    pd.testing.assert_frame_equal(loaded.edges(), a.edges())


def test_version_1_can_be_compared_with_a_new_fit(rng):
    old = pc.load(ROOT / "tests/saved" / "fit_version_1.npz")
    new = fit(SignalMaker(3, 100, rng).plain().signals, names=old.names)
    with pytest.warns(pc.DataWarning, match="refitted, with the phase model"):
        assert pc.compare(old, new)["p_value"].notna().all()


@pytest.mark.parametrize("run", ["01", "02"])
def test_real_eeg_is_described_by_the_amplitude_model(shared, run):
    found = pc.fit_recording(shared / f"eeg/S001R{run}.edf")
    assert found.scores["amplitude"] > found.scores["phase"] + 0.5
    assert found.check_model().misfit <= 0.07


@pytest.mark.parametrize(
    ("channels", "seconds", "reason"), [(12, 60, "only 12 channels"), (16, 20, "too short")]
)
def test_a_reference_free_fit_of_few_channels_warns(rng, channels, seconds, reason):
    with pytest.warns(pc.DataWarning, match=f"average reference.*{reason}"):
        fit_case(SignalMaker(channels, seconds, rng).average())
