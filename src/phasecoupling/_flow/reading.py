"""One reading of a span's signals, and the plain autoregressions that follow from it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._errors import InputError, listed
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._recordings.prepare.autoregression import Autoregression, LaggedProducts
from phasecoupling._recordings.prepare.broadband import ROWS_PER_COEFFICIENT, Broadband

SLOWEST_LINK = 0.25  # seconds: up to which links are looked for
_SLOW_LINK = 0.05  # a weaker correlation of two innovations can fake no link that would be called
_MARGIN = 2  # lags beyond the slowest link, since a delay between two samples spreads over several
_STEPS = 100  # across the band
_RIDGE = 0.05  # where the data are too short for a test
_NO_INNOVATION = 1e-11  # of a channel's power: below this, rounding errors rule the fit
_TRACE = 1e-9  # likewise


@dataclass(frozen=True)
class Reading:
    """The sums of products of the channels as they were recorded."""

    broadband: Broadband
    lags: int
    pieces: int  # unbroken stretches
    evened: LaggedProducts
    uneven: LaggedProducts  # without the slow gain, which follows a strong rhythm and shrinks it
    autocovariance: NDArray  # of the evened signals, to the slowest link and the lags beyond

    @classmethod
    def of(cls, broadband: Broadband, lags: int, show_progress: bool) -> "Reading":
        evened = broadband.new_sums(lags, broadband.lags(SLOWEST_LINK) + lags)
        uneven = broadband.new_sums(lags)
        for piece in broadband.pieces(show_progress):
            evened.add(broadband.evened(piece))
            uneven.add(piece)
        products = [broadband.filled(sums) for sums in (evened, uneven)]
        return cls(
            broadband, lags, evened.pieces, products[0], products[1], evened.autocovariance()
        )

    @property
    def rows(self) -> int:
        return self.evened.count

    @property
    def needed(self) -> int:
        """The rows that a test takes."""
        return ROWS_PER_COEFFICIENT * len(self.broadband.sizes) * self.lags

    @property
    def affordable_lags(self) -> int:
        """The most that leave enough rows for a test. Each further lag costs each piece a row."""
        per_lag = ROWS_PER_COEFFICIENT * len(self.broadband.sizes) + self.pieces
        return (self.rows + self.lags * self.pieces) // per_lag

    @property
    def lags_for_slow_links(self) -> int:
        return int(self.slow_lags.max()) + _MARGIN if self.slow_lags.any() else self.lags

    def with_ridge(self, products: LaggedProducts) -> LaggedProducts:
        """Data that are too short for a test still give an estimate, with white noise added."""
        if self.rows >= self.needed:
            return products
        return products.with_white_noise(_RIDGE * self.needed / self.rows * np.diag(products.power))

    @cached_property
    def plain(self) -> Autoregression:
        return _fit(self.with_ridge(self.evened), self.broadband.selection.names)

    @cached_property
    def plain_uneven(self) -> Autoregression:
        return _fit(self.with_ridge(self.uneven), self.broadband.selection.names)

    def innovation_power(self) -> NDArray:
        """In the recording's unit. The whitening's first tap is 1, so it leaves this alone."""
        return (self.plain_uneven.spread * self.broadband.sizes) ** 2

    def own_power(self, band: NDArray) -> NDArray:
        """For each hertz: what a channel has without its inputs, as a geometric mean in the band.

        `band` is in cycles for each sample.
        """
        cycles = np.linspace(band[0], band[1], _STEPS)
        whitening = np.polyval(self.broadband.whitening, np.exp(2j * np.pi * cycles))
        shape = self.plain_uneven.own_power(cycles) / np.abs(whitening[:, None]) ** 2
        density = self.innovation_power() * 2 / self.broadband.rate
        return density * np.exp(np.log(shape).mean(axis=0))

    @cached_property
    def slow_lags(self) -> NDArray:
        """For each target: the lag of its slowest link beyond the lags of the fit, or 0.

        If the fit holds every link, no innovation e(t) = sum_a F_a x(t - a) correlates with an
        earlier one. With the autocovariance C, those sums are sum_ab F_a C(k + b - a) F_b'.
        """
        model = self.plain
        d = len(model.noise)
        beyond = np.arange(self.lags + 1, len(self.autocovariance) - self.lags)
        if not beyond.size:
            return np.zeros(d, int)
        # Made uncorrelated, so that what channels share does not show their own memory as a link.
        values, vectors = np.linalg.eigh(model.noise / np.outer(model.spread, model.spread))
        unmixing = (vectors / np.sqrt(values)) @ vectors.T / model.spread
        taps = unmixing @ np.hstack([np.eye(d), -model.coefficients.reshape(d, -1)])
        by_lag = [
            taps @ self.autocovariance[k - self.lags : k + 1][::-1].reshape(-1, d)
            for k in range(beyond[0], len(self.autocovariance))
        ]
        with_signals = np.stack(by_lag, axis=1)  # (innovation, lag, signal)
        sums = [
            with_signals[:, k : k + self.lags + 1].reshape(d, -1) @ taps.T
            for k in range(len(beyond))
        ]
        correlation = np.abs(sums) / self.rows * ~np.eye(d, dtype=bool)
        # Bursts make the tails heavier than a normal's, so chance gets a wide berth.
        by_chance = -special.ndtri(LEVEL**2 / correlation.size) / np.sqrt(self.rows)
        is_link = (correlation > max(by_chance, _SLOW_LINK)).any(axis=2)
        return (is_link * beyond[:, None]).max(axis=0)


def _fit(products: LaggedProducts, names: list[str]) -> Autoregression:
    """Refuses channels without an innovation of their own, which is the unit of every gain."""
    power = products.power
    with suppress(np.linalg.LinAlgError):
        model = products.fit()
        if (model.noise.diagonal() > _NO_INNOVATION * power).all():
            return model
    # A trace of noise lets the fit succeed, and show which channels are at fault.
    probe = products.with_white_noise(np.diag(_TRACE * power)).fit()
    shares = probe.noise.diagonal() / power
    culprits = np.array(names)[shares <= 1000 * shares.min()].tolist()
    raise InputError(
        f"The flow is not determined: the past predicts {listed(culprits)} almost exactly, as it "
        "does a pure tone, a delayed copy of another channel, or a narrowly filtered signal. "
        "Leave those out with --exclude (exclude=), or give the unfiltered signals."
    )
