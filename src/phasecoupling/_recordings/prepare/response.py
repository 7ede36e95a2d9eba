"""The mean response to one kind of event, and where it is more than chance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.ndimage import binary_dilation, uniform_filter1d
from scipy.signal import ShortTimeFFT, windows

_CELL_SECONDS = 0.5  # of the windows in which a response is looked for
_SHORTEST_CELL = 8  # samples
_SMOOTHING = 5  # frequencies, over which the background's spectrum is averaged
_BY_CHANCE = 0.001  # that a response is seen where there is none
# Yields each trial as (channels, times), zero where it is not usable, and marks of where it is.
Trials = Callable[[], Iterator[tuple[NDArray, NDArray]]]


def _transform(signals: NDArray) -> NDArray:
    return np.fft.rfft(signals * windows.tukey(signals.shape[-1] + 2, 0.2)[1:-1])


@dataclass(frozen=True)
class Response:
    """Of the trials of one kind."""

    trials: Trials
    count: int
    mean: NDArray  # (channels, times)
    counts: NDArray  # of the trials that are usable at each time
    power: NDArray  # (channels, frequencies), summed over the trials
    sfreq: float

    @classmethod
    def from_trials(cls, trials: Trials, sfreq: float) -> "Response":
        count = 0
        total = counts = power = np.zeros(1)
        for block, usable in trials():
            count += 1
            total = total + block
            counts = counts + usable
            power = power + np.abs(_transform(block)) ** 2
        return cls(trials, count, total / np.maximum(counts, 1), counts, power, sfreq)

    def with_background_of(self, trials: Trials) -> "Response":
        """`trials` are these same ones, less something that is no part of their background."""
        return replace(self, power=Response.from_trials(trials, self.sfreq).power)

    @property
    def frequencies(self) -> NDArray:
        return np.fft.rfftfreq(len(self.counts), 1 / self.sfreq)

    @cached_property
    def locked_power(self) -> NDArray:
        """The part of `power` that the mean has."""
        return np.abs(_transform(self.mean * np.sqrt(self.counts))) ** 2

    @cached_property
    def _background(self) -> NDArray:
        """The amplitude spectrum of one trial less the mean."""
        rest = np.maximum(self.power - self.locked_power, self.power / self.count**2)
        least = 1e-12 * rest.max(axis=1, keepdims=True) + 1e-300
        return np.sqrt(np.maximum(uniform_filter1d(rest, _SMOOTHING), least) / (self.count - 1))

    def whitened(self, signals: NDArray) -> NDArray:
        """As (channels, frequencies), in which the background has a power of 1."""
        return _transform(signals) / self._background

    @cached_property
    def _cells(self) -> ShortTimeFFT:
        length = np.clip(round(_CELL_SECONDS * self.sfreq), _SHORTEST_CELL, len(self.counts))
        return ShortTimeFFT(windows.hann(length, sym=False), length // 4, self.sfreq)

    @cached_property
    def _locked(self) -> NDArray:
        return self._beyond_chance(self.mean * np.sqrt(self.counts))

    def _beyond_chance(self, signals: NDArray) -> NDArray:
        """The (frequencies, times) at which some channel exceeds one trial's background."""
        length = len(self.counts)
        whitened = self.whitened(signals)
        cells = self._cells.stft(np.fft.irfft(whitened, length))
        power = np.abs(cells) ** 2 * length / (self._cells.win @ self._cells.win)
        power[:, [0, -1]] /= 2  # these are real, so chance reaches twice as far
        dof = _SMOOTHING * (self.count - 1)  # of the background
        by_chance = special.fdtri(2, dof, 1 - _BY_CHANCE / power.size)
        locked = (power > by_chance).any(axis=0)
        # A faint rhythm that lasts shows only in the whole epoch.
        lasting = (np.abs(whitened[:, 1:-1]) ** 2 > by_chance).any(axis=0)
        for hertz in self.frequencies[1:-1][lasting]:
            row = np.abs(self._cells.f - hertz).argmin()
            if not locked[row].any():
                locked[row] = True
        return locked

    @property
    def is_there(self) -> bool:
        return len(self.counts) >= _SHORTEST_CELL and bool(self._locked.any())

    @property
    def extent(self) -> NDArray:
        """The samples at which its first and its last cell are centred."""
        cells = np.flatnonzero(self._locked.any(axis=0))[[0, -1]]
        return (cells + self._cells.p_min) * self._cells.hop

    @property
    def highest_frequency(self) -> float:
        return float(self._cells.f[self._locked.any(axis=1)].max())

    def denoised(self) -> NDArray:
        """The mean, in and beside the cells in which it is more than chance."""
        return self._in_cells(self.mean, self._locked)

    def without_noise(self, signals: NDArray) -> NDArray:
        """The same of a sum of trials whose weights have a norm of 1."""
        return self._in_cells(signals, self._beyond_chance(signals))

    def _in_cells(self, signals: NDArray, cells: NDArray) -> NDArray:
        if not cells.any():
            return np.zeros_like(signals)
        kept = binary_dilation(cells, np.ones((3, 3), bool))
        return self._cells.istft(self._cells.stft(signals) * kept, k1=len(self.counts))
