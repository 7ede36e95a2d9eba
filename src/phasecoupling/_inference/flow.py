"""Who drives whom: conditional Granger causality, and the safeguards that it needs.

A link is called only if it is stronger than sensor noise and leakage could make it, and differs
from that of the recording played backwards. docs/flow.md has the reasons.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._inference.angle_flow import AngleFlow
from phasecoupling._inference.direct import exceeds_p_value
from phasecoupling._inference.significance import LEVEL, false_discovery
from phasecoupling._solvers.autoregression import Autoregression, LaggedProducts

SMALLEST_EFFECT = 0.05  # a gain below which a link is of no interest
SENSOR_NOISE = 0.3  # the share of a channel's innovation that may be its sensor's
_DOUBT_OF_REFERENCE = 0.25  # the share of its fitted term that may be wrong
_REWEIGHTINGS = 30
_NYQUIST = 0.5  # cycles for each sample
_OUTSIDE_THE_BAND = 0.02  # of the largest share of a pattern of lags that lies in the band


@dataclass(frozen=True)
class Assumptions:
    """What the user may set."""

    smallest_effect: float
    sensor_noise: float
    longest_delay: float


def band_basis(
    model: Autoregression, low: float, high: float, weights: NDArray | None = None
) -> NDArray:
    """(source, lag, part): patterns of lags, whose parts give a link's gain in the band.

    The gain's square is the mean of |A_ij(f)|^2 / |1 - A_jj(f)|^2, with `weights` at even steps
    across the band. That is the power that the source's own signal sends, whatever the sampling
    rate and the whitening. Without weights it is the plain mean of |A_ij(f)|^2.
    `low` and `high` are in cycles for each sample.
    """
    d, count, _ = model.coefficients.shape
    steps = np.ones(2 * count) if weights is None else weights
    lags, cycles = np.arange(count), low + (high - low) * (np.arange(len(steps)) + 0.5) / len(steps)
    waves = np.cos(2 * np.pi * np.outer(cycles, lags)) * (steps / steps.sum())[:, None]
    apart = np.abs(np.subtract.outer(lags, lags))
    even = np.linalg.eigvalsh(waves.sum(axis=0)[apart])
    power = np.ones((d, len(cycles))) if weights is None else model.own_power(cycles).T
    shares, patterns = np.linalg.eigh((power @ waves)[:, apart])
    return (patterns * np.sqrt(np.abs(shares))[:, None])[..., even > _OUTSIDE_THE_BAND * even[-1]]


@dataclass(frozen=True)
class Gains:
    """Each link as a short vector, whose length is its gain."""

    values: NDArray  # (target, source, part)
    covariance: NDArray  # (target, source, part, part)

    @classmethod
    def of(cls, model: Autoregression, basis: NDArray) -> "Gains":
        """In units of the two channels' innovations. `basis` is from `band_basis`."""
        spread, units = model.spread, model.spread / model.spread[:, None]
        values = np.einsum("tls,slp->tsp", model.coefficients, basis, optimize=True)
        by_source = basis.mT @ np.einsum("kjlj->jkl", model.inverse) @ basis
        covariance = by_source * spread[:, None, None] ** 2
        shape = len(spread), *covariance.shape
        return cls(values * units[..., None], np.broadcast_to(covariance, shape))

    @classmethod
    def of_angles(cls, found: AngleFlow) -> "Gains":
        parts = np.stack([found.coupling.real, found.coupling.imag], axis=-1)
        return cls(parts, found.covariance.transpose(2, 3, 0, 1))

    @property
    def sizes(self) -> NDArray:
        return np.linalg.norm(self.values, axis=-1)

    def __sub__(self, other: "Gains") -> "Gains":
        return Gains(self.values - other.values, self.covariance + other.covariance)

    def wald(self) -> NDArray:
        scaled = np.linalg.solve(self.covariance, self.values[..., None])[..., 0]
        return (self.values * scaled).sum(axis=-1)

    def p_nonzero(self) -> NDArray:
        """NaN from a channel to itself."""
        p_values = special.chdtrc(self.values.shape[-1], self.wald())
        np.fill_diagonal(p_values, np.nan)
        return p_values

    def _along(self) -> NDArray:
        direction = self.values / (self.sizes[..., None] + 1e-300)
        return np.einsum("tsi,tsij,tsj->ts", direction, self.covariance, direction) + 1e-300

    def unbiased_sizes(self) -> NDArray:
        """Noise lengthens a vector, and this takes that out."""
        noise = np.einsum("tsii->ts", self.covariance)
        return np.sqrt(np.maximum(self.sizes**2 - noise, 0))

    def p_exceeding(self, bound: NDArray | float) -> NDArray:
        along = self._along()
        # Rice's tail allows for the noise of two parts, so that of any more is taken out.
        more = np.maximum(np.einsum("tsii->ts", self.covariance) - 2 * along, 0)
        size = np.sqrt(np.maximum(self.sizes**2 - more * (self.values.shape[-1] > 2), 0))
        exceeds = exceeds_p_value(size, np.asarray(bound), np.sqrt(along), np.inf)
        return np.maximum(exceeds, self.p_nonzero())


