"""The unfiltered signals, made ready for an autoregression.

All channels get one resampling, one notch for mains hum, one whitening filter and one slow gain.
None can make a link.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz
from scipy.ndimage import convolve1d, uniform_filter1d
from scipy.signal import oaconvolve, resample_poly

from phasecoupling._core.direct_rule import RULE
from phasecoupling._core.samples import NO_GROUP, membership, orthonormal
from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._runtime.memory import require_memory
from phasecoupling._runtime.progress import progress
from phasecoupling._signals.background import has_rhythm, usable_up_to
from phasecoupling._signals.filtering import BandFilter, runs
from phasecoupling._signals.references import average_referencing, with_recorded_references
from phasecoupling._signals.selection import Selection, require_rate
from phasecoupling._signals.survey import Survey, survey
from phasecoupling._solvers.autoregression import LaggedProducts, symmetric_mixing

LAG_SECONDS = 0.08  # longer than most delays of conduction
ROWS_PER_COEFFICIENT = 5  # of one channel's equation, for tests and for unmixing
_SLOWEST, _FASTEST = 80, 250  # Hz: working rates that resolve such delays with few lags
_WHITENING_SECONDS, _GAIN_SECONDS, _HUM_SECONDS = 0.04, 0.5, 2
_SHARED_INNOVATION = 0.05  # the median correlation that shows a reference's own signal
_LONGER = 4  # a factor on the lags, for a strong rhythm
_MOST_COEFFICIENTS = 2600  # of one channel's equation, beyond which lags are not added
_RESAMPLING_EDGE = 5  # samples
_BLOCK_VALUES = 1 << 22


def _without_line(piece: NDArray, frequency: float, rate: float) -> NDArray:
    """Less a sine that is fitted to the seconds round each sample, also at the piece's ends."""
    turns = np.exp(2j * np.pi * frequency / rate * np.arange(piece.shape[1]))
    window = np.hanning(2 * round(_HUM_SECONDS * rate / 2) + 1)[None]
    mean, weight = (
        oaconvolve(each, window, "same", axes=1)
        for each in (piece / turns, np.ones(turns.shape)[None])
    )
    return piece - 2 * (turns * mean / weight).real


