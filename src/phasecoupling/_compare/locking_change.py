"""The change in each pair's PLV or wPLI between two sides, and in all pairs together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from phasecoupling._compare.comparable import Run, run_of, timed
from phasecoupling._compare.locking import LOCKING, Locking, signed_value
from phasecoupling._compare.trials import FEWEST_TRIALS, in_blocks, shared_trials, trials_of
from phasecoupling._errors import InputError
from phasecoupling._models.sample_size import MINIMUM
from phasecoupling._network.edges.significance import false_discovery
from phasecoupling._network.edges.uncertainty import CIRCULAR, block_spans
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.resampling import shuffles, sign_flips
from phasecoupling._network.whole_network import Resampled
from phasecoupling._recordings.names import shared_channels
from phasecoupling._report.pairs import pair_table

_MOST_BLOCKS = 200  # of the longer side
_ROUNDING = 1e-6  # of samples in single precision: no error is smaller
_VALUES_AT_ONCE = 1 << 22
COLUMNS = {
    "wpli_a, wpli_b": "With --measure wpli, each side's weighted phase lag index.",
    "difference, se": "With --measure, B's value less A's, and its standard error.",
}


@dataclass(frozen=True)
class LockingChange:
    """The table of pairs, and the sums by block from which it follows."""

    table: pd.DataFrame
    names: list[str]
    warnings: list[str]
    blocks: Sequence[NDArray]  # of each side: (blocks, 2, pairs) that may be swapped. Or none
    paired: bool

    def network(self, permutations: int, seed: int = 0) -> Resampled | None:
        """The summed squared difference, with the blocks permuted, or swapped within trials."""
        if not self.blocks:
            return None
        rng = np.random.default_rng(seed)
        sums = np.concatenate(self.blocks)
        if self.paired:
            kept = sign_flips(len(self.blocks[0]), permutations, rng) > 0
            in_first = np.hstack([kept, ~kept])
        else:
            in_first = shuffles(np.arange(len(sums)) < len(self.blocks[0]), permutations, rng)
        d = len(self.names)
        i, j = np.triu_indices(d, 1)
        flat = sums.reshape(len(sums), -1).view(float)
        by_channel = []
        for batch in np.array_split(in_first, 1 + len(in_first) * d * d // _VALUES_AT_ONCE):
            first = (batch.astype(float) @ flat).view(complex).reshape(-1, *sums.shape[1:])
            second = sums.sum(axis=0) - first
            squares = np.zeros((len(batch), d, d))
            squares[:, i, j] = (np.abs(signed_value(second)) - np.abs(signed_value(first))) ** 2
            by_channel.append(squares.sum(axis=1) + squares.sum(axis=2))
        null = np.concatenate(by_channel)
        return Resampled.from_null(null[0], null)


def _value_and_errors(blocks: NDArray) -> tuple[NDArray, NDArray]:
    """The measure, and each block's share of its error: that of a ratio, along its own phase."""
    total = blocks.sum(axis=0)
    value = signed_value(total)
    shares = (blocks[:, 0] - value * blocks[:, 1].real) / np.maximum(total[1].real, 1e-300)
    along = (shares * np.exp(-1j * np.angle(value))).real
    return np.abs(value), along * np.sqrt(len(blocks) / (len(blocks) - 1))


