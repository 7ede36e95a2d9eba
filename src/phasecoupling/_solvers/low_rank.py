"""Undo what ignoring some directions does to a precision matrix.

A precision that is blind to r directions, such as a common reference or removed components, is the
true one less a term V V^H of rank r. That term links every pair. Where most pairs have no edge,
their partial coherencies show the term alone, and a robust fit recovers it.
"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._solvers.precision import partial_coherency

_MOST_STEPS = 200
_SETTLED = 1e-4  # of the noise
_FEWEST_CHANNELS, _CHANNELS_PER_DIRECTION = 6, 3


def _refined(coherency: NDArray, factor: NDArray, width: float, steps: int) -> NDArray:
    """Reweighted least squares: a pair that misses by far more than `width` counts little."""
    d, rank = factor.shape
    for _ in range(steps):
        residual = coherency - factor @ factor.conj().T
        weights = 1 / (residual.real**2 + residual.imag**2 + width**2)
        np.fill_diagonal(weights, 0)
        products = (factor[:, :, None] * factor[:, None].conj()).reshape(d, -1)
        grams = (weights @ products.view(float)).view(complex).reshape(d, rank, rank)
        grams += np.eye(rank) * (1e-3 * grams.trace(axis1=1, axis2=2).real + 1e-300)[:, None, None]
        # Each row's own best step, half way: all at once would overshoot by turns.
        change = np.linalg.solve(grams, ((weights * residual) @ factor)[:, :, None])[:, :, 0] / 2
        factor = factor + change
        if np.abs(change).max() * np.abs(factor).max() < _SETTLED * width:
            break
    return factor


def _search(coherency: NDArray, guess: NDArray, noise: float) -> NDArray:
    """Narrow the width step by step, from the size of a usual pair down to the noise."""
    off_diagonal = ~np.eye(len(coherency), dtype=bool)
    factor = np.ascontiguousarray(guess, complex)
    width = float(np.quantile(np.abs(coherency[off_diagonal]), 0.75))
    while width > noise:
        factor, width = _refined(coherency, factor, width, 10), width / 2
    return _refined(coherency, factor, noise, _MOST_STEPS)


def can_restore(channels: int, directions: int) -> bool:
    """Whether there are enough pairs to tell the term from the network."""
    return (
        channels >= max(_FEWEST_CHANNELS, _CHANNELS_PER_DIRECTION * directions) and directions > 0
    )


def term_without_network(inverse: NDArray, ignored: NDArray) -> NDArray:
    """The factor V that independent channels would give, on the partial coherencies' scale."""
    return np.linalg.qr(ignored * np.sqrt(inverse.diagonal().real)[:, None])[0]


def restored(
    inverse: NDArray, ignored: NDArray, noise: float, start: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """The true precision, and V on the partial coherencies' scale.

    `noise` is the standard error of a partial coherency. `start` is the V of nearly the same data.
    """
    coherency = partial_coherency(inverse)
    if start is None:
        factor = _search(coherency, term_without_network(inverse, ignored), noise)
    else:
        factor = _refined(coherency, start, noise, _MOST_STEPS)
    term = factor * np.sqrt(inverse.diagonal().real)[:, None]
    return inverse + term @ term.conj().T, factor
