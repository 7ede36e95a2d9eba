"""Is a dependent pair linked directly, or could other channels have made it dependent?

Two channels that both drive a third depend on each other, given that third, though nothing links
them. So do the two neighbours of a noisy channel. Such a partial coherency is about the product of
the two links behind it. An edge is direct only if it is significantly stronger than a bound on all
that could have made it. docs/method.md explains the bound's parts, and how their weights were set.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._core.samples import NO_GROUP
from phasecoupling._inference.assumptions import too_few_to_decide
from phasecoupling._inference.significance import LEVEL, false_discovery, hotelling, wald
from phasecoupling._models.amplitude.dense import AmplitudeEstimator
from phasecoupling._models.model import FitData
from phasecoupling._signals.references import bipolar_chains
from phasecoupling._solvers.low_rank import can_restore, restored, term_without_network
from phasecoupling._solvers.precision import coherency_noise, partial_coherency, precision

_CONDITIONING_WEIGHT = 0.5
COMMON_TERM_WEIGHT = 0.5  # a fitted term is about this far off
LOST_RANK_WEIGHT = 0.75
_UNFITTED_TERM_WEIGHT = 1.5  # a network can make the term this much larger than its guess
_MOST_LOST_SHARE = 0.4  # beyond it, a channel is largely made of others, as an interpolated one is
_FEWEST_FOR_BACKGROUND = 10  # channels: with fewer, a channel's median pair may well be a link
_REFERENCE_SIZES = np.linspace(0, 1.5, 61)
_MOST_SEARCHED_PAIRS = 20_000


@dataclass(frozen=True)
class Coherencies:
    """Partial coherencies, without the terms that link every pair."""

    values: NDArray  # (channels, channels)
    allowance: NDArray | float  # for each pair, what may be left of those terms
    has_phases: bool = True  # a test of strengths alone has none


def _reference_term(coherency: NDArray, direction: NDArray, noise: float) -> NDArray:
    """A recorded reference adds s u u^H. The data give u; find the s that empties most pairs."""
    unit = direction / np.linalg.norm(direction)
    a, b = np.triu_indices(len(unit), 1)
    some = slice(None, None, 1 + len(a) // _MOST_SEARCHED_PAIRS)
    seen, shape = coherency[a[some], b[some]], unit[a[some]] * unit[b[some]].conj()
    losses = [
        np.log(np.abs(seen - size * shape) ** 2 + noise**2).sum() for size in _REFERENCE_SIZES
    ]
    return _REFERENCE_SIZES[np.argmin(losses)] * np.outer(unit, unit.conj())


def recording_coherencies(data: FitData) -> Coherencies:
    """Of one recording's signals."""
    samples, spec, effective = data.samples, data.spec, data.sample_size.effective
    estimator = AmplitudeEstimator(samples, effective, spec.marginals, spec.reference_free)
    ignored, d = estimator.ignored, samples.phases.shape[1]
    blind = precision(estimator.total.covariance(spec.marginals), ignored)
    root, noise = np.sqrt(blind.diagonal().real), coherency_noise(effective, d)
    inverse, allowance = blind, np.zeros((d, d))
    if can_restore(*ignored.shape):
        inverse, _ = restored(blind, ignored, noise)
    elif ignored.size:
        guess = term_without_network(blind, ignored)
        allowance += _UNFITTED_TERM_WEIGHT * np.abs(guess @ guess.T)
    units = np.outer(root, root)
    if not spec.reference_free and can_restore(d, 1):
        for pattern in samples.reference_patterns.T:
            term = _reference_term(-inverse / units, inverse @ pattern / root, noise)
            inverse = inverse + term * units
    size = np.sqrt(inverse.diagonal().real)
    allowance += COMMON_TERM_WEIGHT * np.abs(inverse - blind) / np.outer(size, size)
    lost = samples.lost_besides_reference() if spec.reference_free else ignored
    allowance += LOST_RANK_WEIGHT * lost.shape[1] / d
    made_of_others = (samples.lost_besides_reference() ** 2).sum(axis=1) > _MOST_LOST_SHARE
    allowance[made_of_others] = allowance[:, made_of_others] = 1
    allowance[too_few_to_decide(samples, spec.reference_free)] = 1
    return Coherencies(partial_coherency(inverse), allowance)


def square(pairs: NDArray) -> NDArray:
    """The Hermitian matrix, with a zero diagonal, of values for the pairs i < j."""
    d = round((1 + np.sqrt(1 + 8 * len(pairs))) / 2)
    upper = np.zeros((d, d), pairs.dtype)
    upper[np.triu_indices(d, 1)] = pairs
    return upper + upper.conj().T


