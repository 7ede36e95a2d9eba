"""Take out of an autoregression what an average reference adds to its coefficients."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._solvers.autoregression import Autoregression

_REWEIGHTINGS = 15


def _fitted_columns(basis: NDArray, weights: NDArray, values: NDArray) -> NDArray:
    """The weighted least squares on `basis` of each column of a stack of matrices."""
    normal = np.tensordot(weights, basis[:, :, None] * basis[:, None], (1, 0))
    parts = np.linalg.solve(normal, ((weights * values).mT @ basis)[..., None])[..., 0]
    return basis @ parts.mT


def without_reference_term(model: Autoregression, reference: NDArray) -> Autoregression:
    """`reference` has a column for each average.

    Taking out a weighted mean turns each lag's A into about A + U C' + G U', where U holds the
    references' patterns. The network is sparse, so a fit that gives little weight to large
    residuals finds those terms. A freer term would take a hub's links with it.
    """
    if not reference.size:
        return model
    spread, others = model.spread, ~np.eye(len(reference), dtype=bool)
    units, basis = spread / spread[:, None], np.linalg.qr(reference / spread[:, None])[0]
    # The lags' errors are correlated, and far larger beside a rhythm than within it. In these
    # patterns of lags they are independent, so the noisy ones cannot spoil the others.
    patterns = np.linalg.eigh(np.einsum("kjlj,j->kl", model.inverse, spread**2))[1]
    seen = np.tensordot(patterns, model.coefficients * units[:, None], (0, 1))
    weights, by_source = np.broadcast_to(others * 1.0, seen.shape), np.zeros(seen.shape)
    for _ in range(_REWEIGHTINGS):
        by_target = _fitted_columns(basis, weights.mT, (seen - by_source).mT).mT
        by_source = _fitted_columns(basis, weights, seen - by_target)
        left = seen - by_source - by_target
        misses = left**2 / np.median(left[:, others] ** 2, axis=1)[:, None, None]
        of_pairs = misses.mean(axis=0)  # a link shows in many patterns
        weights = others / (2 + misses + of_pairs / np.median(of_pairs[others]))
    coefficients = np.tensordot(patterns, left, (1, 0)).swapaxes(0, 1) / units[:, None]
    return replace(model, coefficients=coefficients)
