"""Vector autoregressions, x(t) = sum_k A_k x(t - k) + e(t), by least squares."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import lapack, solve_triangular

_BLOCKS = 64  # that are gathered for one matrix product
_MOST_STEPS = 200


@dataclass(frozen=True)
class _Past:
    """The sums of products of the past. Only standard errors need their inverse, which is slow."""

    factor: NDArray  # Cholesky's, above the diagonal

    @cached_property
    def inverse(self) -> NDArray:
        upper = lapack.dpotri(self.factor)[0]
        return upper + np.triu(upper, 1).T


@dataclass(frozen=True)
class Autoregression:
    """A fitted model, with what its standard errors need."""

    coefficients: NDArray  # (target, lag, source)
    noise: NDArray  # (d, d): the covariance of the innovations e
    past: _Past
    count: int

    @property
    def inverse(self) -> NDArray:
        """(lag, source, lag, source): of the past's sums of products."""
        return self.past.inverse.reshape(2 * self.coefficients.shape[1:])

    @property
    def spread(self) -> NDArray:
        return np.sqrt(self.noise.diagonal())

    def turns(self, cycles: NDArray) -> NDArray:
        """(frequency, lag): what each lag does to a phase."""
        return np.exp(-2j * np.pi * np.outer(cycles, np.arange(1, self.coefficients.shape[1] + 1)))

    def response(self, cycles: NDArray) -> NDArray:
        """A(f) as (frequency, target, source), at frequencies in cycles for each sample."""
        return np.tensordot(self.turns(cycles), self.coefficients, (1, 1))

    def own_filter(self, cycles: NDArray) -> NDArray:
        """(frequency, channel): 1 - A_jj, which takes a channel's own past out of it."""
        return 1 - self.turns(cycles) @ self.coefficients.diagonal(0, 0, 2)

    def own_power(self, cycles: NDArray) -> NDArray:
        """(frequency, channel): each spectrum without its inputs, 1 / |1 - A_jj|^2."""
        return 1 / np.abs(self.own_filter(cycles)) ** 2


@dataclass(frozen=True)
class LaggedProducts:
    """The sums of x(t - k) x(t - l)', over each t that has its whole past in one piece."""

    sums: NDArray  # (k, channel, l, channel), for lags from 0
    count: int

    @classmethod
    def from_pieces(cls, pieces: Iterable[NDArray], channels: int, lags: int) -> "LaggedProducts":
        """Each piece is (channels, times)."""
        sums = RunningSums(channels, lags)
        for piece in pieces:
            sums.add(piece)
        return sums.products()

    @property
    def power(self) -> NDArray:
        """Each channel's mean square."""
        return self.sums[0, :, 0].diagonal() / self.count

    def usual_autocovariance(self) -> NDArray:
        """(lag, lag): the mean over the channels, each at unit power."""
        by_channel = np.einsum("kclc->klc", self.sums)
        return np.mean(by_channel / by_channel[0, 0], axis=2)

    def backwards(self) -> "LaggedProducts":
        return replace(self, sums=self.sums[::-1, :, ::-1])

    def transformed(self, matrix: NDArray) -> "LaggedProducts":
        """Those of the signals `matrix @ x`."""
        lags, d = self.sums.shape[:2]
        half = matrix @ self.sums.reshape(lags, d, -1)
        return replace(self, sums=(half.reshape(-1, d) @ matrix.T).reshape(self.sums.shape))

    def with_signal(self, by_lag: NDArray, by_channel: NDArray) -> "LaggedProducts":
        """As if an independent signal had been added, whose sums are the product of those two."""
        return replace(self, sums=self.sums + by_lag[:, None, :, None] * by_channel[:, None])

    def with_white_noise(self, covariance: NDArray) -> "LaggedProducts":
        return self.with_signal(self.count * np.eye(len(self.sums)), covariance)

    def fit(self) -> Autoregression:
        """Raises `LinAlgError` if the samples do not determine it."""
        lags = self.sums.shape[0] - 1
        d = self.sums.shape[1]
        flat = self.sums.reshape((lags + 1) * d, -1)
        factor, failed = lapack.dpotrf(flat[d:, d:])
        if failed:
            raise np.linalg.LinAlgError("the past does not determine the autoregression")
        # Not through the inverse, whose rounding errors swamp the innovation of a nearly pure tone.
        explained = solve_triangular(factor, flat[d:, :d], trans="T", check_finite=False)
        coefficients = solve_triangular(factor, explained, check_finite=False).T.copy()
        noise = (flat[:d, :d] - explained.T @ explained) / max(self.count - lags * d, 1)
        return Autoregression(coefficients.reshape(d, lags, d), noise, _Past(factor), self.count)


