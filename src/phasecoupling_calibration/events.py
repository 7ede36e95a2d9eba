"""Error rates and power of the tests round events."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling import DataWarning, ask
from phasecoupling_calibration.generators import SFREQ, SignalMaker
from phasecoupling_calibration.signals import LEVEL

SCENARIOS = ("evoked", "power", "real", "link")
CHANNELS, TRIALS, SECONDS = 8, 40, 3  # each event lies in the middle of its trial


def trials_with(kind: str, rng: np.random.Generator, people: Sequence[NDArray] = ()) -> object:
    """MNE's Raw, with events named go. Only in "link" does the network change with them."""
    import mne

    onsets = SECONDS * (np.arange(TRIALS) + 1) + rng.uniform(0, 0.2, TRIALS)
    if kind == "real":  # cut at random times
        signals = people[int(rng.integers(len(people)))]
        signals = signals[rng.permutation(len(signals))[:CHANNELS]]
        room = signals.shape[1] / SFREQ - 2 * SECONDS
        count = int(room / (1.2 * SECONDS))
        gaps = np.sort(rng.uniform(0, room - SECONDS * count, count))
        onsets = SECONDS * (np.arange(count) + 1) + gaps
    else:
        signals = SignalMaker(CHANNELS, SECONDS * (TRIALS + 2), rng).plain().signals
    signals, times = signals / signals.std(), np.arange(SFREQ) / SFREQ
    gains = rng.uniform(-3, 3, (CHANNELS, 1))
    for start in np.rint(onsets * SFREQ).astype(int):
        after = slice(start, start + SFREQ)
        if kind == "evoked":
            signals[:, after] += gains * np.hanning(SFREQ) * np.sin(2 * np.pi * 10 * times)
        elif kind == "power":  # which rises slowly, and so turns no phase
            around = slice(start - SFREQ // 4, start + 5 * SFREQ // 4)
            signals[:, around] *= 2 ** (gains / 3 * np.minimum(1, 3 * np.hanning(3 * SFREQ // 2)))
        elif kind == "link":
            signals[-1, after] += 1.5 * signals[0, start - 1 : start + SFREQ - 1]
    raw = mne.io.RawArray(signals, mne.create_info(CHANNELS, SFREQ, "seeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, "go"))


def event_row(kind: str, rng: np.random.Generator, people: Sequence[NDArray] = ()) -> dict:
    """The share of edges, and whether the network and the scan, show a change at the 5% level."""
    raw = trials_with(kind, rng, people)
    trials = {"events": "go", "epoch": (-1.5, 1.5), "model": "amplitude", "progress": False}
    trials["penalty"] = 0.1  # the tests do not depend on it, so this only saves time
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        paired = ask("compare", raw, window_a=(-1.3, -0.3), window_b=(0, 1), check=False, **trials)
        bands, times = [(8, 12), (12, 16)], [0.5, 1]
        scan = ask("scan", raw, bands=bands, window=1, times=times, baseline=(-1.5, -0.3), **trials)
    return {
        "scenario": kind,
        "edges": np.mean(paired.tables["edges"]["p_value"] < LEVEL),
        "network": float(paired.tables["network_tests"]["p_value"][0] <= LEVEL),
        "scan": float((scan.tables["edges"]["p_cluster"] <= LEVEL).any()),
    }
