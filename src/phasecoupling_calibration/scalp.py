"""Scalp EEG of independent sources. Every edge that is called direct there is false."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import DataWarning, fit_recording
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._recordings.simulate.voltages import pink_noise, rhythmic_noise
from phasecoupling_calibration.family.head import electrodes, scalp_gains

TEN_TWENTY = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8",
    "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
]  # fmt: skip
SFREQ = 125
_DIPOLES = 150
_SENSOR_NOISE = 0.1  # of a usual channel


def scalp_signals(seconds: float, average: bool, rng: np.random.Generator) -> NDArray:
    """(19, times). The dipoles differ in size, and each has an alpha rhythm of its own."""
    times = round(seconds * SFREQ)
    gains = scalp_gains()[list(map(electrodes().index, TEN_TWENTY))]
    gains = rng.permutation(gains, axis=1)[:, :_DIPOLES] * rng.lognormal(0, 0.5, _DIPOLES)
    signals = gains @ rhythmic_noise(_DIPOLES, times, SFREQ, rng)
    signals += _SENSOR_NOISE * signals.std() * pink_noise(len(signals), times, SFREQ, rng)
    return signals - signals.mean(axis=0) if average else signals


def scalp_counts(
    durations: Sequence[float], recordings: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Every other recording has an average reference.

    Without their names, the same channels are not known to lie on the scalp.
    """
    rows = []
    for draw in range(recordings):
        signals = scalp_signals(max(durations), draw % 2 == 1, rng)
        for seconds in durations:
            for names in TEN_TWENTY, [f"ch{number}" for number in range(len(signals))]:
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    part = signals[:, : round(seconds * SFREQ)]
                    edges = fit_recording(part, sfreq=SFREQ, names=names, progress=False).edges()
                direct = (edges["verdict"] == "direct").sum()
                rows.append(
                    {
                        "named": names is TEN_TWENTY,
                        "seconds": seconds,
                        "recordings": 1,
                        "with_direct": int(direct > 0),
                        "direct": direct,
                        "zero_lag": (edges["verdict"] == "zero-lag").sum(),
                        "direct_if_kept": (edges["q_no_leakage"] < LEVEL).sum(),
                    }
                )
    return pd.DataFrame(rows).groupby(["named", "seconds"], as_index=False, sort=False).sum()
