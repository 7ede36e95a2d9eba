"""Is a dependent pair linked directly, or could other channels have made it dependent?

Two channels that both drive a third depend on each other, given that third, though nothing links
them. So do the two neighbours of a noisy channel. Such a partial coherency is about the product of
the two links behind it. An edge is direct only if it is significantly stronger than a bound on all
that could have made it. docs/method.md explains the bound's parts.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._models.amplitude.low_rank import density
from phasecoupling._models.amplitude.precision import precision
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.samples import NO_GROUP
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.directness.common_source import common_source_term
from phasecoupling._network.edges.significance import LEVEL, false_discovery, hotelling, wald
from phasecoupling._recordings.prepare.references import bipolar_chains

_LEAST_EIGENVALUE = 0.02  # of a scaled precision matrix, so that its inverse stays finite


def square(pairs: NDArray) -> NDArray:
    """The Hermitian matrix, with a zero diagonal, of values for the pairs i < j."""
    d = round((1 + np.sqrt(1 + 8 * len(pairs))) / 2)
    upper = np.zeros((d, d), pairs.dtype)
    upper[np.triu_indices(d, 1)] = pairs
    return upper + upper.conj().T


def _two_step_paths(links: NDArray) -> tuple[NDArray, NDArray]:
    """Two matrices on the paths i - k - j between each pair.

    A path is as wide as its weaker link, and the first matrix holds the widest path's width. The
    second holds the k whose two links have the largest product, or -1 if there is no path.
    """
    widest = np.zeros(links.shape)
    largest = np.zeros(links.shape)
    middle = np.full(links.shape, -1)
    for k, row in enumerate(links):
        neighbours = np.flatnonzero(row)
        ends = np.ix_(neighbours, neighbours)
        strengths = row[neighbours]
        products = np.outer(strengths, strengths)
        middle[ends] = np.where(products > largest[ends], k, middle[ends])
        largest[ends] = np.maximum(largest[ends], products)
        widest[ends] = np.maximum(widest[ends], np.minimum.outer(strengths, strengths))
    return widest, middle


def _made_by_conditioning(coherency: NDArray) -> NDArray:
    """How far each partial coherency exceeds the ordinary one, along its own phase.

    A link shows in both. Two parents of one child are dependent only once the child is held fixed.
    """
    # A partial coherency is minus an entry of the precision matrix, scaled to a unit diagonal. So
    # the inverse of that matrix is the covariance, from which the ordinary coherency follows.
    scaled = -coherency
    np.fill_diagonal(scaled, 1)
    try:
        covariance = precision(scaled)
    except np.linalg.LinAlgError:  # a mean over subjects need not be positive definite
        values, vectors = np.linalg.eigh(scaled)
        covariance = (vectors / np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.conj().T
    size = np.sqrt(covariance.diagonal().real)
    along = (covariance / np.outer(size, size) * np.exp(-1j * np.angle(coherency))).real
    return np.maximum(np.abs(coherency) - along, 0)


def _background(strength: NDArray, variance: NDArray) -> NDArray:
    """How strong a pair's channels are with their median partner, beyond sampling noise.

    Most pairs have no link. What they still have comes from something that all channels share.
    """
    d = len(strength)
    if d < RULE.fewest_to_decide:
        return np.zeros((d, d))
    others = ~np.eye(d, dtype=bool)
    seen = np.median((strength**2)[others].reshape(d, -1), axis=1)
    noise = np.median(variance[others].reshape(d, -1), axis=1)
    # The squared modulus of complex noise has a median of log 2 times its variance.
    level = np.sqrt(np.maximum(seen - np.log(2) * noise, 0))
    return np.sqrt(np.outer(level, level))


def _made_by_common_source(coherency: NDArray, noise: float) -> NDArray:
    """What an unrecorded source adds to each pair, along the pair's own phase, if there is one."""
    term = common_source_term(coherency, noise)
    pairs = np.triu_indices(len(coherency), 1)
    gain = density(coherency[pairs], noise) - density((coherency - term)[pairs], noise)
    if not gain > RULE.least_source_gain * len(coherency):
        return np.zeros(term.shape)
    return np.maximum(term * np.cos(np.angle(coherency)), 0)


