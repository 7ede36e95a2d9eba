"""The gain of each directed link in a band, with its standard errors and tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._network.directness.bound import exceeds_p_value
from phasecoupling._network.edges.angle_flow import AngleFlow
from phasecoupling._recordings.prepare.autoregression import Autoregression

_OUTSIDE_THE_BAND = 0.02  # of the largest share of a pattern of lags that lies in the band


def _even_steps(low: float, high: float, count: int) -> NDArray:
    return low + (high - low) * (np.arange(count) + 0.5) / count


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
    lags = np.arange(count)
    cycles = _even_steps(low, high, len(steps))
    waves = np.cos(2 * np.pi * np.outer(cycles, lags)) * (steps / steps.sum())[:, None]
    apart = np.abs(np.subtract.outer(lags, lags))
    even = np.linalg.eigvalsh(waves.sum(axis=0)[apart])
    power = np.ones((d, len(cycles))) if weights is None else model.own_power(cycles).T
    shares, patterns = np.linalg.eigh((power @ waves)[:, apart])
    return (patterns * np.sqrt(np.abs(shares))[:, None])[..., even > _OUTSIDE_THE_BAND * even[-1]]


def phase_basis(model: Autoregression, band: NDArray, weights: NDArray) -> NDArray:
    """(source, lag, 2): patterns of lags that give the band's mean of A_ij / (1 - A_jj).

    The first gives the part that is in phase with the source, and the second the part that lags
    it by a quarter of a cycle.
    """
    cycles = _even_steps(band[0], band[1], len(weights))
    mean = (weights / weights.sum() / model.own_filter(cycles).T) @ model.turns(cycles)
    return np.stack([mean.real, -mean.imag], axis=-1)


@dataclass(frozen=True)
class Gains:
    """Each link as a short vector, whose length is its gain."""

    values: NDArray  # (target, source, part)
    covariance: NDArray  # (target, source, part, part)

    @classmethod
    def of(cls, model: Autoregression, basis: NDArray) -> "Gains":
        """In units of the two channels' innovations. `basis` is from `band_basis`."""
        spread = model.spread
        units = model.spread / model.spread[:, None]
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