def _strongest_path(legs: NDArray) -> NDArray:
    """For each pair, the channel k with the largest legs[i, k] * legs[k, j], or -1."""
    largest, middle = np.zeros(legs.shape), np.full(legs.shape, -1)
    for k, row in enumerate(legs):
        ends = np.ix_(*[np.flatnonzero(row)] * 2)
        paths = np.outer(row[row > 0], row[row > 0])
        middle[ends] = np.where(paths > largest[ends], k, middle[ends])
        largest[ends] = np.maximum(largest[ends], paths)
    return middle


def _made_by_conditioning(coherency: NDArray) -> NDArray:
    """How far each partial coherency exceeds the ordinary one, along its own phase.

    A link shows in both. Two parents of one child are dependent only once the child is held fixed.
    """
    scaled = -coherency
    np.fill_diagonal(scaled, 1)
    try:
        covariance = precision(scaled)
    except np.linalg.LinAlgError:  # a mean over subjects need not be positive definite
        values, vectors = np.linalg.eigh(scaled)
        covariance = (vectors / np.maximum(values, 0.02)) @ vectors.conj().T
    size = np.sqrt(covariance.diagonal().real)
    along = (covariance / np.outer(size, size) * np.exp(-1j * np.angle(coherency))).real
    return np.maximum(np.abs(coherency) - along, 0)


def _background(strength: NDArray, variance: NDArray) -> NDArray:
    """How strong a pair's channels are with their median partner, beyond sampling noise.

    Most pairs have no link. What they still have comes from something that all channels share.
    """
    d = len(strength)
    if d < _FEWEST_FOR_BACKGROUND:
        return np.zeros((d, d))
    others = ~np.eye(d, dtype=bool)
    seen, noise = (np.median(m[others].reshape(d, -1), axis=1) for m in (strength**2, variance))
    # The squared modulus of complex noise has a median of log 2 times its variance.
    level = np.sqrt(np.maximum(seen - np.log(2) * noise, 0))
    return np.sqrt(np.outer(level, level))


def exceeds_p_value(size: NDArray, bound: NDArray, error: NDArray, dof: float) -> NDArray:
    """That a complex value's modulus is at most `bound`: the tail of Rice's distribution."""
    curvature = np.sqrt(size / np.maximum(bound, size / 16 + 1e-300))
    p_value = special.stdtr(dof, (bound - size) / error) * np.maximum(curvature, 1)
    return np.minimum(p_value, 1)


def direct_p_values(
    found: Coherencies, covariance: NDArray, dof: float, p_dependent: NDArray, names: Sequence[str]
) -> tuple[NDArray, NDArray]:
    """For each pair i < j: the p-value, and the middle channel of its strongest two-step path.

    `covariance`, of shape (2, 2, pairs), is of the real and imaginary parts on Fisher's scale.
    """
    pairs = np.triu_indices(len(names), 1)
    strength, phase = np.minimum(np.abs(found.values), 1 - 1e-9), np.angle(found.values[pairs])
    size, direction = np.arctanh(strength[pairs]), np.array([np.cos(phase), np.sin(phase)])
    p_nonzero = hotelling(wald(size * direction, covariance), 2, dof)
    legs = square(np.where(false_discovery(p_nonzero) < LEVEL, strength[pairs], 0.0))
    if found.has_phases:
        bound = np.sqrt(legs**2 @ legs**2)
        bound += _CONDITIONING_WEIGHT * _made_by_conditioning(found.values)
    else:
        bound = legs @ legs
    bound += _background(strength, square(np.trace(covariance))) + found.allowance

    error = np.sqrt(np.einsum("ip,ijp,jp->p", direction, covariance, direction))
    limit = np.arctanh(np.minimum(bound[pairs], 1 - 1e-9))
    p_direct = np.max([p_dependent, p_nonzero, exceeds_p_value(size, limit, error, dof)], axis=0)
    chains = bipolar_chains(names)
    share_contacts = (chains[pairs[0]] == chains[pairs[1]]) & (chains[pairs[0]] != NO_GROUP)
    p_direct[share_contacts & np.isfinite(p_direct)] = 1
    return p_direct, np.array([*names, ""], object)[_strongest_path(legs)[pairs]]


def verdicts(q_value: NDArray, q_direct: NDArray) -> NDArray:
    """The one place that decides what an edge is called."""
    cases = [q_direct < LEVEL, q_value < LEVEL, np.isnan(q_value)]
    return np.select(cases, ["direct", "undecided", "not tested"], "not found").astype(object)


def direct_columns(
    q_value: NDArray, p_direct: NDArray, via: NDArray | None = None
) -> dict[str, NDArray]:
    q_direct = false_discovery(p_direct)
    return {
        "p_direct": p_direct,
        "q_direct": q_direct,
        "via": np.full(len(p_direct), "", object) if via is None else via,
        "verdict": verdicts(q_value, q_direct),
    }
