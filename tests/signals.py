"""A small recording with one lagged link, for the tests of readers."""

import mne
import numpy as np

import phasecoupling as pc

SFREQ = 128
NAMES = ["Fz", "Cz", "Pz", "Oz"]


def signals(seconds=40, seed=0):
    """(samples, channels). Cz follows Fz by 3 samples."""
    data = np.random.default_rng(seed).standard_normal((seconds * SFREQ, 4))
    data[:, 1] += np.roll(data[:, 0], 3)
    return np.round(20 * data, 4)


def raw(data=None, names=NAMES, kinds="eeg"):
    data = signals() if data is None else data
    return mne.io.RawArray(1e-6 * data.T, mne.create_info(names, SFREQ, kinds), verbose="error")


def quick_fit(source, **options):
    return pc.fit_recording(source, **{"penalty": 0.1, "check": False, **options})


def assert_same_fit(found, expected=None, atol=1e-4):
    expected = expected or quick_fit(signals(), sfreq=SFREQ)
    np.testing.assert_allclose(found.coupling, expected.coupling, atol=atol)
