"""Granger causality from a fitted autoregression: at each frequency, and over a band."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._recordings.prepare.autoregression import Autoregression

_FINE_STEPS = 4096  # across the band, on which its peaks are looked for
_FEWEST_NODES = 8
_NODES_PER_CYCLE = 400  # where the spectrum is smooth: one for each 0.5 Hz, at a rate of 200 Hz
_NODES_PER_FOLD = 2  # more, each time that a channel's own filter changes by a factor of e
_BLOCK_VALUES = 1 << 20


def conditional_granger(model: Autoregression, cycles: NDArray) -> NDArray:
    """Geweke's (1984) conditional causality at each frequency, as (frequency, target, source).

    The model without a source leaves each target an innovation. The causality is the logarithm of
    that innovation's power, over the part of it that the target's own innovation explains.
    """
    d = len(model.noise)
    root = np.linalg.cholesky(model.noise)
    # How each channel responds to each of d independent innovations: (frequency, channel, d).
    responses = np.linalg.solve(np.eye(d) - model.response(cycles), root)
    own_power = model.noise.diagonal()
    turns = model.turns(cycles)
    causality = np.zeros((len(cycles), d, d))
    for source in range(d):
        # Leaving a source out moves every coefficient along that source's rows of the inverse.
        rows = model.inverse[:, source]
        moves = np.linalg.solve(rows[:, :, source], model.coefficients[:, :, source].T).T
        # The targets' innovations then respond by root + moves @ hidden. That is never formed,
        # since it is d times d at each frequency, and only two sums of each row are needed.
        hidden = np.tensordot(turns, rows, (1, 1)) @ responses  # (frequency, lag, d)
        with_own = np.einsum("flt,tl->ft", np.tensordot(hidden, root, (2, 1)), moves)
        parts = hidden.view(float)
        added_power = np.einsum("ftl,tl->ft", moves @ (parts @ parts.mT), moves)
        power = own_power + 2 * with_own.real + added_power
        explained = np.abs(own_power + with_own) ** 2 / own_power
        with np.errstate(divide="ignore", invalid="ignore"):
            causality[:, :, source] = np.log(power / explained)
    causality[:, np.arange(d), np.arange(d)] = 0
    return np.maximum(causality, 0)


def _quadrature(model: Autoregression, low: float, high: float) -> tuple[NDArray, NDArray]:
    """Frequencies in the band, and the share of it that each stands for.

    The causality peaks where its source has a rhythm, and a peak may be a fraction of a hertz
    wide. So the frequencies crowd where any channel's own filter changes fast.
    """
    fine = np.linspace(low, high, _FINE_STEPS + 1)
    filters = model.own_filter(fine)
    sizes = np.abs(filters)
    folds = (np.abs(np.diff(filters, axis=0)) / np.maximum(sizes[1:], sizes[:-1])).max(axis=1)
    smooth = max(_NODES_PER_CYCLE * (high - low), _FEWEST_NODES) / _FINE_STEPS
    nodes_below = np.append(0, np.cumsum(smooth + _NODES_PER_FOLD * folds))
    count = int(np.ceil(nodes_below[-1]))
    # Edges and middles take turns. Each middle counts by the width between its edges.
    marks = np.interp(np.linspace(0, nodes_below[-1], 2 * count + 1), nodes_below, fine)
    return marks[1::2], np.diff(marks[::2]) / (high - low)


def granger_in_band(model: Autoregression, low: float, high: float) -> NDArray:
    """(target, source): the mean over a band, whose edges are in cycles for each sample."""
    cycles, shares = _quadrature(model, low, high)
    d, lags, _ = model.coefficients.shape
    step = max(1, _BLOCK_VALUES // max(d, lags) ** 2)
    blocks = [slice(start, start + step) for start in range(0, len(cycles), step)]
    parts = [
        np.tensordot(shares[block], conditional_granger(model, cycles[block]), 1)
        for block in blocks
    ]
    return np.sum(parts, axis=0)


def delays_of(model: Autoregression, longest: int) -> NDArray:
    """In samples, (target, source): the lag at which the interpolated coefficients peak."""
    longest = min(longest, model.coefficients.shape[1])
    lags = np.arange(1, longest + 1)
    fine_lags = np.arange(0.5, longest + 0.01, 0.125)
    interpolation = np.sinc(np.subtract.outer(lags, fine_lags))
    curves = model.coefficients[:, :longest].swapaxes(1, 2) @ interpolation
    return fine_lags[np.abs(curves).argmax(axis=-1)]