class RunningSums:
    """Gathers `LaggedProducts` from one piece after another, and the autocovariance to `reach`.

    With zeros round a piece, the sums of x(t - k) x(t - l)' depend on k - l alone, and follow from
    the cross-spectra of its blocks. The rows that reach into those zeros are then taken out again.
    """

    def __init__(self, channels: int, lags: int, reach: int = 0) -> None:
        self.lags = lags
        self.reach = max(lags, reach)
        self.count = 0
        self._length = fft.next_fast_len(4 * self.reach, real=True)  # a block and its past
        self._step = self._length - self.reach
        self._spectra = np.zeros((self._length // 2 + 1, channels, channels), complex)
        self._waiting = np.zeros((channels, self.reach))  # it starts with the next block's past
        self._heads: list[NDArray] = []
        self._tails: list[NDArray] = []

    @property
    def pieces(self) -> int:
        return len(self._heads)

    def add(self, piece: NDArray) -> None:
        """`piece` is (channels, times). One that is no longer than the lags has no row."""
        if piece.shape[1] <= self.lags:
            return
        self.count += piece.shape[1] - self.lags
        self._heads.append(piece[:, : self.lags][:, ::-1].T.flatten())
        self._tails.append(piece[:, -self.lags :][:, ::-1].T.flatten())
        self._waiting = np.hstack([self._waiting, piece, np.zeros((len(piece), self.reach))])
        while self._waiting.shape[1] >= self.reach + _BLOCKS * self._step:
            self._transform(_BLOCKS)

    def _transform(self, count: int) -> None:
        """Add the cross-spectra of the next `count` blocks with themselves and their past."""
        windows = sliding_window_view(self._waiting, self._length, axis=1)[:, :: self._step]
        blocks = windows[:, :count].transpose(2, 0, 1).copy()  # (time, channel, block)
        with_past = fft.rfft(blocks, axis=0)
        blocks[: self.reach] = 0
        self._spectra += fft.rfft(blocks, axis=0) @ np.conj(with_past, out=with_past).mT
        self._waiting = self._waiting[:, count * self._step :]

    def autocovariance(self) -> NDArray:
        """(k, channel, channel): the sums of x(t) x(t - k)' within the pieces, to `reach`."""
        left = self._waiting.shape[1] - self.reach
        if left:
            self._waiting = np.pad(self._waiting, [(0, 0), (0, -left % self._step)])
            self._transform(-(-left // self._step))
        return fft.irfft(self._spectra, self._length, axis=0)[: self.reach + 1]

    def _of_ends(self, ends: list[NDArray]) -> NDArray:
        """(k, channel, l, channel): the products of the pieces' ends, counted backwards."""
        d = len(self._waiting)
        rows = np.reshape(ends, (-1, self.lags * d))
        return (rows.T @ rows).reshape(self.lags, d, self.lags, d)

    def products(self) -> LaggedProducts:
        """One lag further back, the sums gain a row at each start and lose one at each end."""
        lags = self.lags
        d = len(self._waiting)
        changes = self._of_ends(self._heads)
        first = self.autocovariance()[: lags + 1].swapaxes(0, 1).copy()
        for k in range(lags):  # the rows whose past reaches before a start
            first[:, : lags - k] -= changes[k, :, k:]
        changes -= self._of_ends(self._tails)
        sums = np.empty((lags + 1, d, lags + 1, d))
        sums[0] = first
        sums[:, :, 0] = first.transpose(1, 2, 0)
        for k in range(lags):
            sums[k + 1, :, 1:] = sums[k, :, :-1] + changes[k]
        return LaggedProducts(sums, self.count)


def symmetric_mixing(noise: NDArray) -> NDArray:
    """The symmetric M with a unit diagonal for which `noise` = M D M, with D diagonal.

    This is the orthogonalisation of innovations, of Pascual-Marqui et al. (2017).
    """
    variances = noise.diagonal().copy()
    for _ in range(_MOST_STEPS):
        scale = np.sqrt(np.outer(variances, variances))
        values, vectors = np.linalg.eigh(noise * scale)
        mixing = (vectors * np.sqrt(np.maximum(values, 1e-14 * values[-1]))) @ vectors.T / scale
        if np.abs(mixing.diagonal() - 1).max() < 1e-6:
            break
        variances *= mixing.diagonal()  # half of the full step, which can overshoot
    return mixing
