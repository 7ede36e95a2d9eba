"""Voltage recordings whose origin is known."""

import numpy as np
from numpy.typing import NDArray


def pink_noise(channels: int, times: int, sfreq: float, rng: np.random.Generator) -> NDArray:
    """Independent channels of unit variance, with 1/f power above 1 Hz."""
    frequencies = np.fft.rfftfreq(times, 1 / sfreq)
    spectrum = np.fft.rfft(rng.standard_normal((channels, times)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 1)), times)
    return noise / noise.std()
