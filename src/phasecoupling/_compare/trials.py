"""Tests of windows of the same trials. What is locked to the event is taken out of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._compare.power import Jackknife, Pairs, p_beyond_in_blocks
from phasecoupling._compare.reference import blind_patterns, shared_references
from phasecoupling._errors import InputError
from phasecoupling._models.amplitude.precision import partial_coherency, precision
from phasecoupling._models.samples import Samples
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.names import shared_channels
from phasecoupling._recordings.prepare.sub_band_cuts import sub_band_coefficients

FEWEST_TRIALS = 8
_MOST_BLOCKS = 60


def in_blocks(values: NDArray) -> list[NDArray]:
    """Groups of the trials of (trials, times, channels), each as (rows, channels)."""
    groups = np.array_split(values, min(len(values), _MOST_BLOCKS))
    return [group.reshape(-1, values.shape[2]) for group in groups]


@dataclass(frozen=True)
class Trials:
    """One window's samples, by trial."""

    numbers: NDArray
    values: NDArray  # (trials, times, channels)
    lost: NDArray | None
    scale: NDArray | None = None  # of each channel's values, in the recording's unit
    references: NDArray | None = None  # from `shared_references`

    @classmethod
    def from_samples(cls, samples: Samples, layout: Sequence[Sequence[int]]) -> "Trials":
        """`layout` has each trial's number, first time and count of rows. Whole trials are kept."""
        table = pd.DataFrame(layout, columns=["number", "first", "count"])
        table["row"] = table["count"].cumsum() - table["count"]
        usual = table[["first", "count"]].value_counts().index[0]
        table = table[(table[["first", "count"]] == list(usual)).all(axis=1)]
        rows = table["row"].to_numpy()[:, None] + np.arange(usual[1])
        values = samples.values(slice(None))[rows]
        references = None if samples.scale is None else shared_references(samples)
        return cls(table["number"].to_numpy(), values, samples.lost, samples.scale, references)

    def sub_bands(self, band: NDArray, count: int) -> list["Trials"]:
        """The band's edges are in cycles for each row. Each part holds Fourier coefficients."""
        parts = sub_band_coefficients(self.values, band, count)
        size = np.sqrt(self.values.shape[1])  # so that their power does not hang on the length
        return [replace(self, values=part / size) for part in parts]

    @property
    def units(self) -> NDArray:
        """What turns a covariance of its values into one in the recording's unit."""
        assert self.scale is not None
        return np.outer(self.scale, self.scale)

    def ignoring(self, references: NDArray) -> "Trials":
        """Its partial coherencies are then blind to what each group of channels shares."""
        assert self.lost is not None and self.scale is not None
        patterns = blind_patterns(self.lost, self.scale, references)
        return replace(self, lost=patterns / self.scale[:, None])

    def jackknife(self, numbers: NDArray, references: NDArray) -> Jackknife:
        assert self.lost is not None and self.scale is not None
        blocks = self.blocks(numbers) * self.units / self.values.shape[1]
        total = blocks.sum(axis=0)
        ignored = blind_patterns(self.lost, self.scale, references)
        return Jackknife.without_references(
            np.array([total, *(total - blocks)]), ignored, references
        )

    def blocks(self, numbers: NDArray, times: int | None = None) -> NDArray:
        """The sums of z z^H over groups of those trials, with their mean taken out."""
        values = self.values[np.isin(self.numbers, numbers), :times]
        values = values - values.mean(axis=0)
        # The n residuals sum to zero, which would narrow a permutation's null. This reflection
        # turns them into n - 1 that are uncorrelated, and that have the same sum of products.
        values = values[:-1] - values[-1] / (1 + np.sqrt(len(values)))
        return np.array([part.T @ part.conj() for part in in_blocks(values)], complex)

    def shares(self, numbers: NDArray) -> NDArray:
        """Each block's share of the covariance, with the channels at unit power."""
        blocks = self.blocks(numbers)
        sizes = np.sqrt(blocks.sum(axis=0).diagonal().real)
        return blocks / np.outer(sizes, sizes)

    def pseudo_values(self, numbers: NDArray) -> tuple[NDArray, NDArray]:
        """The partial coherencies, and the jackknife's (blocks, pairs), on Fisher's scale.

        Of n blocks, block k's pseudo-value is n c - (n - 1) c_k, where c_k leaves that block out.
        """
        blocks = self.shares(numbers)
        total = blocks.sum(axis=0)
        pairs = np.triu_indices(blocks.shape[1], 1)

        def estimate(covariance: NDArray) -> NDArray:
            coherency = partial_coherency(precision(covariance, self.lost))[pairs]
            size = np.clip(np.abs(coherency), 1e-12, 1 - 1e-12)
            return coherency * np.arctanh(size) / size

        whole = estimate(total)
        rest = np.array([estimate(total - block) for block in blocks])
        return whole, whole + (len(blocks) - 1) * (whole - rest)


def trials_of(a: Fit, b: Fit) -> tuple[Trials, Trials]:
    """Two windows of the same trials, on the channels that they share, in the order of `a`."""
    if any(fit.record.trials is None or fit.amplitudes is None for fit in (a, b)):
        raise InputError(
            "A paired test takes two windows of the same epochs of signals, or two lists of fits. "
            "For other fits, leave out paired."
        )
    shared = shared_channels(a.names, b.names)
    first, second = (
        Trials.from_samples(
            fit.data.samples.of_channels(list(map(fit.names.index, names))), fit.record.trials or []
        )
        for fit, names in [(a, shared), (b, shared.values())]
    )
    return first, second


def shared_trials(windows: Sequence[Trials]) -> NDArray:
    numbers = windows[0].numbers
    for window in windows:
        numbers = np.intersect1d(numbers, window.numbers)
    if len(numbers) < FEWEST_TRIALS:
        raise InputError(
            f"A paired test takes {FEWEST_TRIALS} trials that are whole in each window, and there "
            f"are {len(numbers)}. Give windows of the same trials."
        )
    return numbers


def p_beyond_in_trials(a: Trials, b: Trials, pairs: Pairs, needs_lag: NDArray | bool) -> NDArray:
    """`p_beyond_power` for two windows of the same trials. `pairs` are all those that differ."""
    assert a.references is not None
    numbers = shared_trials([a, b])
    first, second = (side.jackknife(numbers, a.references) for side in (a, b))
    return p_beyond_in_blocks(first, second, pairs, needs_lag, paired=True)
