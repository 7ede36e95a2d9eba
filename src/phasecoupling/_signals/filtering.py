"""Zero-phase band-pass and Hilbert transform, as one complex FIR filter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phasecoupling._errors import InputError
from phasecoupling._model.checks import as_positive

_HANN_WIDTH = 3.1  # a Hann filter's length in seconds, times its transition width in Hz


@dataclass(frozen=True)
class BandFilter:
    """Passes `low` to `high` Hz (half amplitude at both), and no negative frequency."""

    low: float
    high: float
    sfreq: float

    @classmethod
    def design(cls, band: Any, sfreq: float) -> "BandFilter":
        sfreq = as_positive(sfreq, "The sampling rate")
        if np.ndim(band) != 1 or len(band) != 2:
            raise InputError(f"The band must be two frequencies in Hz, as in (8, 12), not {band}.")
        low, high = (as_positive(edge, "Each edge of the band") for edge in band)
        if low >= high:
            raise InputError(f"The band {low:g}-{high:g} Hz is empty. Give its lower edge first.")
        if high >= sfreq / 2:
            raise InputError(
                f"The band {low:g}-{high:g} Hz reaches the Nyquist frequency, {sfreq / 2:g} Hz. "
                f"Choose a lower band, or check the sampling rate of {sfreq:g} Hz."
            )
        return cls(low, high, sfreq)

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def edge(self) -> int:
        """The samples lost at each end: those for which the filter would reach past the data."""
        transition = min(self.width, self.low, self.sfreq - 2 * self.high)
        return int(np.ceil(_HANN_WIDTH / transition * self.sfreq / 2))

    @property
    def length(self) -> int:
        return 2 * self.edge + 1

    @property
    def decimation(self) -> int:
        """Keeps four samples for each independent one."""
        return max(1, int(self.sfreq / (4 * self.width) + 0.01))

    @cached_property
    def taps(self) -> NDArray:
        time = np.arange(-self.edge, self.edge + 1) / self.sfreq
        window = np.hanning(self.length + 2)[1:-1]
        carrier = np.exp(1j * np.pi * (self.low + self.high) * time)
        taps = window * np.sinc(self.width * time) * carrier
        # Exact zeros for offset and drift, which can be a million times the signal.
        for trend in (np.ones_like(time), time):
            taps -= window * trend * (taps @ trend) / (window @ trend**2)
        return 2 * taps / np.abs(taps @ carrier.conj())

    def too_short(self, samples: int, what: str = "The signal") -> InputError:
        return InputError(
            f"{what} lasts {samples / self.sfreq:.3g} s, too short for the {self.low:g}-"
            f"{self.high:g} Hz filter, which needs more than {self.length / self.sfreq:.3g} s. "
            "Use a longer signal, or a wider band that is further from 0 Hz and from Nyquist."
        )

    def analytic(self, signals: NDArray, step: int = 1) -> NDArray:
        """The analytic signal of (channels, times), at times edge, edge + step, and so on."""
        from scipy.signal import oaconvolve, upfirdn

        if signals.shape[1] < self.length:
            raise self.too_short(signals.shape[1])
        if step == 1:
            return oaconvolve(signals, self.taps[None], mode="valid", axes=1)
        # Leading zeros put the first complete output on the decimated grid.
        padding = -(self.length - 1) % step
        taps = np.concatenate([np.zeros(padding), self.taps])
        first = (self.length - 1 + padding) // step
        kept = slice(first, first + (signals.shape[1] - self.length) // step + 1)
        real, imaginary = (upfirdn(h, signals, down=step)[:, kept] for h in (taps.real, taps.imag))
        return real + 1j * imaginary


def runs(mask: NDArray) -> list[tuple[int, int]]:
    """(start, stop) of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def band_phases(signals: ArrayLike, sfreq: float, band: tuple[float, float]) -> NDArray:
    """The Hilbert phase of signals in one band, by a filter of zero phase.

    Args:
        signals: real, of shape (n_samples, n_channels).
        sfreq: the sampling rate in Hz.
        band: low and high edge, in Hz.

    Returns:
        Radians. The same number of samples is trimmed from each end.

    >>> pc.band_phases(np.random.default_rng(0).standard_normal((1000, 2)), 100, (8, 12)).shape[1]
    2
    """
    band_filter, array = BandFilter.design(band, sfreq), np.asarray(signals)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or array.shape[0] < array.shape[1]:
        raise InputError(
            f"Signals must be real, of shape (n_samples, n_channels), not {array.dtype} of shape "
            f"{array.shape}. Are they transposed?"
        )
    if not np.isfinite(array).all():
        raise InputError("The signals hold a NaN or infinite value. fit_recording skips those.")
    return np.angle(band_filter.analytic(array.T.astype(float))).T