def adjusted(p_values: NDArray) -> NDArray:
    return false_discovery(p_values.ravel()).reshape(p_values.shape)


def what_others_could_make(links: NDArray, leaks: NDArray, noise: float) -> tuple[NDArray, NDArray]:
    """For each pair, the largest gain that one other channel could fake, and that channel or -1.

    Sensor noise on the middle of a chain fakes `noise` times the product of its two links. And a
    link spreads to the channels that leak into either of its ends. `links` holds the
    significant gains, and `leaks` is symmetric.
    """
    links = np.maximum(links, links.T)
    largest, middle = np.zeros(links.shape), np.full(links.shape, -1)
    for k, (link, leak) in enumerate(zip(links, leaks, strict=True)):
        faked = np.outer(noise * link + leak, link) + np.outer(link, leak)
        middle[faked > largest] = k
        largest = np.maximum(largest, faked)
    return largest, middle


def _column_fits(basis: NDArray, weights: NDArray, values: NDArray) -> NDArray:
    """At each frequency, the weighted least squares of each column of `values` on `basis`."""
    normal = np.einsum("fta,fts,ftb->fsab", basis.conj(), weights, basis, optimize=True)
    normal += np.eye(basis.shape[2]) * (1e-6 * normal.trace(0, 2, 3).real + 1e-30)[..., None, None]
    return np.linalg.solve(normal, ((weights * values).mT @ basis.conj())[..., None])[..., 0]


def made_by_average_reference(model: Autoregression, reference: NDArray) -> Autoregression:
    """The part of the coefficients that an average reference adds.

    Taking out the mean turns A(f) into A(f) + U C' + G H', where U holds the references' patterns,
    and H is near U. The network is sparse, so a fit that gives little weight to large residuals
    finds those terms.
    """
    (d, count), spread = reference.shape, model.spread[:, None]
    units = spread.T / spread[..., None]
    seen = np.fft.rfft(model.coefficients * units, axis=1).swapaxes(0, 1)
    u, h = (
        np.broadcast_to(np.linalg.qr(pattern)[0] + 0j, (len(seen), d, count))
        for pattern in (reference / spread, reference * spread)
    )
    others = ~np.eye(d, dtype=bool)
    weights, common = np.broadcast_to(others * 1.0, seen.shape), np.zeros(seen.shape)
    for step in range(_REWEIGHTINGS):
        g = _column_fits(h, weights.mT, (seen - common).mT)
        if step < _REWEIGHTINGS // 3:  # left free from the start, H would follow a hub's links
            c = _column_fits(u, weights, seen - g @ h.mT)
        else:
            c, h = np.split(_column_fits(np.concatenate([u, g], axis=2), weights, seen), 2, axis=2)
        common = u @ c.mT
        misses = np.abs(seen - common - g @ h.mT) ** 2
        weights = others / (misses + 4 * np.median(misses[:, others], axis=1)[:, None, None])
    term = np.fft.irfft((common + g @ h.mT).swapaxes(0, 1), model.coefficients.shape[1], axis=1)
    return replace(model, coefficients=term / units)


