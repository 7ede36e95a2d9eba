"""Voltage recordings whose origin is known."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Link(NamedTuple):
    """A connection from channel a to channel b."""

    a: int
    b: int
    weight: float
    delay: float = 0.0  # seconds by which a leads


def pink_noise(channels: int, times: int, sfreq: float, rng: np.random.Generator) -> NDArray:
    """Independent channels of unit variance, with 1/f power above 1 Hz."""
    frequencies = np.fft.rfftfreq(times, 1 / sfreq)
    spectrum = np.fft.rfft(rng.standard_normal((channels, times)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 1)), times)
    return noise / noise.std()


def rhythmic_noise(channels: int, times: int, sfreq: float, rng: np.random.Generator) -> NDArray:
    """Independent channels with a 10 Hz rhythm that waxes and wanes, over 1/f noise."""
    frequencies = np.fft.rfftfreq(times, 1 / sfreq)
    peak = np.sqrt(1 + 8 * np.exp(-((frequencies - 10) ** 2) / 3))
    return np.fft.irfft(np.fft.rfft(pink_noise(channels, times, sfreq, rng)) * peak, times)


def _arch(frequencies: NDArray, band: tuple[float, float]) -> NDArray:
    """1 at the band's centre, and 0 from its edges on."""
    return np.sin(np.interp(frequencies, band, [0, np.pi]))


def networked(
    sources: NDArray,
    links: Sequence[Link],
    sfreq: float,
    in_bands: Mapping[Link, tuple[float, float]] | None = None,
) -> NDArray:
    """Mix Gaussian sources of one spectrum so that `links` are the only partial coherencies.

    That holds at every frequency, with loops too. A link's weight is its partial coherence, so the
    weights must be small enough for the network to be stable. `in_bands` has further links, each of
    which holds only in its band, and has its full weight at the centre.
    """
    d, times = sources.shape
    spectrum = np.fft.rfft(sources)
    frequencies = np.fft.rfftfreq(times, 1 / sfreq)
    for part in np.array_split(np.arange(len(frequencies)), 1 + len(frequencies) * d * d // 2**21):
        upper = np.zeros((len(part), d, d), complex)
        for a, b, weight, delay in links:
            upper[:, a, b] = weight * np.exp(2j * np.pi * frequencies[part] * delay)
        for (a, b, weight, delay), band in (in_bands or {}).items():
            turn = np.exp(2j * np.pi * frequencies[part] * delay)
            upper[:, a, b] += weight * turn * _arch(frequencies[part], band)
        root = np.linalg.cholesky(np.eye(d) - upper - upper.conj().mT, upper=True)
        for row in reversed(range(d)):  # back-substitution, at all frequencies at once
            known = np.einsum("fj,jf->f", root[:, row, row + 1 :], spectrum[row + 1 :, part])
            spectrum[row, part] = (spectrum[row, part] - known) / root[:, row, row]
    return np.fft.irfft(spectrum, times)


def wired(sources: NDArray, links: Sequence[Link], sfreq: float) -> NDArray:
    """Add to each link's second channel a delayed copy of its first, in the order given.

    If no channel has two parents, the links are the only direct dependences, whatever the sources.
    """
    spectrum = np.fft.rfft(sources)
    frequencies = np.fft.rfftfreq(sources.shape[1], 1 / sfreq)
    for parent, child, weight, delay in links:
        spectrum[child] += weight * np.exp(-2j * np.pi * frequencies * delay) * spectrum[parent]
    return np.fft.irfft(spectrum, sources.shape[1])