def typical_link(links: NDArray) -> float:
    """The median over channels of each one's strongest significant pair, which is likely true."""
    strongest = links.max(axis=1)
    return float(np.median(strongest[strongest > 0])) if strongest.any() else 0.0


def _floor(links: NDArray, lost_share: float) -> float:
    """The partial coherence that any pair may have from longer paths, or from a cleaning.

    Both grow with the strength of the links. The more links there are, the more such paths.
    """
    paths = RULE.per_link * min(np.count_nonzero(links) / len(links), RULE.most_links)
    return typical_link(links) * (paths + RULE.lost_rank * lost_share**0.5)


def exceeds_p_value(size: NDArray, bound: NDArray, error: NDArray, dof: float) -> NDArray:
    """That a complex value's modulus is at most `bound`: the tail of Rice's distribution.

    Along its own direction, the modulus has Student's tail: P(T > (size - bound) / error). Noise
    across that direction lengthens it too, which multiplies the tail by sqrt(size / bound). That
    factor is capped at 4, since near a bound of zero the test of dependence is the stricter one.
    """
    curvature = np.sqrt(size / np.maximum(bound, size / 16 + 1e-300))
    p_value = special.stdtr(dof, (bound - size) / error) * np.maximum(curvature, 1)
    return np.minimum(p_value, 1)


def _bound(coherencies: Coherencies, links: NDArray, widest_path: NDArray, noise: float) -> NDArray:
    """The partial coherence that each pair could have without a link of its own."""
    through_a_noisy_channel = RULE.path * widest_path
    by_longer_paths_or_a_cleaning = _floor(links, coherencies.lost_share)
    by_a_common_child = _made_by_conditioning(coherencies.values)
    by_a_hidden_source = RULE.common_source * _made_by_common_source(coherencies.values, noise)
    return (
        through_a_noisy_channel
        + by_longer_paths_or_a_cleaning
        + by_a_common_child
        + by_a_hidden_source
    )


def exceeding_the_bound(
    coherencies: Coherencies,
    covariance: NDArray,
    dof: float,
    p_dependent: NDArray | float,
    names: Sequence[str],
) -> tuple[NDArray, NDArray]:
    """For each pair i < j: the p-value, and the middle channel of its strongest two-step path.

    `covariance`, of shape (2, 2, pairs), is of the real and imaginary parts on Fisher's scale.
    """
    pairs = np.triu_indices(len(names), 1)
    strength = np.minimum(np.abs(coherencies.values), 1 - 1e-9)
    phase = np.angle(coherencies.values[pairs])
    size = np.arctanh(strength[pairs])
    direction = np.array([np.cos(phase), np.sin(phase)])
    p_nonzero = hotelling(wald(size * direction, covariance), 2, dof)
    links = square(np.where(false_discovery(p_nonzero) < LEVEL, strength[pairs], 0.0))
    widest_path, middle = _two_step_paths(links)
    variance = np.trace(covariance)
    if coherencies.has_phases:
        bound = _bound(coherencies, links, widest_path, noise=np.median(variance) ** 0.5)
    else:  # strengths alone allow only a cruder bound: all two-step paths, and what all pairs share
        bound = links @ links + _background(strength, square(variance))
    bound += coherencies.allowance

    # A direct edge is dependent, is not zero, and exceeds the bound. The largest p-value decides.
    error = np.sqrt(np.einsum("ip,ijp,jp->p", direction, covariance, direction))
    limit = np.arctanh(np.minimum(bound[pairs], 1 - 1e-9))
    p_direct = np.maximum(p_nonzero, exceeds_p_value(size, limit, error, dof))
    p_direct = np.maximum(p_direct, p_dependent)
    chains = bipolar_chains(names)
    share_contacts = (chains[pairs[0]] == chains[pairs[1]]) & (chains[pairs[0]] != NO_GROUP)
    p_direct[share_contacts & np.isfinite(p_direct)] = 1
    return p_direct, np.array([*names, ""], object)[middle[pairs]]
