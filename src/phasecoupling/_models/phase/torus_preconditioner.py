"""A rough inverse of the torus graph's system, from the second moments of cosines and sines.

Let u = [c, s], with the mean m and the covariance C. The field is h' + M (u - m), where the
symmetric matrix M holds K and L, and h' is the mean field. The score of angle i is the part of its
field along t_i = (-s_i, c_i). If t and u were independent, the system would fall into two:

    h' -> T h'        M -> (T M C + C M T) / 2

T holds each angle's 2 x 2 block <t_i t_i'>. One basis makes both T and C diagonal, and so inverts
them. For the paper's model, this is the preconditioner of `equation4.py`.
"""

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.linalg import eigh

from phasecoupling._method.conjugate_gradients import Inverse
from phasecoupling._models.phase.unknowns import Unknowns

_FLOOR = 1e-12  # of a variance, so that a constant angle leaves the matrices invertible
_COPIES = 4  # M holds each unknown so often that |M|^2 = 4 |w|^2


def _turned(matrix: NDArray) -> NDArray:
    """Moments of [c, s], once every angle has made a quarter turn."""
    (cos_cos, cos_sin), (sin_cos, sin_sin) = (np.hsplit(half, 2) for half in np.vsplit(matrix, 2))
    return np.block([[sin_sin, -sin_cos], [-cos_sin, cos_cos]])


class TorusPreconditioner:
    """`moments` is the mean outer product of [1, c, s]."""

    def __init__(self, moments: NDArray, unknowns: Unknowns) -> None:
        channels = unknowns.channels
        floor = _FLOOR * np.eye(2 * channels)
        self._unknowns = unknowns
        self._mean = moments[0, 1:] if unknowns.marginals else np.zeros(2 * channels)
        covariance = moments[1:, 1:] - np.outer(self._mean, self._mean) + floor
        tangents = _turned(moments[1:, 1:]) * np.tile(np.eye(channels), (2, 2)) + floor
        self._inverse_tangents = np.linalg.inv(tangents)
        if not unknowns.sums:  # K does not feel a common turn, so it sees the mean over turns
            covariance = (covariance + _turned(covariance)) / 2
            tangents = (tangents + _turned(tangents)) / 2
        self._covariance = covariance
        self._tangents = tangents
        self._extreme_moments = np.linalg.eigvalsh(moments)[[0, -1]].clip(_FLOOR)

    def condition(self, penalty: float) -> float:
        least, largest = self._extreme_moments + penalty
        return float(largest / least)

    def _diagonalised(self, penalty: float) -> tuple[NDArray, NDArray]:
        """A basis V, and the system's diagonal for the entries of X, where M = V X V'.

        No basis makes the ridge diagonal too. Adding it to T keeps apart the directions that it
        rules and those that the data rule.
        """
        shifted = self._tangents + penalty * np.eye(len(self._tangents))
        variances, vectors = eigh(self._covariance, shifted)
        along_tangents = (vectors * (self._tangents @ vectors)).sum(axis=0)
        squared_lengths = (vectors**2).sum(axis=0)
        products = np.outer(along_tangents, variances.clip(_FLOOR))
        ridge = penalty / _COPIES * np.outer(squared_lengths, squared_lengths)
        return vectors, (products + products.T) / 2 + ridge

    def at(self, penalty: float, dtype: DTypeLike) -> Inverse:
        unknowns = self._unknowns
        vectors, diagonal = self._diagonalised(penalty)
        vectors = vectors.astype(dtype)
        gains = (1 / (_COPIES**2 * diagonal)).astype(dtype)

        def as_matrix(vector: NDArray) -> NDArray:
            """h in the first row, and M below it."""
            return np.hstack(list(unknowns.as_real(vector)))

        def as_vector(marginal: NDArray, pairs: NDArray) -> NDArray:
            return unknowns.from_real(np.array(np.hsplit(np.vstack([marginal, pairs]), 2)))

        def inverse(parts: NDArray) -> NDArray:
            residual = as_matrix(parts.view(complex))
            marginal = residual[0]
            pairs = residual[1:]
            if unknowns.marginals:  # to the residual of M at a fixed mean field
                pairs -= as_matrix(as_vector(marginal, np.outer(self._mean, marginal)))[1:]
            rotated = vectors.T @ pairs.astype(dtype) @ vectors
            step = as_vector(marginal, vectors @ (rotated * gains) @ vectors.T)
            if unknowns.marginals:  # and back from the mean field to h
                change = self._inverse_tangents @ marginal - self._mean @ as_matrix(step)[1:]
                real, imaginary = np.split(change, 2)
                step[: unknowns.channels] = real + 1j * imaginary
            return step.view(float)

        return inverse