@dataclass(frozen=True)
class Broadband:
    """How a recording is prepared."""

    selection: Selection
    survey: Survey
    step: int  # samples of the recording for each one that is kept
    usable_up_to: float  # Hz
    steady: bool  # a slow gain evens out the loudness

    @classmethod
    def of(cls, selection: Selection, options: Options) -> "Broadband":
        sfreq = require_rate(selection.recording, "an autoregression")
        found = survey(selection, BandFilter.design((sfreq / 8, sfreq / 4), sfreq))
        top, needed = usable_up_to(found), 2.5 * (options.band or [0])[-1]
        rate = max(np.clip(2 * top, _SLOWEST, _FASTEST), needed)
        return cls(
            selection, found, max(1, int(sfreq / rate + 0.02)), top, options.jolts == "weigh"
        )

    @property
    def rate(self) -> float:
        return require_rate(self.selection.recording, "an autoregression") / self.step

    @property
    def hums(self) -> list[int]:
        """In Hz: the mains hum that is taken out. Each channel's would predict the others'."""
        return [hum for hum in self.survey.hums if hum < self.rate / 2]

    def lags(self, seconds: float = LAG_SECONDS) -> int:
        return max(2, round(seconds * self.rate))

    def lags_for(self, band: Sequence[float], longest_delay: float) -> int:
        """A strong rhythm remembers for longer, and too few lags would put that down to links."""
        lags = self.lags(longest_delay)
        if not has_rhythm(self.survey, band):
            return lags
        spans = np.diff(self.selection.spans()).ravel() / self.step
        coefficients = min(spans.sum() / (_LONGER * ROWS_PER_COEFFICIENT), _MOST_COEFFICIENTS)
        most = min(coefficients / len(self.sizes), np.median(spans) / 4)
        return int(max(lags, min(_LONGER * lags, most)))

    @cached_property
    def sizes(self) -> NDArray:
        """Each channel's typical amplitude, which its slowest drift does not rule."""
        inside = (self.survey.frequencies > 0) & (self.survey.frequencies < self.rate / 2)
        return np.sqrt(np.median(self.survey.usual_power[:, inside], axis=1) * self.rate / 2)

    @cached_property
    def lost(self) -> NDArray:
        """(channels, k): the weights of the sums that vanish."""
        return self.survey.lost(np.full(len(self.sizes), NO_GROUP))

    @property
    def lost_by_cleaning(self) -> int:
        """How many of those are not an average reference's."""
        sums, lost = membership(self.survey.averages), self.lost
        if not (sums.size and lost.size):
            return lost.shape[1]
        overlaps = np.linalg.svd(orthonormal(sums).T @ orthonormal(lost), compute_uv=False)
        return int(lost.shape[1] - np.sum(overlaps > 0.99))

    def _whitening(self) -> NDArray:
        inside = self.survey.frequencies <= self.rate / 2
        power = np.mean(self.survey.usual_power[:, inside] / self.sizes[:, None] ** 2, axis=0)
        clear = self.survey.clear_of_hum[inside]
        power = np.interp(np.arange(len(power)), np.flatnonzero(clear), power[clear])
        order = max(2, round(_WHITENING_SECONDS * self.rate))
        turns = np.outer(np.arange(order + 1), self.survey.frequencies[inside] / self.rate)
        covariance = np.cos(2 * np.pi * turns) @ (power + 1e-6 * np.median(power))
        return np.append(1, -solve_toeplitz(covariance[:-1], covariance[1:]))

    def _pieces(self, show: bool) -> Iterator[NDArray]:
        """Each channel is divided by its size."""
        selection, taps, sizes = self.selection, self._whitening(), self.sizes[:, None]
        longest = max(_BLOCK_VALUES // len(sizes), 2000 * self.step)
        blocks = [
            block
            for a, b in selection.spans()
            for block in pairwise(np.linspace(a, b, 2 + (b - a) // longest).astype(int).tolist())
        ]
        for start, stop in progress(blocks, "Reading the signals", show):
            piece = selection.recording.read(selection.channels, start, stop) / sizes
            piece -= piece.mean(axis=1, keepdims=True)
            chosen, edge = selection.chosen[start : stop : self.step].copy(), 0
            if self.step > 1 and len(chosen) > 2:
                piece = resample_poly(piece, 1, self.step, axis=1, padtype="line")
                edge = _RESAMPLING_EDGE
            for hum in self.hums:
                piece = _without_line(piece, hum, self.rate)
            piece = convolve1d(piece, taps, axis=1, origin=-(len(taps) // 2))
            chosen[: edge + len(taps) - 1] = chosen[len(chosen) - edge :] = False
            for first, last in runs(chosen):
                part = piece[:, first:last]
                if self.steady:
                    power = np.einsum("ct,ct->t", part, part) / len(part)
                    power = uniform_filter1d(power, round(_GAIN_SECONDS * self.rate))
                    part = part / np.sqrt(np.maximum(power, 1e-12))
                yield part

    def products(self, lags: int, show: bool) -> LaggedProducts:
        """Of the channels at their `sizes`, with each lost direction filled."""
        d = len(self.sizes)
        task = f"An autoregression of {d:,} channels and {lags} lags"
        require_memory(80 * (d * (lags + 1)) ** 2, task, "Select fewer with --channels.")
        found = LaggedProducts.of(self._pieces(show), d, lags)
        if not found.count:
            raise InputError(
                f"No span or epoch is long enough for {lags / self.rate:.2g} s of lags. Use longer."
            )
        return self._filled(found, self.lost)

    def _filled(self, products: LaggedProducts, lost: NDArray) -> LaggedProducts:
        """Each direction gets an independent signal, of a usual channel's size and spectrum."""
        if not lost.size:
            return products
        patterns = orthonormal(lost) / self.sizes[:, None]
        own = np.einsum("kclc->klc", products.sums)
        usual = np.mean(own / own[0, 0], axis=2) * np.median(own[0, 0] * self.sizes**2)
        added = usual[:, None, :, None] * (patterns @ patterns.T)[:, None]
        return replace(products, sums=products.sums + added)

    def noisy_references(self, noise: NDArray) -> NDArray:
        """(channels, k): the members of each recorded reference that shows in the innovations."""
        averages, spread = self.survey.averages, np.sqrt(noise.diagonal())
        members = membership(with_recorded_references(averages, self.selection.kinds)) > 0
        correlation = noise / np.outer(spread, spread)
        is_noisy = [
            own.sum() >= RULE.fewest_to_decide
            and (averages[own] == NO_GROUP).all()
            and np.median(correlation[np.ix_(own, own)]) > _SHARED_INNOVATION
            for own in members.T
        ]
        return members[:, np.array(is_noisy, bool)].astype(float)

    def averaged(self, products: LaggedProducts, members: NDArray) -> LaggedProducts:
        """Under an average reference of each of those groups."""
        referencing = average_referencing(members) * self.sizes / self.sizes[:, None]
        return self._filled(products.transformed(referencing), members)

    def mixing(self, noise: NDArray) -> NDArray:
        """Between the channels at their sizes. It is symmetric in the recording's own unit."""
        sizes = self.sizes / np.median(self.sizes)
        return symmetric_mixing(noise * np.outer(sizes, sizes)) * sizes / sizes[:, None]
