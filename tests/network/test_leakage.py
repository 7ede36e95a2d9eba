"""By default, a direct edge allows for channels that pick each other up."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._models.leakage import Leakage
from phasecoupling._network.directness.bound import square
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.directness.rule import directness, verdicts
from phasecoupling_calibration.scalp import SFREQ, TEN_TWENTY, scalp_signals

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
NEIGHBOURS = {f"{a}{a + 1}" for a in range(7)}


def strip(rng, times=30_000):
    """Eight contacts at 100 Hz that pick up their neighbours. The source of 1 drives that of 5."""
    sources = rng.standard_normal((8, times))
    sources[5] += 0.7 * np.roll(sources[1], 3)
    return (np.eye(8) + 0.2 * (np.eye(8, k=1) + np.eye(8, k=-1))) @ sources


def fit(data, band=(8, 12), sfreq=100, **options):
    return pc.fit_recording(data, band, sfreq, check=False, **options)


def called(edges, verdict="direct"):
    rows = edges[edges["verdict"] == verdict]
    return set(rows["channel_a"] + rows["channel_b"])


def test_neighbours_that_leak_are_zero_lag_and_the_link_is_direct(rng):
    signals = strip(rng)
    edges = fit(signals).edges()
    assert called(edges) == {"15"} and called(edges, "zero-lag") >= NEIGHBOURS
    kept = fit(signals, leakage="keep").edges()
    assert called(kept) >= NEIGHBOURS and not called(kept, "zero-lag")  # the control
    np.testing.assert_array_equal(kept["p_direct"], edges["p_no_leakage"])
    np.testing.assert_array_equal(kept[["kappa", "plv"]], edges[["kappa", "plv"]])


def test_only_a_request_or_source_estimates_unmix_the_signals_themselves(rng):
    signals = strip(rng)
    sources = pc.fit_recording(mne.VolSourceEstimate(signals, [np.arange(8)], 0, 0.01), check=False)
    for unmixed in fit(signals, leakage="remove"), sources:
        assert called(unmixed.edges()) == {"15"} and unmixed.kappa[2, 3] < 0.2
    assert fit(signals).kappa[2, 3] > 0.5


def test_every_question_allows_for_it(rng):
    signals = strip(rng)
    people = [fit(strip(rng, 6000), penalty=1) for _ in range(10)]
    tables = [
        pc.scan(signals, [(8, 12), (16, 20)], sfreq=100),
        pc.spectrum(signals, (8, 20), 100, resolution=4).edges(),
        pc.delays(signals, (8, 24), 100),
        pc.group_test(people, permutations=19),
    ]
    for table in tables:
        assert called(table) == {"15"} and len(called(table, "zero-lag") & NEIGHBOURS) >= 6


def test_a_saved_fit_keeps_its_allowance(rng, tmp_path):
    fitted = fit(strip(rng))
    fitted.save(tmp_path / "fit.npz")
    assert pc.load(tmp_path / "fit.npz").edges().equals(fitted.edges())


def test_a_link_without_lag_is_zero_lag_unless_nothing_leaks(rng):
    signals = rng.standard_normal((4, 30_000))
    signals[:2] += 0.4 * signals[1::-1]
    assert called(fit(signals).edges(), "zero-lag") == {"01"}
    assert called(fit(signals, leakage="keep").edges()) == {"01"}


@pytest.mark.parametrize("average", [False, True])
def test_independent_sources_give_no_direct_edge_on_the_scalp(rng, average):
    found = fit(scalp_signals(120, average, rng), sfreq=SFREQ, names=TEN_TWENTY)
    edges = found.edges()
    assert not called(edges) and any("scalp" in note for note in found.notes)
    assert (edges["q_no_leakage"] < 0.05).sum() >= 10  # the control
    assert (edges["p_direct"] >= edges["p_amplitude"]).all()


def test_contacts_with_scalp_names_are_not_taken_for_a_cap(rng):
    signals = 1e-5 * rng.standard_normal((3, 6000))
    for kind, on_scalp in ("eeg", True), ("seeg", False):
        raw = mne.io.RawArray(
            signals, mne.create_info(["C3", "C4", "P3"], 100, kind), verbose=False
        )
        assert pc.fit_recording(raw).data.samples.leakage.needs_lag.all() == on_scalp


@pytest.mark.parametrize("leakage", ["auto", "remove"])
def test_data_too_short_to_unmix_are_not_refused(rng, leakage):
    sources = rng.standard_normal((30, 1000))
    found = fit(sources + 0.3 * np.roll(sources, 1, axis=0), (5, 45), leakage=leakage)
    assert not called(found.edges()) and any("too short" in note for note in found.notes)


def test_a_rhythm_beside_the_band_withholds_its_own_pairs_alone(rng):
    signals = rng.standard_normal((4, 30_000))
    signals[3] += 0.7 * np.roll(signals[2], 2)
    gain = np.abs(np.fft.rfftfreq(30_000, 0.01) - 7.2) < 0.15
    rhythm = 500 * np.fft.irfft(np.fft.rfft(rng.standard_normal(30_000)) * gain)
    signals[:2] += [rhythm, np.roll(rhythm, 3)]
    edges = fit(signals).edges()
    assert edges["q_lagged"][0] < 0.01  # the control: the filter lets that coupling through
    assert called(edges) == {"23"} and edges["withheld"][0] == "a rhythm beside the band"


def test_a_band_too_wide_for_the_data_withholds_pairs_on_a_path(rng):
    epochs = rng.standard_normal((400, 5, 100))
    for parent, child in (0, 1), (1, 2), (0, 2), (3, 4):
        epochs[:, child] += 0.8 * np.roll(epochs[:, parent], 1, axis=1)
    options = {"across_trials_at": 0.5, "orientation": "epochs-by-channels-by-samples"}
    assert {"12", "34"} <= called(fit(epochs, (14, 22), **options).edges())  # the control
    assert called(fit(epochs, (10, 26), **options).edges()) == {"34"}


@settings(max_examples=50, derandomize=True)
@given(st.lists(st.sampled_from([0.001, 0.5]), min_size=3, max_size=3))
def test_a_pair_with_a_lag_is_never_zero_lag(q_values):
    table = dict(zip(["q_lagged", "q_direct", "q_no_leakage"], q_values, strict=True))
    verdict = verdicts(table | {"q_value": 0.001}).item()
    assert (verdict == "direct") == (table["q_direct"] < 0.05)
    assert verdict != "zero-lag" or table["q_no_leakage"] < 0.05 < table["q_lagged"]


@pytest.mark.parametrize(
    ("p_lagged", "in_the_band", "is_direct"), [(1e-9, 0, True), (0.5, 0, False), (0.5, 0.5, True)]
)
def test_without_a_lag_one_estimate_of_the_mixing_is_enough_to_explain_a_pair(
    p_lagged, in_the_band, is_direct
):
    def one_link(strength):
        return Coherencies(square(np.array([strength, 0, 0], complex)), allowance=0.0)

    leakage = Leakage(np.eye(3), needs_lag=np.zeros((3, 3), bool))
    views = replace(one_link(0.5), leakage=leakage, unmixed=(one_link(0.5), one_link(in_the_band)))
    covariance = np.eye(2)[..., None] * np.full(3, 0.02**2)
    found = directness(views, covariance, 39, 0.0, np.full(3, p_lagged), list("abc"))
    assert (found.p_direct[0] < 0.001) == is_direct
    assert found.p_no_leakage[0] < 0.001
