"""The two tests that conditional Granger causality needs, before a link can be believed.

A link must be stronger than sensor noise, leakage and other channels could make it, and it must be
no mixture of independent sources. verdict.py decides from those. All matrices are (target, source).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._flow.granger import delays_of
from phasecoupling._flow.reading import SLOWEST_LINK
from phasecoupling._flow.reference import without_reference_term
from phasecoupling._flow.verdict import Assumptions, Safeguards, adjusted
from phasecoupling._models.direct_rule import RULE
from phasecoupling._network.edges.gains import Gains, band_basis, phase_basis
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._recordings.prepare.autoregression import Autoregression, LaggedProducts
from phasecoupling._recordings.prepare.broadband import Broadband

# These were set on simulated networks.
_NOISIEST = 2  # the noisiest channel fakes this many times what the median one does
_NOISE_RANGE = (0.3, 0.8)  # few paths may hide the noise, and true triangles pass for it
_MISTIMED = 5  # a leak that comes a whole sample late shows as at most this many of those in time

_AMPLIFIERS_APART = 0.004  # seconds, at the most
_DELAY_ERROR = 0.15  # samples
_SAME_DELAY = 0.5  # samples, of a link and a path
_RHYTHM = 2  # times the background: from here, most of a frequency's power is the rhythm's
_NYQUIST = 0.5  # cycles for each sample


@dataclass(frozen=True)
class SignalFlow:
    """The flow between signals, once their leakage and their reference are taken out."""

    model: Autoregression
    gains: Gains
    delays: NDArray  # in samples
    sensor_noise: float
    safeguards: Safeguards


@dataclass(frozen=True)
class _Leaks:
    """How much the channels of each pair leak into each other, in the unit of a gain."""

    unmixed: NDArray  # what the innovations show, and the unmixing took out
    possible: NDArray  # what it could be in the band, where sensor noise hides a part of it

    @classmethod
    def of(cls, seen: NDArray, rhythms: NDArray, band: NDArray, count: int) -> "_Leaks":
        return cls(seen, _leaks_in_the_rhythm(seen, rhythms, band, count))


def signal_flow(
    broadband: Broadband,
    products: LaggedProducts,
    mixing: NDArray,
    reference: NDArray,
    band: NDArray,
    rhythms: NDArray,
    assumed: Assumptions,
) -> SignalFlow:
    """`reference` has a column for each average. `band` is in cycles for each sample.

    `rhythms` is from `above_background`. It keeps a wide band from diluting a rhythm's links.
    """
    unmixed = products.transformed(np.linalg.inv(mixing))
    with_reference = unmixed.fit()
    model = without_reference_term(with_reference, np.linalg.solve(mixing, reference))
    weights = rhythms.mean(axis=0)
    basis = band_basis(model, band[0], band[1], weights)
    gains = Gains.of(model, basis)
    reversed_model = unmixed.backwards().fit()
    backwards = Gains.of(reversed_model, basis)
    delays = delays_of(model, broadband.lags(assumed.longest_delay or SLOWEST_LINK))

    seen = np.abs(mixing * model.spread / model.spread[:, None] - np.diag(mixing.diagonal()))
    seen = np.maximum(seen, seen.T)
    leaks = _Leaks.of(seen, rhythms, band, products.count)
    # A neighbour leaks with a positive sign. A link of one to two samples feigns a negative leak.
    from_neighbours = _Leaks.of(seen * (mixing > 0), rhythms, band, products.count)

    links = np.where(adjusted(gains.p_nonzero()) < LEVEL, gains.sizes, 0)
    noise = _sensor_noise(gains, links) if assumed.sensor_noise is None else assumed.sensor_noise
    through_one, middle = _through_one_channel(links, delays, seen, noise)
    middle[through_one < gains.sizes / 4] = -1  # it explains too little to be named
    could_be_faked = [
        through_one + _background(gains, averaged=reference.size > 0),
        # A noisy channel is predicted by those that it drives, since they echo its signal. Played
        # backwards, that link shows in full.
        noise * backwards.unbiased_sizes(),
        _mistimed_leak(broadband, from_neighbours, delays),
    ]
    bound = np.maximum(np.max(could_be_faked, axis=0), assumed.smallest_effect)

    # A mixture is the same backwards. A link makes both directions of its pair differ from that,
    # so the difference speaks only for the one that is stronger forwards. The reversed model still
    # has its reference, so it is set against one that has it too.
    p_reversible = (Gains.of(with_reference, basis) - backwards).p_nonzero()
    phases = phase_basis(model, band, weights)
    by_phase = Gains.of(model, phases)
    square_backwards = _square_beyond(leaks, backwards, Gains.of(reversed_model, phases))
    p_reversible[_square_beyond(leaks, gains, by_phase) < square_backwards] = 1
    p_mixture = np.minimum(p_reversible, _p_leak_alone(gains, by_phase, leaks))
    safeguards = Safeguards(gains.p_exceeding(bound), p_mixture, middle)
    return SignalFlow(model, gains, delays, noise, safeguards)


def _sensor_noise(gains: Gains, links: NDArray) -> float:
    """The share of a path's weaker link that noise on its middle channel may fake between its ends.

    Few paths i - k - j are closed by a true link. So the gain between the ends of the usual path
    measures what noise does here. A strong path counts for more, as a weak one is often a fake.
    """
    either_way = np.maximum(links, links.T)
    sizes = gains.unbiased_sizes()
    between_ends = np.maximum(sizes, sizes.T)
    weaker = []
    closing = []
    for row in either_way:
        neighbours = np.flatnonzero(row)
        i, j = neighbours[np.array(np.triu_indices(len(neighbours), 1))]
        weaker.append(np.minimum(row[i], row[j]))
        closing.append(between_ends[i, j])
    widths = np.concatenate(weaker)
    if not widths.size:
        return _NOISE_RANGE[0]
    shares = np.concatenate(closing) / widths
    median = np.quantile(shares, 0.5, weights=widths**2, method="inverted_cdf")
    return float(np.clip(_NOISIEST * median, *_NOISE_RANGE))


def _through_one_channel(
    links: NDArray, delays: NDArray, leaks: NDArray, noise: float
) -> tuple[NDArray, NDArray]:
    """For each pair, the largest gain that one other channel could fake, and that channel or -1.

    Sensor noise on the middle of a path fakes `noise` times its weaker link. A single channel may
    be far noisier, so a pair that has just the path's delay must exceed all of that link. And a
    link spreads, in its own direction, to the channels that leak into either of its ends. `links`
    holds the significant gains, and `leaks` is symmetric.
    """
    either_way = np.maximum(links, links.T)
    later_by = np.where(links >= links.T, delays, -delays.T)  # the row's channel, than the column's
    largest = np.zeros(links.shape)
    middle = np.full(links.shape, -1)
    for k in range(len(links)):
        is_alike = np.abs(np.add.outer(later_by[:, k], later_by[k]) - delays) <= _SAME_DELAY
        by_noise = np.where(is_alike, 1, noise) * np.minimum.outer(either_way[k], either_way[k])
        by_leakage = np.outer(leaks[k], links[k]) + np.outer(links[:, k], leaks[k])
        faked = np.maximum(by_noise, by_leakage)
        middle[faked > largest] = k
        largest = np.maximum(largest, faked)
    return largest, middle


def _background(gains: Gains, averaged: bool) -> NDArray:
    """The gain that a pair's target and source have with their median partner, beyond chance.

    Most pairs have no link. What they still show is left over from mixing, noise or a reference.
    An average reference shifts all the gains of one channel alike, so under it the larger of the
    two medians counts. Otherwise their geometric mean does.
    """
    sizes = gains.unbiased_sizes()
    d = len(sizes)
    if d < RULE.fewest_to_decide:
        return np.zeros((d, d))
    others = ~np.eye(d, dtype=bool)
    into = np.median(sizes[others].reshape(d, -1), axis=1)
    out_of = np.median(sizes.T[others].reshape(d, -1), axis=1)
    return np.maximum.outer(into, out_of) if averaged else np.sqrt(np.outer(into, out_of))


def _mistimed_leak(broadband: Broadband, leaks: _Leaks, delays: NDArray) -> NDArray:
    """The gain that leakage could fake, if the two channels were not sampled at the same instant.

    One converter takes its channels in turn, and amplifiers differ. A leak that comes a share s of
    a sample late is a link of one sample, s / (1 - s) times as large as the leak that is left. So
    the pair's own leak may vanish, and its channels' other leaks stand in.
    """
    late = max(1 / broadband.step, _AMPLIFIERS_APART * broadband.rate)  # in samples
    factor = min(2 * late / (1 - late), _MISTIMED) if late < 1 else _MISTIMED
    largest = leaks.unmixed.max(axis=1)
    of_both = factor * np.sqrt(np.outer(largest, largest))
    is_brief = delays <= max(late, 1) + _DELAY_ERROR
    return is_brief * np.maximum(of_both, leaks.possible - leaks.unmixed)


def _leaks_in_the_rhythm(leaks: NDArray, rhythms: NDArray, band: NDArray, count: int) -> NDArray:
    """How large each leak could be in the band, if all the background were sensor noise.

    Noise is not mixed, and the innovations weigh all frequencies alike. So they dilute a rhythm's
    leakage by the part of the spectrum that it fills. Without a rhythm, the leaks stay as they are.
    A diluted leak can vanish by chance, so it is taken one standard error larger.
    """
    # The rhythm's share of the power, at each frequency.
    share = np.where(rhythms > _RHYTHM, 1 - 1 / rhythms, 0)
    share_in_the_band = np.sqrt(np.average(share**2, axis=1, weights=rhythms.mean(axis=0)))
    filled = share.mean(axis=1) * (band[1] - band[0]) / _NYQUIST
    dilution = 1 + share_in_the_band / (filled + 1e-300)
    error = 0.5 / np.sqrt(count)  # a leak is half of a correlation
    return leaks + (leaks + error) * (np.sqrt(np.outer(dilution, dilution)) - 1)


def _square_beyond(leaks: _Leaks, gains: Gains, by_phase: Gains) -> NDArray:
    """Each gain's square, once the leakage that may be left is taken from its part in phase."""
    in_phase = np.abs(by_phase.values[..., 0])
    beyond = np.maximum(in_phase - (leaks.possible - leaks.unmixed), 0)
    return gains.sizes**2 - in_phase**2 + beyond**2


def _p_leak_alone(gains: Gains, by_phase: Gains, leaks: _Leaks) -> NDArray:
    """The p-value of the hypothesis that leakage alone makes each gain.

    A link must exceed the pair's possible leak. A rhythm leaks in phase, so it is also enough that
    the part which lags, the second of `by_phase`, exceeds the unmixed leak. A channel that leaks
    into most others need not do so alike both ways, as the unmixing assumes, so all of its leakage
    counts.
    """
    into_most = np.median(leaks.unmixed, axis=1) * np.sqrt(len(leaks.unmixed))
    least = np.maximum.outer(into_most, into_most)
    lagging = by_phase.values[..., 1]
    standard_error = np.sqrt(by_phase.covariance[..., 1, 1])
    p_lag = special.ndtr((np.maximum(leaks.unmixed, least) - lagging) / standard_error)
    return np.minimum(gains.p_exceeding(np.maximum(leaks.possible, least)), p_lag)
