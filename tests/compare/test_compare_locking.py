"""`compare --measure plv` and `wpli`."""

import mne
import numpy as np
import pytest

import phasecoupling as pc
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SFREQ = 100
LINKS = [Link(0, 1, 0.8, 0.02), Link(1, 2, 0.5, 0.01)]
QUICK = {"model": "amplitude", "penalty": 0.1, "check": False, "leakage": "keep"}
measures = pytest.mark.parametrize("measure", ["plv", "wpli"])


def signals(rng, seconds, links=LINKS, channels=4):
    return wired(pink_noise(channels, seconds * SFREQ, SFREQ, rng), links, SFREQ)


def info(channels):
    return mne.create_info(channels, SFREQ, "seeg")


def pairs_of(connectivity):
    dense = connectivity.get_data("dense").squeeze()
    return dense.T[np.triu_indices(len(dense), 1)]


def by_mne(analytic, measure):
    """Over the times of (channels, times) coefficients, as if they were a wavelet's."""
    over_time = pytest.importorskip("mne_connectivity").spectral_connectivity_time
    times = np.arange(analytic.shape[1]) / SFREQ
    coefficients = mne.time_frequency.EpochsTFRArray(
        info(len(analytic)), analytic[None, :, None], times, np.array([10.0]), method="morlet"
    )
    return pairs_of(over_time(coefficients, method=measure, verbose="error"))


@measures
def test_over_time_it_is_that_of_mne_connectivity(rng, measure):
    sides = [signals(rng, 200), signals(rng, 200, LINKS[:1])]
    table = pc.ask("compare", *sides, sfreq=SFREQ, band=(8, 12), measure=measure).edges()
    for side, end in zip(sides, "ab", strict=True):
        fit = pc.fit_recording(side, (8, 12), SFREQ, **QUICK)
        same_samples = (fit.amplitudes * np.exp(1j * fit.phases.astype(float))).T
        np.testing.assert_allclose(
            table[f"{measure}_{end}"], by_mne(same_samples, measure), atol=1e-5
        )
        width = fit.settings["transition"]
        raw = mne.io.RawArray(side, info(4), verbose="error")
        passband = (8 + width / 2, 12 - width / 2)  # our band's edges are where the gain is half
        raw.filter(*passband, l_trans_bandwidth=width, h_trans_bandwidth=width, verbose="error")
        its_own_filter = raw.apply_hilbert().get_data()
        np.testing.assert_allclose(
            table[f"{measure}_{end}"], by_mne(its_own_filter, measure), atol=0.02
        )
    assert (table["q_value"] < 0.05).tolist() == [False, True, False, True, False, False]
    assert "verdict" not in table


@measures
def test_across_trials_it_is_that_of_mne_connectivity(rng, measure):
    over_epochs = pytest.importorskip("mne_connectivity").spectral_connectivity_epochs
    cut = [signals(rng, 600).reshape(4, 200, -1).swapaxes(0, 1) for _ in "ab"]
    sides = [mne.EpochsArray(each, info(4), verbose="error") for each in cut]
    table = pc.ask("compare", *sides, band=(8, 12), across_trials_at=1.5, measure=measure).edges()
    fit = pc.fit_recording(sides[0], (8, 12), across_trials_at=1.5, **QUICK)
    # A tone for each trial and channel, whose Fourier coefficient is our analytic signal.
    cycles = 2 * np.pi * 10 * np.arange(SFREQ) / SFREQ
    tones = fit.amplitudes[..., None] * np.cos(cycles + fit.phases[..., None])
    at_ten_hertz = {
        "mode": "fourier",
        "sfreq": SFREQ,
        "fmin": 9.5,
        "fmax": 10.5,
        "verbose": "error",
    }
    expected = pairs_of(over_epochs(tones, method=measure, **at_ten_hertz))
    np.testing.assert_allclose(table[f"{measure}_a"], expected, atol=1e-5)


@measures
def test_it_holds_its_level_with_unequal_lengths_and_strong_links(rng, measure):
    chain = [Link(a, a + 1, 0.9, 0.02) for a in range(7)]
    fits = [
        pc.fit_recording(signals(rng, seconds, chain, 12), (8, 12), SFREQ, **QUICK)
        for seconds in [30, 120] * 10
    ]
    tables = [pc.compare(a, b, measure=measure) for a, b in zip(fits[::2], fits[1::2], strict=True)]
    assert 0.005 < np.mean([table["p_value"] < 0.05 for table in tables]) < 0.08


def test_the_plain_plv_keeps_an_evoked_response_and_the_coupling_does_not(rng):
    data = signals(rng, 130, links=[])
    burst = 3 * data.std() * np.hanning(SFREQ) * np.sin(2 * np.pi * 10 * np.arange(SFREQ) / SFREQ)
    onsets = 3 * np.arange(1, 41)
    for start in onsets * SFREQ:
        data[:2, start : start + SFREQ] += burst
    raw = mne.io.RawArray(data, info(4), verbose="error")
    raw.set_annotations(mne.Annotations(onsets, 0, "go"))
    trials = {"events": "go", "epoch": (-1.5, 1.5)}
    windows = {"window_a": (-1.3, -0.3), "window_b": (0, 1), **trials}
    plain = pc.ask("compare", raw, measure="plv", **windows)
    assert (plain.edges()["q_value"] < 0.05).tolist() == [True] + [False] * 5
    assert plain.edges()["plv_b"][0] > 0.7
    assert plain.tables["network_tests"]["p_value"][0] < 0.01
    assert "0\N{EN DASH}1 became stronger (PLV from 0.0" in plain.findings[0]
    assert set(pc.ask("compare", raw, **windows, **QUICK).edges()["verdict"]) == {"not found"}

    fits = [pc.fit_recording(raw, tmin=t, tmax=t + 1, **trials, **QUICK) for t in (-1.3, 0)]
    with pytest.raises(pc.InputError, match="evoked response was taken out"):
        pc.compare(*fits, paired=True, measure="plv")


def test_what_a_measure_cannot_use_is_refused(rng):
    angles = [pc.fit(rng.uniform(0, 2 * np.pi, (300, 3))) for _ in "ab"]
    assert pc.compare(*angles, measure="plv")["q_value"].min() > 0.05
    with pytest.raises(pc.InputError, match="angles have none"):
        pc.compare(*angles, measure="wpli")
    with pytest.raises(pc.InputError, match="measure must be one of"):
        pc.compare(*angles, measure="pli")
    with pytest.raises(pc.InputError, match="Leave out --penalty"):
        pc.ask("compare", signals(rng, 20), signals(rng, 20), sfreq=SFREQ, measure="plv", penalty=1)