def _blocks_of_time(
    runs: Sequence[Run], trials: int | None, locking: Locking
) -> tuple[list[NDArray], list[NDArray]]:
    """Each side's sums by block, and those without what is left over after the last whole block.

    Blocks last equally long on both sides, or those that vary more would pass for a change. If
    the shorter side has enough `trials`, a block holds whole ones.
    """
    lengths = [run.length for run in runs]
    rate = min(run.effective / run.length for run in runs)
    count = len(block_spans(1, rate * min(lengths)))
    count = max(2, min(count, int(_MOST_BLOCKS * min(lengths) / max(lengths))))
    length = min(lengths) / count
    if trials and trials >= FEWEST_TRIALS:
        length = min(lengths) / trials * max(1, trials // count)
    every = []
    whole = []
    for run in runs:
        n = len(run.samples.phases)
        fitting = int(run.length / length + 1e-6)
        bounds = np.rint(np.arange(fitting + 1) * n * length / run.length).astype(int).tolist()
        rows = [slice(*ends) for ends in zip(bounds, [*bounds[1:], n], strict=True)]
        sums = [locking.of_samples(run.samples, each) for each in rows if each.start < each.stop]
        every.append(np.array(sums))
        whole.append(every[-1][:fitting])
    return every, whole


def _blocks_of_trials(a: Fit, b: Fit, locking: Locking) -> tuple[list[NDArray], list[NDArray]]:
    """Each window's sums by block of trials, and those of windows that are cut to one length."""
    windows = trials_of(a, b)
    numbers = shared_trials(windows)
    values = [side.values[np.isin(side.numbers, numbers)] for side in windows]
    times = min(each.shape[1] for each in values)
    every = [locking.by_block(in_blocks(each)) for each in values]
    equal = [
        sums if each.shape[1] == times else locking.by_block(in_blocks(each[:, :times]))
        for sums, each in zip(every, values, strict=True)
    ]
    return every, equal


def require_plain(fits: Sequence[Fit]) -> None:
    """Of fits that were made for their couplings."""
    if any(
        fit.with_response is not None or (fit.record.events and fit.record.decimation)
        for fit in fits
        if not fit.of_angles
    ):
        raise InputError(
            "The evoked response was taken out of these fits, and the plain PLV and wPLI keep it. "
            "Compare the recordings themselves: phasecoupling compare, or pc.ask('compare', ...)."
        )


def locking_change(
    a: Fit, b: Fit, measure: str, paired: bool = False, independent: bool = False
) -> LockingChange:
    """A t test of each pair's difference, with its error from blocks of time or of trials."""
    if independent:
        raise InputError("The tests of plv and wpli rest on blocks. Leave out independent.")
    if measure == "wpli" and (a.amplitudes is None or b.amplitudes is None):
        raise InputError("The wPLI weighs by amplitudes, and angles have none. Use plv.")
    locking = LOCKING[measure]
    shared = shared_channels(a.names, b.names)
    runs = []
    for fit, names in [(a, list(shared)), (b, list(shared.values()))]:
        runs.append(run_of(fit, [fit.names.index(name) for name in names], timed([a, b])))
    if paired:
        every, swapped = _blocks_of_trials(a, b, locking)
    else:
        shorter = a if runs[0].length <= runs[1].length else b
        every, swapped = _blocks_of_time(runs, shorter.data.sample_size.trials, locking)
    before, errors_a = _value_and_errors(every[0])
    after, errors_b = _value_and_errors(every[1])
    difference = after - before
    if paired:
        variance = ((errors_b - errors_a) ** 2).sum(axis=0)
        dof = len(errors_a) - 1
    else:  # Satterthwaite's degrees of freedom
        parts = np.array([(errors**2).sum(axis=0) + 1e-100 for errors in (errors_a, errors_b)])
        variance = parts.sum(axis=0)
        dof = variance**2 / (1 / (np.array([len(errors_a), len(errors_b)]) - 1) @ parts**2)
    error = np.sqrt(variance)
    p_value = 2 * special.stdtr(dof, -np.abs(difference) / np.maximum(error, _ROUNDING))

    warnings = []
    fewest = min(run.effective for run in runs)
    if a.data.spec.of_a_state or b.data.spec.of_a_state:
        warnings.append(CIRCULAR)
    elif fewest < MINIMUM and not paired:
        warnings.append(
            f"p-values are withheld: a side holds about {fewest:.0f} independent samples, and the "
            f"tests take {MINIMUM}. Use more data, or a wider band."
        )
    if warnings:
        p_value = p_value * np.nan
        swapped = []
    columns = {
        "direction": np.where(difference > 0, "stronger", "weaker").astype(object),
        f"{measure}_a": before,
        f"{measure}_b": after,
        "difference": difference,
        "se": error,
        "p_value": p_value,
        "q_value": false_discovery(p_value),
    }
    return LockingChange(pair_table(list(shared), columns), list(shared), warnings, swapped, paired)
