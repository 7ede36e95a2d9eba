"""Voltage recordings whose origin is known."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._simulation.networks import grid_positions


def pink_noise(channels: int, times: int, sfreq: float, rng: np.random.Generator) -> NDArray:
    """Independent channels of unit variance, with 1/f power above 1 Hz."""
    frequencies = np.fft.rfftfreq(times, 1 / sfreq)
    spectrum = np.fft.rfft(rng.standard_normal((channels, times)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 1)), times)
    return noise / noise.std()


def ecog_like(
    side: int,
    duration: float,
    sfreq: float,
    rhythm: float,
    reach: float,
    lag: float,
    rng: np.random.Generator,
) -> NDArray:
    """(channels, times) microvolts: a rhythm that travels down a grid, over 1/f noise.

    Its coherence falls by e every `reach` spacings, and each row lags the last by `lag` radians.
    """
    positions, times = grid_positions(side), round(duration * sfreq)
    distance = np.linalg.norm(positions[:, None] - positions, axis=2)
    sources = np.linalg.cholesky(np.exp(-distance / reach)) @ rng.standard_normal((side**2, times))
    peak = np.exp(-0.5 * (np.fft.rfftfreq(times, 1 / sfreq) - rhythm) ** 2)
    wave = np.fft.irfft(np.fft.rfft(sources) * peak * np.exp(-1j * lag * positions[:, 1:]), times)
    return 40 * wave / wave.std() + 50 * pink_noise(side**2, times, sfreq, rng)
