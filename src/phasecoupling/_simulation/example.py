"""The tutorial's recording: eight channels, in two states."""

from typing import Any

import mne
import numpy as np

from phasecoupling._simulation.networks import linked
from phasecoupling._simulation.oscillators import simulate_kuramoto
from phasecoupling._simulation.voltages import pink_noise

NAMES = ["F3", "C3", "P3", "O1", "F4", "C4", "P4", "O2"]
REST = [("F3", "C3"), ("C3", "P3"), ("P3", "O1"), ("F4", "C4"), ("C4", "P4"), ("P4", "O2")]
STATES = {"rest": REST, "task": [*REST, ("F3", "P4")]}
SFREQ, RHYTHM, SECONDS = 100, 10, 300
_PACE = 0.5  # units of the model's time in a second: slow enough to pass an 8-12 Hz filter


def example_recording(seed: int) -> Any:
    """A 10 Hz rhythm whose phases are Kuramoto oscillators, over 1/f noise, as MNE's Raw."""
    rng, times = np.random.default_rng(seed), SECONDS * SFREQ
    phases = []
    for pairs in STATES.values():
        links = [
            {"sites": [NAMES.index(n) + 1 for n in pair], "kappa": 2, "mu": 0.8} for pair in pairs
        ]
        coupling = linked(len(NAMES), links)
        phases.append(
            simulate_kuramoto(coupling, times, rng, interval=_PACE / SFREQ, copies=1, burn_in=1000)
        )
    carrier = 2 * np.pi * RHYTHM * np.arange(len(STATES) * times) / SFREQ
    signals = 20e-6 * np.cos(carrier + np.concatenate(phases).T)
    signals += 8e-6 * pink_noise(len(NAMES), len(carrier), SFREQ, rng)
    raw = mne.io.RawArray(signals, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations([0, SECONDS], SECONDS, list(STATES)))
