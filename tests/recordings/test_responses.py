"""Each trial's own response is taken out before a verdict. PLV and coherence stay plain."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import phasecoupling as pc
from phasecoupling._recordings.options import make_options
from phasecoupling._recordings.prepare import evoked, preparation

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SFREQ = 128
BAND = (4, 8)
QUICK = {"model": "amplitude", "penalty": 0.1}
TRIALS = {"events": "go", "epoch": (-1, 1.5)}
TIME = np.arange(3 * SFREQ) / SFREQ - 1


def responding(rng, varies=1, size=6, trials=60):
    """Channel 0 drives 1, and all six respond. Latency varies by 25 ms, and size by 30%."""
    data = lfilter([0.6], [1, -0.8], rng.standard_normal((6, (trials + 2) * len(TIME))))
    data[1] += 0.7 * np.roll(data[0], 2)
    time = TIME - 0.3 - varies * 0.025 * rng.standard_normal((trials, 1))
    wave = np.exp(-((time / 0.05) ** 2)) - 0.7 * np.exp(-(((time - 0.1) / 0.06) ** 2))
    wave *= size * (1 + varies * 0.3 * rng.standard_normal((trials, 1)))
    data[:, len(TIME) : -len(TIME)] += np.outer([0.5, -0.6, 1.4, 0.8, -1.2, 0.7], wave)
    raw = mne.io.RawArray(data, mne.create_info(6, SFREQ, "seeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(4 + 3 * np.arange(trials), 0, "go"))


def epochs_of(raw):
    events = mne.events_from_annotations(raw, verbose="error")[0]
    return mne.Epochs(raw, events, None, -1, 1.5, None, preload=True, verbose="error")


def leave_the_response_in(monkeypatch):
    monkeypatch.setattr(preparation, "without_evoked", lambda selection, _: selection)


QUESTIONS = {
    "fit": {"band": BAND, "tmin": 0, "tmax": 0.8, "check": False, **QUICK},
    "compare": {
        "band": BAND,
        "window_a": (-0.7, -0.2),
        "window_b": (0, 0.5),
        "check": False,
        **QUICK,
    },
    "scan": {"bands": [BAND], "window": 0.5, "times": [0.3], **QUICK},
    "spectrum": {"band": BAND, "tmin": 0, "tmax": 0.8},
    "flow": {"band": BAND},
}


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("cut_elsewhere", [False, True])
def test_a_response_that_varies_links_no_channels(rng, monkeypatch, question, cut_elsewhere):
    raw = responding(rng)
    source = epochs_of(raw) if cut_elsewhere else raw
    options = QUESTIONS[question] | ({} if cut_elsewhere else TRIALS)

    def pairs():
        edges = pc.ask(question, source, **options).tables["edges"].query("q_value < 0.01")
        ends = ["source", "target"] if question == "flow" else ["channel_a", "channel_b"]
        return set(edges[ends].itertuples(index=False, name=None))

    assert pairs() == (set() if question == "compare" else {("0", "1")})
    monkeypatch.setattr(evoked, "find_variation", lambda _: None)  # the mean alone is not enough
    assert len(pairs() - {("0", "1")}) >= 2


def test_plv_and_coherence_keep_the_response(rng, monkeypatch, tmp_path):
    epochs = epochs_of(responding(rng))

    def plain_measures():
        fit = pc.fit_recording(epochs, **QUESTIONS["fit"])
        fit.save(tmp_path / "a.npz")
        tables = {q: pc.ask(q, epochs, **QUESTIONS[q]).tables["edges"] for q in ("scan", "compare")}
        return np.concatenate(
            [
                pc.load(tmp_path / "a.npz").edges()["plv"],
                tables["scan"]["plv"],
                tables["compare"]["plv_b"],
                pc.spectrum(epochs, **QUESTIONS["spectrum"]).edges()["coherence"],
            ]
        )

    found = plain_measures()
    leave_the_response_in(monkeypatch)
    np.testing.assert_allclose(found, plain_measures(), atol=1e-6)
    assert np.median(found) > 0.4


@pytest.mark.parametrize(("size", "options"), [(0, {}), (6, {"across_trials_at": 0.3})])
def test_other_fits_of_epochs_are_left_alone(rng, monkeypatch, size, options):
    epochs = epochs_of(responding(rng, size=size))

    def edges():
        return pc.fit_recording(epochs, BAND, check=False, **QUICK, **options).edges()

    found = edges()
    leave_the_response_in(monkeypatch)
    pd.testing.assert_frame_equal(found, edges())


def test_a_steady_response_costs_only_its_mean(rng):
    epochs = epochs_of(responding(rng, varies=0))
    selection = preparation.prepare_signals(epochs, make_options(band=BAND))
    left = selection.recording.read(selection.channels, 0, selection.recording.length)
    theirs = np.hstack(epochs.subtract_evoked().get_data())
    np.testing.assert_allclose(left - left.mean(axis=1, keepdims=True), theirs, atol=1e-9)


def test_an_average_reference_and_missing_samples_do_no_harm(rng):
    epochs = epochs_of(responding(rng)).get_data()
    epochs -= epochs.mean(axis=1, keepdims=True)
    epochs[3, :, :40] = epochs[7] = np.nan
    layout = {"orientation": "epochs-by-channels-by-samples"}
    fit = pc.fit_recording(epochs, BAND, SFREQ, check=False, **QUICK, **layout)
    assert fit.settings["rank"] == 5 and "own size and latency" in " ".join(fit.notes)
    assert fit.edges()["partial_coherence"].idxmax() == 0


def test_a_burst_whose_latency_varies_by_a_quarter_cycle_links_no_channels(rng):
    data = lfilter([0.6], [1, -0.8], rng.standard_normal((8, 62 * len(TIME))))
    time = (TIME - 0.4 - 0.04 * rng.standard_normal((60, 1))).ravel()
    gains = rng.uniform(3, 9, (8, 1)) * rng.choice([-1, 1], (8, 1))
    burst = np.exp(-((time / 0.2) ** 2)) * np.cos(12 * np.pi * time + rng.uniform(0, 2, (8, 1)))
    data[:, len(TIME) : -len(TIME)] += gains * burst
    raw = mne.io.RawArray(data, mne.create_info(8, SFREQ, "seeg"), verbose="error")
    raw.set_annotations(mne.Annotations(4 + 3 * np.arange(60), 0, "go"))

    def dependent():
        return (pc.fit_recording(raw, **QUESTIONS["fit"], **TRIALS).edges()["q_value"] < 0.05).sum()

    assert dependent() <= 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("phasecoupling._recordings.prepare.variation._REFITS", 0)
        assert dependent() >= 4


def test_angles_that_are_locked_to_the_event_are_not_direct(rng):
    angles = rng.uniform(-np.pi, np.pi, (40, 4, 50))
    angles[:, :2] = 0.4 * np.arange(50) + rng.vonmises(0, 1, (40, 2, 50))
    angles[:, 3] = angles[:, 2] + rng.vonmises(1, 1, (40, 50))
    options = {"orientation": "epochs-by-channels-by-samples", "phases": True, "check": False}
    edges = pc.fit_recording(angles % (2 * np.pi), sfreq=50, penalty=0.1, **options).edges()
    assert edges["verdict"][[0, 5]].tolist() == ["undecided", "direct"]
    assert edges["withheld"][[0, 5]].tolist() == ["locked to the event", ""]
