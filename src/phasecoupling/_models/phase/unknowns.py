"""The unknowns of the full torus graph (Klein et al. 2020), as one vector.

That complex vector w holds h, then K and L for each pair i < j. As a matrix W = [h K L], they give
each channel's field W y, where x = exp(i theta) and y = [1, x, conj(x)].
"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.estimates import Parameters


class Unknowns:
    """Where each unknown stands in W. Each pair's stands there twice."""

    def __init__(self, channels: int, marginals: bool, sums: bool) -> None:
        self.channels = channels
        self.marginals = marginals
        self.sums = sums
        self.first_pair = channels if marginals else 0
        a, b = np.triu_indices(channels, 1)
        self.terms = 2 if sums else 1  # of each pair: K, and perhaps L
        self.size = self.first_pair + len(a) * self.terms
        pair = np.zeros((channels, channels), int)
        pair[a, b] = self.first_pair + np.arange(len(a))
        pair[b, a] = pair[a, b]
        ones = np.ones((channels, channels))
        others = ~np.eye(channels, dtype=bool)
        parts: list[tuple[NDArray, NDArray]] = []
        if marginals:
            parts.append((np.arange(channels)[:, None], ones[:, :1]))
        parts.append((pair, np.triu(ones, 1) - np.tril(ones, -1)))
        if sums:
            parts.append((pair + len(a), others))
        self.index = np.hstack([index for index, _ in parts])
        self.sign = np.hstack([sign for _, sign in parts])  # -1: conjugated; 0: not an unknown

    def features(self, x: NDArray) -> NDArray:
        """y = [1, x, conj(x)], less the parts that are not fitted."""
        parts = [x]
        if self.marginals:
            parts.insert(0, np.ones((len(x), 1)))
        if self.sums:
            parts.append(x.conj())
        return np.hstack(parts)

    def spread(self, vector: NDArray) -> NDArray:
        """The matrix W of a vector w."""
        entries = vector[self.index]
        return entries.real * np.abs(self.sign) + 1j * entries.imag * self.sign

    def gather(self, matrix: NDArray) -> NDArray:
        """The adjoint of `spread`."""
        real, imaginary = (
            np.bincount(self.index.ravel(), part.ravel(), self.size)
            for part in (matrix.real * np.abs(self.sign), matrix.imag * self.sign)
        )
        return real + 1j * imaginary

    def as_real(self, vector: NDArray) -> NDArray:
        """The two matrices that take the row [1, c, s] to the field's real and imaginary parts.

        With x = c + is, the field is h + (K + L) c + i (K - L) s.
        """
        fitted = self.parameters(vector)
        marginal = np.zeros(self.channels) if fitted.marginal is None else fitted.marginal
        sums = 0 if fitted.sum_coupling is None else fitted.sum_coupling
        matrix = np.vstack([marginal, fitted.coupling.T + sums, 1j * (fitted.coupling.T - sums)])
        return np.array([matrix.real, matrix.imag])

    def from_real(self, matrices: NDArray) -> NDArray:
        """The adjoint of `as_real`."""
        return self.gather(self._conjugate_features((matrices[0] + 1j * matrices[1]).T))

    def feature_moments(self, moments: NDArray) -> NDArray:
        """<y y^H>, from the mean outer product of [1, c, s]."""
        return self._conjugate_features(self._conjugate_features(moments).conj().T)

    def _conjugate_features(self, columns: NDArray) -> NDArray:
        """Columns for conj(y), from those for [1, c, s]."""
        constant, cos, sin = np.hsplit(columns, [1, 1 + self.channels])
        parts = [cos - 1j * sin]
        if self.marginals:
            parts.insert(0, constant)
        if self.sums:
            parts.append(cos + 1j * sin)
        return np.hstack(parts)

    def parameters(self, vector: NDArray) -> Parameters:
        first = int(self.marginals)
        marginal, coupling, sums = np.hsplit(self.spread(vector), [first, first + self.channels])
        return Parameters(
            coupling, marginal[:, 0] if self.marginals else None, sums if self.sums else None
        )

    @property
    def penalised(self) -> NDArray:
        """Which unknowns a ridge acts on. It spares h, or K would take up what that leaves."""
        return np.arange(self.size) >= self.first_pair

    def pairs(self, vectors: NDArray) -> NDArray:
        """(..., terms, pairs)."""
        return vectors[..., self.first_pair :].reshape(*vectors.shape[:-1], self.terms, -1)
