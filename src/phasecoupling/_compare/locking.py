"""The field's usual measures of a pair, which hold no other channel fixed.

With the cross-spectrum s = z_i conj(z_j) of each sample, the phase-locking value is |<s / |s|>|,
and the weighted phase lag index is |<Im s>| / <|Im s|>. Each is the modulus of a ratio of two
sums. Sums add over blocks and trials, so any resampling can be done on them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.rows import chunks
from phasecoupling._models.samples import Samples


def _plv_sums(values: NDArray) -> NDArray:
    i, j = np.triu_indices(values.shape[1], 1)
    phasors = np.exp(1j * np.angle(values))
    return np.array([(phasors.T @ phasors.conj())[i, j], np.full(len(i), len(values))])


def _wpli_sums(values: NDArray) -> NDArray:
    real = np.ascontiguousarray(values.real.T)
    imaginary = np.ascontiguousarray(values.imag.T)
    sums = []
    for i in range(len(real) - 1):
        lagged = imaginary[i] * real[i + 1 :] - real[i] * imaginary[i + 1 :]
        sums.append([lagged.sum(axis=1), np.abs(lagged).sum(axis=1)])
    return np.concatenate(sums, axis=1).astype(complex)


@dataclass(frozen=True)
class Locking:
    """One such measure."""

    label: str  # short, for axes and sentences
    description: str
    sums: Callable[[NDArray], NDArray]  # from (rows, channels) analytic signals to (2, pairs)

    def by_block(self, blocks: Iterable[NDArray]) -> NDArray:
        """(blocks, 2, pairs), for the pairs i < j. A block or trial is (rows, channels)."""
        return np.array([self.sums(block) for block in blocks])

    def of_samples(self, samples: Samples, rows: slice = slice(None)) -> NDArray:
        """(2, pairs), over those rows."""
        n, d = samples.phases.shape
        start, stop, _ = rows.indices(n)
        return np.sum([self.sums(samples.values(part)) for part in chunks([(start, stop)], d)], 0)


def signed_value(sums: NDArray) -> NDArray:
    """From (..., 2, pairs) sums, the complex value whose modulus is the measure.

    Its mean is zero where there is no locking. Channels without any lag have a wPLI of zero.
    """
    return sums[..., 0, :] / np.maximum(sums[..., 1, :].real, 1e-300)


LOCKING = {
    "plv": Locking("PLV", "phase-locking value", _plv_sums),
    "wpli": Locking("wPLI", "weighted phase lag index", _wpli_sums),
}
