"""The paper's linear system (its equation 4), applied without ever being built.

Matrices are packed (see `_model.kernels`) and have a zero diagonal.
"""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from phasecoupling._model.kernels import factors, fill_score, pack, unpack
from phasecoupling._model.rows import BLOCK_ROWS, Rows

# OpenBLAS has a faster kernel for products of up to 10^6 terms. At these numbers of channels, a
# block of rows is within that size and a whole chunk is not.
_BLOCKED_CHANNELS = range(31, 89)


def right_hand_side(correlation: NDArray) -> NDArray:
    packed = 2 * pack(correlation)
    np.fill_diagonal(packed, 0)
    return packed


def apply_system(samples: Rows, packed: NDArray, dtype: DTypeLike) -> NDArray:
    """The left-hand side: the gradient of the mean squared score with respect to K."""
    stack = factors(packed, dtype)[:, None]

    def chunk_sum(planes: NDArray, work: NDArray) -> NDArray:
        _, rows, channels = planes.shape
        blocked = channels in _BLOCKED_CHANNELS and rows % BLOCK_ROWS == 0
        shape = (3, -1, BLOCK_ROWS if blocked else rows, channels)
        planes, work = planes.reshape(shape), work.reshape(shape)
        score = fill_score(planes, stack, work)
        np.multiply(score, planes[1:], out=work[1:])
        np.subtract(work[1], work[2], out=work[0])
        sums = np.matmul(planes.swapaxes(2, 3), work)
        return sums.sum(axis=1) if blocked else sums[:, 0]

    both, cos, sin = samples.mean(chunk_sum, dtype)
    result = (both - 2 * cos) + (both + 2 * sin).T
    np.fill_diagonal(result, 0)
    return result.astype(np.float64, copy=False)


class Preconditioner:
    """The inverse of K -> (C K + K C) / 2 + penalty K: the system less its fourth moments."""

    def __init__(self, correlation: NDArray) -> None:
        values, self._vectors = np.linalg.eigh(correlation)
        self._values = np.maximum(values, 1e-13 * values[-1])

    def condition(self, penalty: float) -> float:
        return float((self._values[-1] + penalty) / (self._values[0] + penalty))

    def at(self, penalty: float, dtype: DTypeLike) -> "Inverse":
        vectors = self._vectors.astype(np.result_type(dtype, np.complex64), copy=False)
        gains = 1 / (np.add.outer(self._values, self._values) / 2 + penalty)
        return Inverse(vectors, gains.astype(dtype))


class Inverse:
    """A `Preconditioner` at one penalty and precision."""

    def __init__(self, vectors: NDArray, gains: NDArray) -> None:
        self._vectors, self._adjoint, self._gains = vectors, vectors.conj().T, gains

    def __call__(self, residual: NDArray) -> NDArray:
        rotated = self._adjoint @ unpack(residual.astype(self._gains.dtype)) @ self._vectors
        rotated *= self._gains
        result = pack(self._vectors @ rotated @ self._adjoint)
        np.fill_diagonal(result, 0)
        return result.astype(np.float64, copy=False)
