"""Could noise, gain or power alone have changed a pair's coherency?

A pair has a cross-spectrum c and two powers, u and v. Noise on either channel leaves c alone. A
louder driver leaves c / u or c / v alone, and a gain leaves c / sqrt(u v). So all four must move,
and the same way, or some mixture of those causes would explain the change.

Whatever adds independent activity to a recording, through any mixing, adds a positive semidefinite
matrix to its covariance. So it cannot move c by more than (|du| + |dv|) / 2, and a change must. It
must also exceed what the change of a pair beside it could pass on, through noise or leakage.

Both hold of the pair as it is, and of the pair given all other channels. docs/compare.md has more.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._models.amplitude.precision import precision
from phasecoupling._models.direct_rule import RULE
from phasecoupling._recordings.prepare.references import average_referencing

TERMS = 8  # of a pair: Re and Im of c / sqrt(u v), log u and log v. Given the others, then plain
# The coherency times u^a v^b, for each (a, b), is c, c / u, c / v and c / sqrt(u v).
_EXPONENTS = np.array([(0.5, 0.5), (-0.5, 0.5), (0.5, -0.5), (0.0, 0.0)])
_POWERS = [2, 3, 6, 7]  # of the terms
_LOG_PREFIX = np.log(1000.0**2)  # in power, from one metric prefix to the next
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


def _beyond_added_activity(coherency: NDArray, log_gains: NDArray) -> NDArray:
    """|dc| - (|du| + |dv|) / 2, with u and v at 1 midway between the sides."""
    cross_change = normalised_changes(coherency, log_gains)[..., 0, :]
    return np.abs(cross_change) - np.abs(np.sinh(log_gains / 2)).sum(axis=-2)


def _largest_beside(sizes: NDArray, pairs: Pairs) -> NDArray:
    """For each pair, the largest size among the other pairs that share one of its channels."""
    i, j = pairs
    matrix = np.zeros((max(i.max(), j.max()) + 1,) * 2)
    matrix[i, j] = sizes
    matrix[j, i] = sizes
    second, first = np.sort(matrix, axis=1)[:, -2:].T
    return np.max([np.where(sizes < first[end], first[end], second[end]) for end in pairs], axis=0)


def shared_gain(sides: NDArray) -> float:
    """The change of log power that every channel has, as from an amplifier's gain.

    `sides` is (2, TERMS, pairs), of all pairs.
    """
    log_gains = (sides[1] - sides[0])[_POWERS]
    return float(max(log_gains.min(), 0) + min(log_gains.max(), 0))


def _beyond_either_power(sides: NDArray, gain: float) -> NDArray:
    """The bound given the other channels, with each channel's larger change of its two powers.

    Sources that get louder and others that get quieter can cancel in one of those powers.
    """
    log_gains = sides[..., 1, _POWERS, :] - sides[..., 0, _POWERS, :] - gain
    given_others, plain = np.split(log_gains, 2, axis=-2)
    coherency = sides[..., 0, :] + 1j * sides[..., 1, :]
    cross_change = normalised_changes(coherency, given_others)[..., 0, :]
    larger = np.maximum(np.abs(given_others), np.abs(plain))
    return np.abs(cross_change) - np.sinh(larger / 2).sum(axis=-2)


def _margins(
    sides: NDArray, needs_lag: NDArray | bool, gain: float, passed_on: NDArray, strict: bool
) -> NDArray:
    """(..., margins, pairs), which are all positive where power cannot explain the change."""
    margins = [_beyond_either_power(sides, gain)[..., None, :]] if strict else []
    for terms in np.split(sides, 2, axis=-2):
        coherency = terms[..., 0, :] + 1j * terms[..., 1, :]
        log_gains = terms[..., 1, 2:, :] - terms[..., 0, 2:, :]
        changes = normalised_changes(coherency, log_gains)
        margins.append(_along_the_coherency(np.where(needs_lag, 1j * changes.imag, changes)))
        beyond = _beyond_added_activity(coherency, log_gains - gain) - passed_on
        margins.append(beyond[..., None, :])
    return np.concatenate(margins, axis=-2)


def p_beyond_power(
    sides: NDArray,
    errors: NDArray,
    dof: float | NDArray,
    needs_lag: NDArray | bool = False,
    pairs: Pairs | None = None,
    gain: float = 0.0,
    strict: bool = False,
) -> NDArray:
    """For each pair, the p-value of: noise, gain or power made the change.

    `sides` is (2, TERMS, pairs), before and after. `errors` is (units, 2, TERMS, pairs): each
    block's or subject's share of their error, such that the shares' squares sum to the variance.
    Where `needs_lag` is set, as on the scalp, the change must be in the lagged part. `pairs` has
    the two channels of each, and should hold all that differ. `gain` is from `shared_gain`.
    `strict` is for whole recordings, whose errors can be so small that a slight excess would pass.
    """
    sizes = np.hypot(*(sides[1, :2] - sides[0, :2]))
    passed_on = 0 * sizes if pairs is None else RULE.path * _largest_beside(sizes, pairs)
    margins = partial(_margins, needs_lag=needs_lag, gain=gain, passed_on=passed_on, strict=strict)
    shares = (margins(sides + errors) - margins(sides - errors)) / 2
    error = np.sqrt((shares**2).sum(axis=0)) + 1e-300
    return special.stdtr(dof, -(margins(sides) / error).min(axis=0))


@dataclass(frozen=True)
class Jackknife:
    """One side's covariance in the recording's unit: whole, and then without each of its blocks."""

    covariances: NDArray  # (1 + blocks, channels, channels)
    ignored: NDArray  # as `pair_terms` takes it

    @classmethod
    def without_references(
        cls, covariances: NDArray, ignored: NDArray, references: NDArray
    ) -> "Jackknife":
        averaging = average_referencing(references)
        return cls(averaging @ covariances @ averaging, ignored)

    def errors(self, pairs: Pairs) -> NDArray:
        terms = pair_terms(self.covariances, self.ignored, pairs)
        return (terms[0] - terms[1:]) * np.sqrt(1 - 1 / (len(terms) - 1))


def p_beyond_in_blocks(
    a: Jackknife, b: Jackknife, pairs: Pairs, needs_lag: NDArray | bool, paired: bool
) -> NDArray:
    """`p_beyond_power` of these pairs i < j. If `paired`, both sides have the same blocks."""
    sides = np.array([pair_terms(side.covariances[0], side.ignored) for side in (a, b)])
    # Files of two formats may be in volts and in microvolts, which is no gain.
    change_of_unit = np.median((sides[1] - sides[0])[_POWERS]) / _LOG_PREFIX
    sides[1, _POWERS] -= np.round(change_of_unit) * _LOG_PREFIX
    first = a.errors(pairs)
    second = b.errors(pairs)
    dof = min(len(first), len(second)) - 1
    if paired:
        errors = np.stack([first, second], axis=1)
    else:
        errors = np.zeros((len(first) + len(second), 2, *first.shape[1:]))
        errors[: len(first), 0] = first
        errors[len(first) :, 1] = second
    i, j = pairs
    rows = i * len(a.ignored) - i * (i + 3) // 2 + j - 1  # their places among all pairs
    gain = shared_gain(sides)
    return p_beyond_power(sides[..., rows], errors, dof, needs_lag, pairs, gain, strict=not paired)
