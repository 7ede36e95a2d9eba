"""Each trial's part in the change of the partial coherencies, from the baseline to a window.

Without a change, a trial's part is as likely to have one sign as the other. Both tests of a scan
rest on that: clusters.py for each pair, and network.py for all pairs together.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.trials import Trials
from phasecoupling._models.amplitude.precision import (
    Moments,
    partial_coherency,
    precision,
    projected,
)
from phasecoupling._models.samples import Samples, orthonormal
from phasecoupling._network.whole_network import RIDGES

_ALIKE = 1e-3  # a lost direction this near to a reference's pattern is that reference's average


def _at_unit_power(blocks: NDArray) -> NDArray:
    """By the geometric mean over the blocks, so that one loud trial does not shrink all others."""
    powers = np.maximum(blocks.diagonal(0, 1, 2).real, 1e-300)
    sizes = np.exp(np.log(powers).mean(axis=0) / 2)
    scaled = blocks / np.outer(sizes, sizes)
    return (scaled / np.median(scaled.diagonal(0, 1, 2).real.mean(axis=0))).astype(np.complex64)


def _of_correlation(change: NDArray, correlation: NDArray) -> NDArray:
    """How a change of covariances at unit power moves their correlation, to first order."""
    powers = change.diagonal(0, 1, 2).real / 2
    return change - correlation * (powers[:, :, None] + powers[:, None, :])


@dataclass(frozen=True)
class BandChanges:
    """One band's baseline, as recorded or free of the reference, to set windows against."""

    numbers: NDArray  # of the trials
    blind: NDArray  # (channels, k), orthonormal in the recording's unit: what is taken out
    ignored: NDArray  # the directions in which that leaves nothing, at unit power
    baseline: NDArray  # (blocks, channels, channels)
    correlation: NDArray  # of the whole trials
    precisions: NDArray  # of that, with each of RIDGES, at a unit diagonal
    whitenings: NDArray  # those precisions, with only their rows scaled

    @classmethod
    def about(
        cls, whole: Samples, baseline: Trials, numbers: NDArray, references: NDArray
    ) -> "BandChanges":
        """The changes are linearised about the `whole` trials, in which each sample counts once.

        Midway between the two sides, the shorter one's samples would count more. Their noise would
        then look alike in all trials, as a change does.
        """
        assert whole.lost is not None and whole.scale is not None
        patterns = np.hstack([whole.lost / whole.scale[:, None], references])
        blind = orthonormal(patterns / np.linalg.norm(patterns, axis=0), _ALIKE)
        covariance = Moments.from_samples(whole, [(0, len(whole.phases))]).covariance(False)
        covariance = projected(covariance * np.outer(whole.scale, whole.scale), blind)
        sizes = np.sqrt(covariance.diagonal().real)
        correlation = covariance / np.outer(sizes, sizes)
        ignored = np.linalg.qr(blind * sizes[:, None])[0]
        inverses = np.array([precision(correlation, ignored, ridge) for ridge in RIDGES])
        whitenings = inverses / np.sqrt(inverses.diagonal(0, 1, 2).real)[..., None]
        return cls(
            numbers,
            blind,
            ignored,
            baseline=_blocks(baseline, numbers, blind),
            correlation=correlation.astype(np.complex64),
            precisions=-partial_coherency(inverses).astype(np.complex64),
            whitenings=whitenings.astype(np.complex64),
        )

    def blocks(self, window: Trials) -> NDArray:
        return _blocks(window, self.numbers, self.blind)

    def coherencies(self, blocks: NDArray) -> NDArray:
        """The partial coherency of each pair i < j, with the light ridge."""
        covariance = blocks.sum(axis=0, dtype=complex)
        sizes = np.sqrt(covariance.diagonal().real)
        inverse = precision(covariance / np.outer(sizes, sizes), self.ignored, RIDGES[0])
        return partial_coherency(inverse)[np.triu_indices(len(sizes), 1)]

    def parts(self, blocks: NDArray) -> NDArray:
        """Of a window's `blocks`: (ridges, blocks, channels, channels), with a diagonal of zero.

        A change dR of the correlation moves its inverse P by -P dR P, and a partial coherency is
        minus an entry of P, at a unit diagonal.
        """
        change = _of_correlation(blocks - self.baseline, self.correlation)
        return np.array(
            [
                _of_correlation(whitening @ change @ whitening.conj().T, at_unit_diagonal)
                for whitening, at_unit_diagonal in zip(
                    self.whitenings, self.precisions, strict=True
                )
            ]
        )


def _blocks(trials: Trials, numbers: NDArray, blind: NDArray) -> NDArray:
    assert trials.scale is not None
    values = trials.values * trials.scale
    values = values - values @ blind @ blind.T
    return _at_unit_power(replace(trials, values=values).blocks(numbers))
