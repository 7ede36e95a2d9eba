"""Absurd options of `flow` and `spectrum` are refused at once, and none is clipped in silence."""

import capped
import mne
import numpy as np
import pytest

import phasecoupling as pc

capped.warm("phasecoupling._flow.answer", "phasecoupling._bands.spectrum.answer")
ABSURD = [np.nan, np.inf, -1, 1e9, 1e300, 1e308]
TINY = [0, 1e-6, 1e-300, 1e-320]


@pytest.fixture
def noise(rng):
    return rng.standard_normal((4000, 3))


@pytest.mark.parametrize(
    ("question", "option", "values"),
    [
        (pc.spectrum, "resolution", [*ABSURD, *TINY, 100]),
        (pc.flow, "longest_delay", [*ABSURD, *TINY, 80]),  # as if in milliseconds
        (pc.flow, "sensor_noise", [*ABSURD, 30]),  # as if in percent
        (pc.flow, "smallest_effect", ABSURD),
    ],
)
def test_an_absurd_option_is_refused_by_name(noise, question, option, values):
    for value in values:
        message = capped.refusal(question, noise, sfreq=200, **{option: value})
        assert option.replace("_", " ") in message.replace("_", " "), value


@pytest.mark.parametrize("question", [pc.flow, pc.spectrum])
def test_a_band_or_a_rate_that_the_data_cannot_have_is_refused(noise, question):
    for value in (np.nan, np.inf, 1e-300, 1e9, 1e300):
        capped.refusal(question, noise, sfreq=value)
        capped.refusal(question, noise, (value, 2 * value), sfreq=200)


def test_lags_longer_than_every_epoch_are_refused_before_their_products_are_made(rng):
    epochs = rng.standard_normal((20, 12, 300))
    orientation = "epochs-by-channels-by-samples"
    message = capped.refusal(pc.flow, epochs, sfreq=200, longest_delay=2, orientation=orientation)
    assert "long enough" in message


def test_the_size_of_a_spectrum_is_limited(rng, tmp_path):
    np.save(tmp_path / "probe.npy", rng.standard_normal((4000, 600)).astype(np.float32))
    options = ["--sfreq", 200, "--band", 2, 45, "--resolution", 0.1, "--out", tmp_path / "out"]
    assert "20,000,000 rows" in capped.command_refusal("spectrum", tmp_path / "probe.npy", *options)
    long = rng.standard_normal((300_000, 2))
    assert "10,000 frequencies" in capped.refusal(pc.spectrum, long, sfreq=200, resolution=1e-3)


def test_a_spectrum_has_only_frequencies_of_its_band(noise):
    assert pc.spectrum(noise, (0.01, 6), 200).edges()["frequency"].unique().tolist() == [2, 4, 6]


def test_a_resolution_that_cannot_be_met_is_named(noise):
    found = pc.spectrum(noise, (2, 90), 200, resolution=30)
    assert "from 28.57 to 85.71 Hz" in found.summary


@pytest.mark.parametrize("option", ["sensor_noise", "longest_delay"])
def test_options_of_signals_are_refused_for_angles(noise, option):
    with pytest.raises(pc.InputError, match="is for signals"):
        pc.flow(noise, None, **{option: 0.5})


@pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
@pytest.mark.parametrize("question", [pc.flow, pc.spectrum])
def test_the_summary_says_which_trials_were_used(noise, question):
    raw = mne.io.RawArray(noise.T, mne.create_info(3, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(1, 37, 3), 0, "go"))
    assert "The trials are 12 of" in question(raw, events="go", epoch=(0, 2)).summary
