"""Signs that coupling to an envelope or to a unit comes of a waveform alone."""

import numpy as np
from numpy.typing import NDArray

_TOP_SHARE = 0.1  # of the envelope's peaks
_SPIKE_SECONDS, _AROUND_SECONDS = 0.003, 0.05
_STANDS_OUT = 6


def sharp_signals(fast: NDArray) -> NDArray:
    """Which analytic signals have one phase at their largest peaks. A true burst has any phase."""
    found = []
    for signal in fast:
        size = np.abs(signal)
        peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
        largest = peaks[np.argsort(-size[peaks])[: round(_TOP_SHARE * len(peaks))]]
        # Doubled too, for a wave that is sharp on its way up and on its way down.
        locking = max(abs(np.exp(1j * k * np.angle(signal[largest])).sum()) for k in (1, 2))
        found.append(locking > 0.2 * len(largest) and locking**2 > 12 * len(largest))
    return np.array(found, bool)


def leaking_signals(signals: NDArray, spikes: NDArray, sfreq: float) -> NDArray:
    """Which signals have a sharp kink, on average, at the very moment of the spikes."""
    near = max(1, round(_SPIKE_SECONDS * sfreq))
    lags = np.arange(-(reach := max(10, round(_AROUND_SECONDS * sfreq))), reach + 1)
    spikes = spikes[(spikes > reach) & (spikes < signals.shape[1] - reach - 1)][:2000]
    if not len(spikes):
        return np.zeros(len(signals), bool)
    average = np.column_stack([signals[:, spikes + lag].mean(axis=1) for lag in lags])
    kinks, at_spike = np.abs(np.diff(average, 2)), np.abs(lags[1:-1]) <= near
    usual = np.sqrt(np.mean(kinks[:, ~at_spike] ** 2, axis=1))
    return kinks[:, at_spike].max(axis=1) > _STANDS_OUT * usual
