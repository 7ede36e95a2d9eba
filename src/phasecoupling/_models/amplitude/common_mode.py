"""Undo what ignoring the common mode does to a precision matrix.

The precision that is the same under every reference is the true one less a term v v^H. Where most
pairs have no edge, their partial coherencies show that term alone, and a robust fit recovers it.
"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._solvers.precision import partial_coherency

_MOST_STEPS = 200
_SETTLED = 1e-4  # of the noise


def _residual_power(coherency: NDArray, term: NDArray) -> NDArray:
    residual = coherency - np.outer(term, term.conj())
    return residual.real**2 + residual.imag**2


def _refined(coherency: NDArray, term: NDArray, width: float, steps: int) -> NDArray:
    """Reweighted least squares: a pair that misses by far more than `width` counts little."""
    for _ in range(steps):
        weights = 1 / (_residual_power(coherency, term) + width**2)
        np.fill_diagonal(weights, 0)
        # Each entry's own best value, half way: all at once would overshoot by turns.
        best = (weights * coherency) @ term / (weights @ np.abs(term) ** 2 + 1e-300)
        change = (best - term) / 2
        term = term + change
        if np.abs(change).max() * np.abs(term).max() < _SETTLED * width:
            break
    return term


def _search(coherency: NDArray, common: NDArray, noise: float) -> NDArray:
    off_diagonal = ~np.eye(len(coherency), dtype=bool)
    size = np.abs(coherency)
    usual = max(float(np.quantile(size[off_diagonal], 0.75)), 1e-300)
    values, vectors = np.linalg.eigh(coherency * off_diagonal * usual / np.maximum(size, usual))
    found = []
    for term in (common / np.linalg.norm(common) + 0j, vectors[:, -1] * np.sqrt(abs(values[-1]))):
        width = usual
        while width > noise:
            term, width = _refined(coherency, term, width, 10), width / 2
        found.append(_refined(coherency, term, noise, _MOST_STEPS))

    def loss(term: NDArray) -> float:
        return np.log(_residual_power(coherency, term)[off_diagonal] + noise**2).sum()

    return min(found, key=loss)


def restored(
    inverse: NDArray, common: NDArray, noise: float, start: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """The true precision, and a `start` for nearly the same data.

    `common` is the common mode's direction, and `noise` the standard error of a partial coherency.
    """
    coherency, root = partial_coherency(inverse), np.sqrt(inverse.diagonal().real)
    if start is None:
        term = _search(coherency, common * root, noise)
    else:
        term = _refined(coherency, start, noise, _MOST_STEPS)
    return inverse + np.outer(term * root, (term * root).conj()), term
