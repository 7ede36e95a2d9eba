"""Covariances of analytic signals, and their inverses within a subspace."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import zherk
from scipy.linalg.lapack import zpotrf, zpotri

from phasecoupling._method.rows import Span, chunks
from phasecoupling._models.samples import Samples
from phasecoupling._runtime.threads import threads_for


def _mirrored(upper: NDArray) -> NDArray:
    """The Hermitian matrix of an upper triangle, below which there are zeros."""
    full = upper + upper.conj().T
    np.fill_diagonal(full, upper.diagonal().real)
    return full


@dataclass(frozen=True)
class Moments:
    """Sums over samples of the analytic signal z, from which a covariance follows."""

    count: int
    first: NDArray  # the sum of z
    second: NDArray  # the sum of z z^H

    @classmethod
    def from_samples(cls, samples: Samples, spans: Sequence[Span]) -> "Moments":
        d = samples.phases.shape[1]
        count = 0
        first = np.zeros(d, complex)
        second = np.zeros((d, d), complex, order="F")
        for rows in chunks(spans, d):
            z = samples.values(rows)
            count = count + len(z)
            first = first + z.sum(axis=0)
            with threads_for(d):
                second = zherk(1, z.T, beta=1, c=second, overwrite_c=True)
        return cls(count, first, _mirrored(second))

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count - other.count, self.first - other.first, self.second - other.second
        )

    @property
    def mean(self) -> NDArray:
        return self.first / self.count

    def covariance(self, centred: bool) -> NDArray:
        """S = <z z^H>, less <z> <z>^H if `centred`."""
        second = self.second / self.count
        return second - np.outer(self.mean, self.mean.conj()) if centred else second


def projected(covariance: NDArray, ignored: NDArray) -> NDArray:
    """Q S Q with Q = I - U U^H: what is left once the orthonormal directions U are taken out."""
    half = covariance - ignored @ (ignored.conj().T @ covariance)
    return half - (half @ ignored) @ ignored.conj().T


def precision(covariance: NDArray, ignored: NDArray | None = None, ridge: float = 0.0) -> NDArray:
    """The inverse, blind to the directions U that are `ignored`. With Q = I - U U^H:

        P = (Q S Q + U U^H + ridge I)^-1 - U U^H / (1 + ridge)

    Raises `LinAlgError` if there is none.
    """
    filler: NDArray | float = 0.0
    if ignored is not None and ignored.size:
        filler = ignored @ ignored.conj().T
        covariance = projected(covariance, ignored) + filler
    if ridge:
        covariance = covariance + ridge * np.eye(len(covariance))
    with threads_for(len(covariance)):
        factor, failed = zpotrf(covariance)
        if failed:
            raise np.linalg.LinAlgError("the covariance is singular")
        inverse = _mirrored(zpotri(factor, overwrite_c=True)[0])
    inverse -= filler / (1 + ridge)
    return inverse


def partial_coherency(inverse: NDArray) -> NDArray:
    """-P_ij / sqrt(P_ii P_jj), of one precision matrix P or of a stack of them."""
    root = np.sqrt(inverse.diagonal(0, -2, -1).real)
    return -inverse / (root[..., :, None] * root[..., None, :])


def coherency_noise(independent_samples: float, channels: int) -> float:
    """About the standard error of a partial coherency: 1 / sqrt(n - d), and at most 1 / sqrt(d)."""
    return 1 / np.sqrt(max(independent_samples - channels, channels))


def coupling_of(inverse: NDArray) -> NDArray:
    """K = -2 P off the diagonal, since a complex Gaussian has the density exp(-z^H P z)."""
    coupling = -(inverse + inverse.conj().T)
    np.fill_diagonal(coupling, 0)
    return coupling
