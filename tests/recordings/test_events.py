"""Trials round events, and coupling by frequency."""

import mne
import numpy as np
import pandas as pd
import pytest
from signals import NAMES, SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._recordings.options import make_options
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling_calibration.events import event_row, trials_with

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
TRIALS = {"events": "go", "epoch": (-1.5, 1.5), "check": False}


def test_trials_are_those_of_mne_and_the_dropped_are_named():
    onsets = [0.2, 5, 10, 15, 20, 39.5]
    marks = mne.Annotations([*onsets, 10.5], [0] * 6 + [0.1], ["go"] * 6 + ["BAD_blink"])
    data = np.column_stack([signals(), np.zeros(40 * SFREQ)])
    data[np.rint(np.array(onsets) * SFREQ).astype(int), 4] = 7e6
    source = raw(data, [*NAMES, "STI"], ["eeg"] * 4 + ["stim"]).set_annotations(marks)
    events = mne.find_events(source, "STI", verbose="error")
    theirs = mne.Epochs(source, events, None, -1, 1, None, "eeg", verbose="error").get_data(
        verbose="error"
    )
    for label in ("go", 7):
        options = make_options(band=(8, 12), events=label, epoch=(-1, 1), across_trials_at=0)
        cut = prepare_signals(source, options)
        ours = cut.recording.read(cut.channels, 0, cut.recording.length)[:, cut.chosen]
        np.testing.assert_array_equal(ours, np.hstack(theirs))
        assert "1 (at 0.2 s, beyond the recording), 3 (at 10.0 s, marked bad), 6 " in cut.notes[0]
    with pytest.raises(pc.InputError, match=r"no event 'stop'.*go \(6\).*7 \(6\)"):
        pc.fit_recording(source, events="stop", epoch=(0, 1))


def test_epochs_are_filtered_before_their_window_is_taken():
    epochs = mne.make_fixed_length_epochs(raw(signals(120)), 3, verbose="error")
    fit = pc.fit_recording(epochs, tmin=1, tmax=1.6, check=False)
    whole = pc.band_phases(signals(120), SFREQ, (8, 12))
    trimmed = (120 * SFREQ - len(whole)) // 2
    assert len(fit.phases) == 40 * 10
    np.testing.assert_allclose(
        np.exp(1j * fit.phases[0]), np.exp(1j * whole[SFREQ - trimmed]), atol=1e-3
    )
    assert any("reaches 0.78 s" in note for note in fit.notes)


@pytest.mark.parametrize("kind", ["evoked", "gains"])
def test_a_response_alone_is_no_change_of_coupling(rng, kind):
    rates = pd.DataFrame([event_row(kind, rng) for _ in range(3)], dtype=float).mean()
    assert rates["any_false_changed"] == 0 and max(rates["network"], rates["any_pair"]) <= 0.4


def test_a_link_that_an_event_switches_on_is_found_with_its_time(rng, tmp_path):
    source = trials_with("link", rng)
    before, after = (pc.fit_recording(source, tmin=a, tmax=a + 1, **TRIALS) for a in (-1.3, 0))
    top = pc.compare(before, after, paired=True).nsmallest(1, "p_value").iloc[0]
    assert (top["channel_a"], top["channel_b"], top["q_value"] < 0.001) == ("0", "7", True)
    before.save(tmp_path / "a.npz")
    assert pc.network_change(pc.load(tmp_path / "a.npz"), after, paired=True).p_value < 0.01
    result = pc.ask("scan", source, bands=[(8, 12)], window=0.5, baseline=(-1.5, -0.5), **TRIALS)
    peak = result.tables["edges"].query("p_cluster < 0.05").nlargest(1, "change").iloc[0]
    assert (peak["channel_a"], peak["channel_b"]) == ("0", "7") and 0.2 < peak["time"] < 0.8
    result.write(tmp_path / "scan")
    with pytest.raises(pc.InputError, match="same epochs"):
        pc.compare(before, pc.fit_recording(source, check=False), paired=True)


def test_a_locked_rhythm_is_taken_out_with_a_warning(rng):
    source = trials_with("evoked", rng)
    assert any(
        "locked to the event" in text for text in pc.fit_recording(source, **TRIALS).warnings
    )


