"""How many independent samples a series of phases is worth, and whether they are enough."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

NOMINAL_PER_CHANNEL = 3.0  # bandwidth x duration
MEASURED_PER_CHANNEL = 2.0  # the autocorrelation also sees a narrow peak in a wide band
MINIMUM = 20
FEWEST_SUBJECTS = 3
MINIMUM_FOR_BOTH = 8  # the larger of two models' p-values holds its level with one sample a block
_PAIRS = 48
_WINDOW = 1 << 14
_WINDOWS = 8


def measured_samples(phases: NDArray, sign: int = -1) -> float:
    """The count of samples over the autocorrelation time of exp(i (theta_a + sign theta_b)).

    That is averaged over pairs. A `sign` of 0 is for the angles alone, and 1 is for their sums.
    """
    n, d = phases.shape
    a, b = np.triu_indices(d, 1) if sign else np.diag_indices(d)
    chosen = np.unique(np.linspace(0, len(a) - 1, _PAIRS).astype(int))
    length = min(n, _WINDOW)
    stride = 1
    while True:
        time = _autocorrelation_time(phases[::stride], a[chosen], b[chosen], sign, length)
        if time < length / 100 or n // stride <= length:
            return max(1.0, n / (stride * time))
        stride *= 8  # heavily oversampled: the window must span many correlation times
        length = min(length, -(-n // stride))


def _autocorrelation_time(phases: NDArray, a: NDArray, b: NDArray, sign: int, length: int) -> float:
    """tau = 1 + 2 (rho_1 + ... + rho_M), where M is the first lag beyond 3 tau (Sokal's window).

    rho is the autocorrelation of exp(i (theta_a + sign theta_b)), averaged over the pairs (a, b).
    """
    count = min(_WINDOWS, -(-len(phases) // length))
    covariance = np.zeros(length)
    padded = 1 << (2 * length - 1).bit_length()  # so that no lag wraps round
    for start in np.linspace(0, len(phases) - length, count).astype(int):
        window = phases[start : start + length]
        products = np.exp(1j * (window.T[a].astype(float) + sign * window.T[b]))
        spectra = np.fft.fft(products - products.mean(axis=1, keepdims=True), padded)
        power = spectra.real**2 + spectra.imag**2
        power /= np.maximum(power.mean(axis=1, keepdims=True), 1e-300)
        covariance += np.fft.ifft(power.sum(axis=0))[:length].real
    if covariance[0] <= 0:
        return float(length)
    times = 2 * np.cumsum(covariance / covariance[0]) - 1
    settled = np.flatnonzero(np.arange(length) >= 3 * times)  # Sokal's window
    return max(1.0, float(times[settled[0]] if len(settled) else times.max()))


@dataclass(frozen=True)
class SampleSize:
    """How many independent samples a recording holds."""

    measured: float  # independent samples, by their autocorrelation
    seconds: float | None = None
    bandwidth: float | None = None
    trials: int | None = None  # from which the rows come, one after another

    @property
    def nominal(self) -> float:
        return self.seconds * self.bandwidth if self.seconds and self.bandwidth else np.inf

    @property
    def effective(self) -> float:
        return min(self.measured, self.nominal)

    def shortfall(self, channels: int, terms: int = 1, both_models: bool = False) -> str | None:
        """Why p-values are withheld and what would do, or None if they can be given."""
        limits = [
            (self.nominal, terms * NOMINAL_PER_CHANNEL),
            (self.measured, terms * MEASURED_PER_CHANNEL),
        ]
        factor = MINIMUM_FOR_BOTH / self.measured
        if both_models and np.isfinite(self.nominal):
            del limits[1]
        factor = max(factor, *(max(rate * channels, MINIMUM) / count for count, rate in limits))
        if factor <= 1 + 1e-9:
            return None
        if self.seconds:
            have = f"{self.seconds:.1f} s"
            need = f"{ceil(self.seconds * factor - 1e-9)} s"
            have += f" in a {self.bandwidth:g} Hz band" if self.bandwidth else ""
        else:
            have = "the data"
            need = f"{ceil(10 * factor) / 10:g} times as many samples"
        fewer = int(min(count / rate for count, rate in limits))
        alternative = f", or at most {fewer} channels" if self.effective >= MINIMUM else ""
        return (
            f"p-values are withheld: {have} hold about {self.effective:.0f} independent samples, "
            f"too few for {channels} channels. It would take {need}{alternative}."
        )
