"""Could noise, gain or power alone have changed a pair's coherency?

A pair has a cross-spectrum c and two powers, u and v. Noise on either channel leaves c alone. A
louder driver leaves c / u or c / v alone, and a gain leaves c / sqrt(u v). So all four must move,
and the same way, or some mixture of those causes would explain the change.

Whatever adds independent activity to a recording, through any mixing, adds a positive semidefinite
matrix to its covariance. So it cannot move c by more than sqrt(du dv), and a change must.

Both hold of the pair as it is, and of the pair given all other channels. docs/compare.md has more.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._models.amplitude.precision import precision

TERMS = 8  # of a pair: Re and Im of c / sqrt(u v), log u and log v. Given the others, then plain
# The coherency times u^a v^b, for each (a, b), is c, c / u, c / v and c / sqrt(u v).
_EXPONENTS = np.array([(0.5, 0.5), (-0.5, 0.5), (0.5, -0.5), (0.0, 0.0)])
Pairs = tuple[NDArray, NDArray]


def _inverses(covariance: NDArray, ignored: NDArray | None) -> NDArray:
    """Of a stack of covariances. Channels may be in any units, so each is scaled first."""
    stack = covariance.reshape(-1, *covariance.shape[-2:])
    sizes = np.sqrt(stack.diagonal(0, 1, 2).real.mean(axis=0))
    units = np.outer(sizes, sizes)
    if ignored is not None and ignored.size:
        ignored = np.linalg.qr(ignored / sizes[:, None])[0]
    inverses = np.array([precision(each / units, ignored) for each in stack])
    return (inverses / units).reshape(covariance.shape)


def pair_terms(
    covariance: NDArray, ignored: NDArray | None = None, pairs: Pairs | None = None
) -> NDArray:
    """(..., TERMS, pairs) real numbers, which may be averaged over subjects or put into a model.

    `covariance` is (..., channels, channels), in the recording's unit and not at unit power.
    `ignored` is (channels, k): patterns in that unit, such as a reference's, to be blind to.
    The pairs are all i < j, unless some are given. Raises `LinAlgError` without an inverse.
    """
    i, j = np.triu_indices(covariance.shape[-1], 1) if pairs is None else pairs
    inverse = _inverses(covariance, ignored)
    # Given the others, a pair's covariance is the inverse of its 2 x 2 block of the precision.
    diagonal = inverse.diagonal(0, -2, -1).real
    determinant = diagonal[..., i] * diagonal[..., j] - np.abs(inverse[..., i, j]) ** 2
    given_others = [-inverse[..., i, j], diagonal[..., j], diagonal[..., i]]
    powers = covariance.diagonal(0, -2, -1).real
    terms = []
    for c, u, v in (
        [each / determinant for each in given_others],
        [covariance[..., i, j], powers[..., i], powers[..., j]],
    ):
        coherency = c / np.sqrt(u * v)
        terms += [coherency.real, coherency.imag, np.log(u), np.log(v)]
    return np.stack(terms, axis=-2)


def normalised_changes(coherency: NDArray, log_gains: NDArray) -> NDArray:
    """(..., 4, pairs): the change of c, c / u, c / v and c / sqrt(u v), on the last one's scale.

    `coherency` is (..., 2, pairs), before and after. `log_gains` has the change of log u, log v.
    """
    half = np.exp(_EXPONENTS @ log_gains / 2)
    return coherency[..., 1:, :] * half - coherency[..., :1, :] / half


def _along_the_coherency(changes: NDArray) -> NDArray:
    direction = np.exp(1j * np.angle(changes[..., -1:, :]))
    return (changes * direction.conj()).real


def _beyond_added_activity(cross_change: NDArray, log_gains: NDArray) -> NDArray:
    """Minus the least eigenvalue of [[|du|, dc], [dc*, |dv|]]. Positive if |dc|^2 > |du dv|."""
    du, dv = np.moveaxis(np.abs(2 * np.sinh(log_gains / 2)), -2, 0)
    return np.hypot(np.abs(cross_change), (du - dv) / 2) - (du + dv) / 2


def _margins(sides: NDArray, needs_lag: NDArray | bool) -> NDArray:
    """(..., margins, pairs), which are all positive where power cannot explain the change."""
    margins = []
    for terms in np.split(sides, 2, axis=-2):
        coherency = terms[..., 0, :] + 1j * terms[..., 1, :]
        log_gains = terms[..., 1, 2:, :] - terms[..., 0, 2:, :]
        changes = normalised_changes(coherency, log_gains)
        margins.append(_along_the_coherency(np.where(needs_lag, 1j * changes.imag, changes)))
        margins.append(_beyond_added_activity(changes[..., 0, :], log_gains)[..., None, :])
    return np.concatenate(margins, axis=-2)


def p_beyond_power(
    sides: NDArray, errors: NDArray, dof: float | NDArray, needs_lag: NDArray | bool = False
) -> NDArray:
    """For each pair, the p-value of: noise, gain or power made the change.

    `sides` is (2, TERMS, pairs), before and after. `errors` is (units, 2, TERMS, pairs): each
    block's or subject's share of their error, such that the shares' squares sum to the variance.
    Where `needs_lag` is set, as on the scalp, the change must be in the lagged part.
    """
    margins = _margins(sides, needs_lag)
    shares = (_margins(sides + errors, needs_lag) - _margins(sides - errors, needs_lag)) / 2
    error = np.sqrt((shares**2).sum(axis=0)) + 1e-300
    return special.stdtr(dof, -(margins / error).min(axis=0))