def test_the_coherence_is_that_of_mne_connectivity():
    from mne_connectivity import spectral_connectivity_epochs

    epochs = mne.make_fixed_length_epochs(raw(signals(80)), 1, verbose="error")
    edges = pc.spectrum(epochs, (5, 40), resolution=1).edges()
    theirs = spectral_connectivity_epochs(
        epochs, None, "coh", mode="fourier", fmin=5, fmax=40, verbose="error"
    )
    a, b = np.triu_indices(4, 1)
    np.testing.assert_allclose(
        edges["coherence"], theirs.get_data("dense")[b, a].T.ravel(), atol=1e-6
    )
    linked = (edges["channel_a"] == "Fz") & (edges["channel_b"] == "Cz")
    # Near 21 Hz the link's delay is half a turn, which looks like no lag.
    lagged = linked & (abs(np.sin(2 * np.pi * edges["frequency"] * 3 / SFREQ)) > 0.5)
    assert (edges["verdict"][lagged] == "direct").all()
    assert (edges["q_value"][~linked] < 0.05).mean() < 0.03
    assert ((edges["low"] < 0.5**0.5) & (edges["high"] > 0.5**0.5))[linked].mean() > 0.85
    with pytest.raises(pc.InputError, match=r"resolution.*of 1 or more"):
        pc.spectrum(epochs, resolution=0.5)


def test_arrays_are_joined_as_channels(tmp_path):
    first, second = signals().T[:2].reshape(2, 40, SFREQ)
    np.savez(path := tmp_path / "a.npz", E1=first, E2=second, E3=first[:9], fs=SFREQ)
    edges = pc.spectrum(path, variable="E1,E2").edges()
    assert set(edges["channel_b"]) == {"E2"} and edges["coherence"].min() > 0.5
    with pytest.raises(pc.InputError, match=r"E3 \(9, 128\), E4 \(absent\)"):
        pc.spectrum(path, variable="E1,E3,E4")


def test_the_teaching_ecog_is_coherent_at_24_hz_and_not_at_8(shared):
    found = pc.spectrum(shared / "lfp/ECoG-1.mat", sfreq=500, resolution=1, variable="E1,E2")
    edges = found.edges().set_index("frequency")
    assert edges["coherence"].idxmax() == 24
    # That rhythm is locked to the trial's start in each electrode, and shows no link between them.
    assert "direct" not in set(edges["verdict"]) and "locked to the event" in found.warnings[0]


def test_a_study_compares_two_windows_of_each_recording(rng, tmp_path):
    rows = []
    for subject in range(5):
        trials_with("link", rng).save(tmp_path / f"{subject}_raw.fif", verbose="error")
        windows = {"before": (-1.3, -0.3), "after": (0, 1)}
        rows += [(subject, name, *times, f"{subject}_raw.fif") for name, times in windows.items()]
    table = pd.DataFrame(rows, columns=["subject", "condition", "tmin", "tmax", "path"])
    table.to_csv(tmp_path / "study.csv", index=False)
    options = {"events": "go", "epoch": (-1.5, 1.5), "strength": True, "permutations": 99}
    found = pc.ask("study", tmp_path / "study.csv", compare=["before", "after"], **options)
    changes = next(iter(found.tables.values())).query("test == 'after minus before'")
    assert changes.nlargest(1, "effect")[["channel_a", "channel_b"]].values.tolist() == [["0", "7"]]


def test_paired_windows_of_a_wide_band_show_a_link_whose_mean_cancels(rng):
    import mne

    trials = rng.standard_normal((40, 4, 400))
    trials[:, 1, 200:] += np.roll(trials[:, 0], 5, axis=1)[:, 200:]
    epochs = mne.EpochsArray(trials, mne.create_info(4, 100, "seeg"), tmin=-2, verbose="error")
    windows = {"window_a": (-1.3, -0.3), "window_b": (0.3, 1.3)}
    edges = pc.ask("compare", epochs, band=(15, 35), **windows).tables["edges"]
    assert list(edges["q_value"] < 0.01) == [True] + [False] * 5
    assert edges["change"][0] < 0.3 and edges["partial_coherence_b"][0] > 0.55


def test_trials_without_their_mean_stay_uncorrelated():
    from phasecoupling._compare.trials import Trials

    # Each trial is loud in one channel alone, so a block holds the square of its own weights.
    blocks = Trials(np.arange(9), np.eye(9)[:, None] + 5j, None).blocks(np.arange(9))
    np.testing.assert_allclose(blocks.sum(axis=0), np.eye(9) - 1 / 9, atol=1e-12)
    np.testing.assert_allclose(np.einsum("aij,bji->ab", blocks, blocks), np.eye(8), atol=1e-12)
