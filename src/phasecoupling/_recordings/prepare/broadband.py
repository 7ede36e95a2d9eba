"""From prepared signals to the sums of products that an autoregression needs, with no band-pass.

The flow starts from these, and so does the unmixing of leakage. All channels get one resampling,
one whitening filter and one slow gain, so none of those can make a link.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg import convolution_matrix, solve_toeplitz
from scipy.ndimage import uniform_filter1d
from scipy.signal import detrend, resample_poly

from phasecoupling._errors import InputError
from phasecoupling._method.rows import Span
from phasecoupling._models.samples import NO_GROUP, orthonormal
from phasecoupling._recordings.prepare.autoregression import (
    LaggedProducts,
    RunningSums,
    symmetric_mixing,
)
from phasecoupling._recordings.prepare.background import usable_up_to, without_peaks
from phasecoupling._recordings.prepare.filtering import runs
from phasecoupling._recordings.prepare.hum import clear_of_hum, find_hums, without_hum
from phasecoupling._recordings.prepare.jolts import in_jolts
from phasecoupling._recordings.prepare.selection import Selection, require_rate
from phasecoupling._recordings.prepare.survey import Survey, broad_survey
from phasecoupling._runtime.memory import require_memory
from phasecoupling._runtime.progress import progress

LAG_SECONDS = 0.08  # longer than most delays of conduction
FEWEST_LAGS = 2
ROWS_PER_COEFFICIENT = 5  # of one channel's equation, for tests and for unmixing
_WORKING_RATES = (80, 250)  # Hz: the slowest and fastest, which resolve such delays with few lags
_WHITENING_SECONDS = (0.04, 0.16)  # the shortest and the longest: a tenth of a span or epoch
_GAIN_SECONDS = 0.5
_FEWEST_IN_GAIN = 20  # samples, for slow signals: over fewer, the gain would follow each one
_RESAMPLING_EDGE = 5  # samples
_BLOCK_VALUES = 1 << 22
_FILTER_BLOCK = 64  # samples


def _filtered(piece: NDArray, taps: NDArray) -> NDArray:
    """Causally, from zeros. As a matrix product on short blocks, which is about twice as fast."""
    times = piece.shape[1]
    padded = np.pad(piece, [(0, 0), (len(taps) - 1, -times % _FILTER_BLOCK)])
    matrix = convolution_matrix(taps, _FILTER_BLOCK + len(taps) - 1, "valid")
    blocks = sliding_window_view(padded, matrix.shape[1], axis=1)[:, ::_FILTER_BLOCK]
    return (blocks.copy() @ matrix.T).reshape(len(piece), -1)[:, :times]


def _loudness(piece: NDArray) -> NDArray:
    return np.einsum("ct,ct->t", piece, piece) / len(piece)


@dataclass(frozen=True)
class Broadband:
    """How a selection is read for an autoregression."""

    selection: Selection
    survey: Survey
    step: int  # samples of the recording for each one that is kept
    usable_up_to: float  # Hz
    lost: NDArray  # (channels, k): the weights of the sums that vanish
    jolt_lengths: list[int] = field(default_factory=list, init=False)  # in the last reading

    @classmethod
    def plan(cls, selection: Selection, highest: float = 0) -> "Broadband":
        """At a rate that holds all the usable frequencies, and `highest` Hz with room to spare."""
        sfreq = require_rate(selection.recording, "an autoregression")
        survey = broad_survey(selection)
        top = usable_up_to(survey)
        wanted_rate = max(np.clip(2 * top, *_WORKING_RATES), 2.5 * highest)
        return cls(
            selection,
            survey,
            step=max(1, int(sfreq / wanted_rate + 0.02)),
            usable_up_to=top,
            lost=survey.lost(np.full(len(selection.channels), NO_GROUP)),
        )

    @property
    def rate(self) -> float:
        return require_rate(self.selection.recording, "an autoregression") / self.step

    @cached_property
    def hums(self) -> list[int]:
        """In Hz: those that are taken out. Each channel's hum would predict the others'."""
        return [hertz for hertz in find_hums(self.survey) if hertz < self.rate / 2]

    def lags(self, seconds: float = LAG_SECONDS) -> int:
        return max(FEWEST_LAGS, round(seconds * self.rate))

    @cached_property
    def sizes(self) -> NDArray:
        """Each channel's typical amplitude, which its slowest drift does not rule."""
        inside = (self.survey.frequencies > 0) & (self.survey.frequencies < self.rate / 2)
        return np.sqrt(np.median(self.survey.usual_power[:, inside], axis=1) * self.rate / 2)

    @cached_property
    def whitening(self) -> NDArray:
        """A filter that flattens the background, and leaves the rhythms standing.

        An autoregression needs many lags for a hole in the spectrum, and with too few it borrows
        other channels' past. The user's filters make holes, and so would flattening a rhythm.

        The taps are (1, -a), where a solves the Yule-Walker equations sum_l c(k - l) a_l = c(k)
        for the background's autocovariance c.
        """
        inside = self.survey.frequencies <= self.rate / 2
        power = np.mean(self.survey.usual_power[:, inside] / self.sizes[:, None] ** 2, axis=0)
        clear = clear_of_hum(self.survey)[inside]
        power = np.interp(np.arange(len(power)), np.flatnonzero(clear), power[clear])
        background = without_peaks(power, self.survey.frequencies[1])

        span_seconds = np.median(np.diff(self.selection.spans())) / self.step / self.rate
        order = self.lags(np.clip(span_seconds / 10, *_WHITENING_SECONDS))
        turns = np.outer(np.arange(order + 1), self.survey.frequencies[inside] / self.rate)
        autocovariance = np.cos(2 * np.pi * turns) @ (background + 1e-6 * np.median(background))
        return np.append(1, -solve_toeplitz(autocovariance[:-1], autocovariance[1:]))

    def _blocks(self) -> Iterator[Span]:
        """The spans, cut evenly where they are too long to be read at once."""
        longest = max(_BLOCK_VALUES // len(self.sizes), 2000 * self.step)
        for start, stop in self.selection.spans():
            bounds = np.linspace(start, stop, 2 + (stop - start) // longest)
            yield from pairwise(bounds.astype(int).tolist())

    def pieces(self, show_progress: bool) -> Iterator[NDArray]:
        """Unbroken stretches of (channels, times). Each channel is divided by its size."""
        selection = self.selection
        taps = self.whitening
        self.jolt_lengths.clear()
        for start, stop in progress(list(self._blocks()), "Reading the signals", show_progress):
            piece = selection.recording.read(selection.channels, start, stop) / self.sizes[:, None]
            piece = detrend(piece, type="constant")
            chosen = selection.chosen[start : stop : self.step].copy()
            edge = 0
            if self.step > 1 and len(chosen) > 2:
                piece = resample_poly(piece, 1, self.step, axis=1, padtype="line")
                edge = _RESAMPLING_EDGE
            piece = without_hum(piece, self.hums, self.rate)
            piece = _filtered(piece, taps)
            # The resampling reaches past both ends, and the whitening past the start.
            chosen[: edge + len(taps) - 1] = False
            chosen[len(chosen) - edge :] = False
            for first, last in runs(chosen):
                if selection.steps.jolts:
                    yield from self._between_jolts(piece[:, first:last])
                else:
                    yield piece[:, first:last]

    def _between_jolts(self, piece: NDArray) -> Iterator[NDArray]:
        """A jolt that was only weighed down would still outweigh a rhythm's small innovations."""
        is_jolt = in_jolts(_loudness(piece), self.rate)
        self.jolt_lengths.extend(last - first for first, last in runs(is_jolt))
        for first, last in runs(~is_jolt):
            yield piece[:, first:last]

    def evened(self, piece: NDArray) -> NDArray:
        """At an even loudness, by a slow gain, unless the jolts are kept."""
        if not self.selection.steps.jolts:
            return piece
        window = max(round(_GAIN_SECONDS * self.rate), _FEWEST_IN_GAIN)
        return piece / np.sqrt(np.maximum(uniform_filter1d(_loudness(piece), window), 1e-12))

    def _too_short(self, lags: int) -> InputError:
        return InputError(
            f"No span or epoch is long enough for {lags / self.rate:.2g} s of lags. Use longer."
        )

    def new_sums(self, lags: int, reach: int = 0) -> RunningSums:
        """For the `pieces`. Refuses lags that no span holds, or that the memory does not."""
        d = len(self.sizes)
        if np.diff(self.selection.spans()).max() <= lags * self.step:
            raise self._too_short(lags)
        task = f"An autoregression of {d:,} channels and {lags} lags"
        require_memory(80 * (d * (lags + 1)) ** 2, task, "Select fewer with --channels.")
        return RunningSums(d, lags, reach)

    def products(self, lags: int, show_progress: bool) -> LaggedProducts:
        """Of the evened channels at their `sizes`, with each lost direction filled."""
        sums = self.new_sums(lags)
        for piece in self.pieces(show_progress):
            sums.add(self.evened(piece))
        return self.filled(sums)

    def filled(self, sums: RunningSums) -> LaggedProducts:
        """Each lost direction gets an independent signal, like that of a usual channel."""
        if not sums.count:  # jolts and the filters' edges have shortened the spans
            raise self._too_short(sums.lags)
        products = sums.products()
        if not self.lost.size:
            return products
        patterns = orthonormal(self.lost) / self.sizes[:, None]
        size = np.median(products.sums[0, :, 0].diagonal() * self.sizes**2)
        return products.with_signal(products.usual_autocovariance() * size, patterns @ patterns.T)

    def mixing(self, noise: NDArray) -> NDArray:
        """Between the channels at their sizes. It is symmetric in the recording's own unit."""
        sizes = self.sizes / np.median(self.sizes)
        return symmetric_mixing(noise * np.outer(sizes, sizes)) * sizes / sizes[:, None]