@dataclass(frozen=True)
class SignalFlow:
    """The flow between signals, once their leakage and their reference are taken out."""

    model: Autoregression
    gains: Gains
    p_direct: NDArray
    middle: NDArray  # the channel that could explain a good part of each link, or -1


def _leaks_in_the_rhythm(leaks: NDArray, rhythms: NDArray, band: NDArray) -> NDArray:
    """How large each leak could be in the band, if all the background were sensor noise.

    Noise is not mixed, and the innovations weigh all frequencies alike. So they dilute a rhythm's
    leakage by the part of the spectrum that it fills. Without a rhythm, the leaks stay as they are.
    """
    share = 1 - 1 / np.maximum(rhythms.mean(axis=1), 1)
    filled = np.maximum(1 - 1 / rhythms, 0).mean(axis=1) * (band[1] - band[0]) / _NYQUIST
    dilution = 1 + share**2 / (filled + 1e-300)
    return leaks * np.sqrt(np.outer(dilution, dilution))


def signal_flow(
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
    model = whole = unmixed.fit()
    term = replace(whole, coefficients=np.zeros_like(whole.coefficients))
    if reference.size:
        term = made_by_average_reference(whole, np.linalg.solve(mixing, reference))
        model = replace(whole, coefficients=whole.coefficients - term.coefficients)
    basis = band_basis(model, band[0], band[1], rhythms.mean(axis=0))
    gains, backwards = Gains.of(model, basis), Gains.of(unmixed.backwards().fit(), basis)
    leaks = np.abs(mixing * model.spread / model.spread[:, None] - np.diag(mixing.diagonal()))
    leaks = np.maximum(leaks, leaks.T)
    hidden = _leaks_in_the_rhythm(leaks, rhythms, band)
    links = np.where(adjusted(gains.p_nonzero()) < LEVEL, gains.sizes, 0)
    # Leakage that the unmixing left would show as a link that is alike forwards and backwards.
    alike = np.minimum(links, backwards.unbiased_sizes())
    spreading = np.maximum(leaks, np.minimum(hidden, np.maximum(alike, alike.T)))
    faked, middle = what_others_could_make(links, spreading, assumed.sensor_noise)
    explained = faked + _DOUBT_OF_REFERENCE * Gains.of(term, basis).sizes
    # A noisy channel is predicted by those that it drives, since they echo its signal. Played
    # backwards, that link shows in full.
    echo = assumed.sensor_noise * backwards.unbiased_sizes()
    bound = np.maximum(explained + assumed.smallest_effect, echo)
    # Mixed sources look the same backwards. So does a link that is alike both ways, and that must
    # then exceed the pair's leak. A channel that leaks into most others need not do so alike both
    # ways, as the unmixing assumes, so all of its leakage counts.
    into_most = np.median(leaks, axis=1) * np.sqrt(len(leaks))
    mixture = np.maximum(hidden, np.maximum.outer(into_most, into_most))
    p_no_mixture = np.minimum(
        (Gains.of(whole, basis) - backwards).p_nonzero(), gains.p_exceeding(explained + mixture)
    )
    middle[faked < gains.sizes / 4] = -1
    return SignalFlow(model, gains, np.maximum(gains.p_exceeding(bound), p_no_mixture), middle)


def delays_of(model: Autoregression, longest: int) -> NDArray:
    """In samples, (target, source): the lag at which the interpolated coefficients peak."""
    lags, fine = np.arange(1, longest + 1), np.arange(0.5, longest + 0.01, 0.125)
    curves = model.coefficients[:, :longest].swapaxes(1, 2) @ np.sinc(np.subtract.outer(lags, fine))
    return fine[np.abs(curves).argmax(axis=-1)]
