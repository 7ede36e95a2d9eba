"""A scan's change from its baseline: of each pair, and of the whole network."""

from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._bands.scan.changes import BandChanges
from phasecoupling._bands.scan.clusters import cluster_p_values
from phasecoupling._bands.scan.edges import ScannedEdges, place_columns
from phasecoupling._bands.scan.network import NetworkChange, NetworkNull
from phasecoupling._bands.scan.slices import Band, Slices, Timing
from phasecoupling._compare import verdict
from phasecoupling._compare.trials import Trials, p_beyond_in_trials, shared_trials
from phasecoupling._errors import InputError
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.resampling import sign_flips
from phasecoupling._recordings.prepare.extraction import trial_layout
from phasecoupling._runtime.memory import require_memory

Cell = tuple[Band, float]
_FLIPS = 999
_BYTES_PER_CHANGE = 1000  # of one pair in one window, in all blocks
PAIR_COLUMNS = {
    "change": (
        "With a baseline: the partial coherence less the baseline's, both with a light ridge."
    ),
    "turn": "How far its phase has turned, in radians, if the pair differs and is direct in both.",
    "p_cluster": "The test of a difference, family-wise over all pairs, times and bands.",
    "change_verdict": verdict.COLUMNS["verdict"].replace(
        "the column withheld says why", "the window overlaps the baseline, or has too few data"
    ),
    "q_changed": verdict.COLUMNS["q_changed"],
}
NETWORK_TABLES = {
    "network_times": {
        "band, band_low, band_high, time": "With a baseline: each window that lies outside it.",
        "z_score": "How far the whole network differs from the baseline, in SDs above chance.",
        "p_fwer": "The family-wise p-value, which allows for all windows and bands.",
        "verdict": (
            "changed if the network differs and a pair has changed in that window. with power if "
            "it differs and none has. Otherwise not found."
        ),
    },
    "network_channels": {
        "channel": "With a baseline: the channel.",
        "z_score": (
            "The same of its own pairs, averaged over the windows in which the network differs, "
            "or else in the one that comes nearest."
        ),
        "p_fwer": "Its least p-value in those, family-wise over all channels, windows and bands.",
    },
}


@dataclass(frozen=True)
class BaselineTrials:
    """Each band's baseline, and the windows that do not overlap it."""

    baselines: dict[Band, Trials]
    windows: dict[Cell, Trials]
    numbers: NDArray  # of the trials that are whole in all of them

    @classmethod
    def of_scan(cls, slices: Slices, timing: Timing) -> "BaselineTrials":
        assert timing.baseline and timing.window
        start, end = timing.baseline
        half = timing.window / 2 - 1e-9

        def trials(band: Band, rows: NDArray) -> Trials:
            whole = slices.wholes[band]
            layout = trial_layout(slices.selection.recording, whole.times[rows])
            return Trials.from_samples(whole.samples.of_rows(rows), layout)

        cells = [
            (band, time)
            for band, times in slices.window_rows.items()
            for time in times
            if time - half >= end or time + half <= start
        ]
        if not cells:
            raise InputError(
                "Every window overlaps the baseline, so none can be set against it. Shorten "
                "--baseline (baseline=) or --window (window=), or cut longer epochs."
            )
        pairs = len(slices.selection.names) ** 2 / 2
        needed = _BYTES_PER_CHANGE * len(cells) * pairs
        require_memory(needed, "This baseline's test", "Give fewer bands, or a longer --step.")
        baselines = {band: trials(band, rows) for band, rows in slices.baseline_rows.items()}
        windows = {
            (band, time): trials(band, slices.window_rows[band][time]) for band, time in cells
        }
        return cls(baselines, windows, shared_trials([*baselines.values(), *windows.values()]))


@dataclass(frozen=True)
class _Differences:
    """Each array is (cells, pairs), in the order of `BaselineTrials.windows`."""

    network: NetworkChange
    p_cluster: NDArray
    before: NDArray  # the partial coherencies
    after: NDArray


@dataclass(frozen=True)
class BaselineTest:
    """The scan's edges with their changes, and the tables of `NETWORK_TABLES`."""

    edges: pd.DataFrame
    network_times: pd.DataFrame
    network_channels: pd.DataFrame
    trials: int


def _differences(
    slices: Slices, trials: BaselineTrials, references: NDArray, has_tests: NDArray
) -> _Differences:
    """Blind to `references`. Single pairs are tested only in the cells that `has_tests` marks."""
    bands = sorted(trials.baselines)
    times = np.unique([time for by_time in slices.window_rows.values() for time in by_time])
    by_band = {
        band: BandChanges.about(slices.wholes[band].samples, baseline, trials.numbers, references)
        for band, baseline in trials.baselines.items()
    }
    blocks, channels, _ = by_band[bands[0]].baseline.shape
    i, j = np.triu_indices(channels, 1)
    flips = sign_flips(blocks, _FLIPS, np.random.default_rng(0))
    null = NetworkNull(flips)
    changes = np.zeros((blocks, len(i), len(bands), len(times)), np.complex64)
    places = [(bands.index(band), np.searchsorted(times, time)) for band, time in trials.windows]
    after = []
    for ((band, _), window), place, is_tested in zip(
        trials.windows.items(), places, has_tests, strict=True
    ):
        in_band = by_band[band]
        window_blocks = in_band.blocks(window)
        parts = in_band.parts(window_blocks)
        null.add(parts)
        after.append(in_band.coherencies(window_blocks))
        if is_tested:
            changes[..., *place] = parts[0][:, i, j]
    p_cluster = np.full((len(places), len(i)), np.nan)
    if has_tests.any():
        by_place = cluster_p_values(changes, flips)
        for row in np.flatnonzero(has_tests):
            band_index, time_index = places[row]
            p_cluster[row] = by_place[:, band_index, time_index]
    before = {band: each.coherencies(each.baseline) for band, each in by_band.items()}
    of_cells = np.array([before[band] for band, _ in trials.windows])
    return _Differences(null.result(), p_cluster, of_cells, np.array(after))


def _views(slices: Slices, trials: BaselineTrials) -> list[NDArray]:
    """The references to be blind to: none, and then all. A difference must show both ways.

    A gain changes nothing in the first view, and a reference's noise nothing in the second.
    """
    references = next(iter(trials.baselines.values())).references
    assert references is not None
    if slices.reference_free or not references.size:
        return [references[:, :0]]
    return [references[:, :0], references]


def _p_beyond_power(slices: Slices, trials: BaselineTrials, differs: NDArray) -> NDArray:
    p_values = np.full(differs.shape, np.nan)
    ends = np.array(np.triu_indices(len(slices.selection.names), 1))
    leakage = slices.selection.leakage
    for row, ((band, _), window) in enumerate(trials.windows.items()):
        i, j = ends[:, differs[row]]
        if len(i):
            needs_lag = leakage.needs_lag[i, j] if leakage else False
            with suppress(np.linalg.LinAlgError):  # power is then not ruled out
                p_values[row, differs[row]] = p_beyond_in_trials(
                    trials.baselines[band], window, (i, j), needs_lag
                )
    return p_values


def _direct_in_baseline(
    slices: Slices, trials: BaselineTrials, edges: ScannedEdges, differs: NDArray
) -> NDArray:
    """A baseline is fitted only if some pair of its band differs."""
    is_direct = np.zeros(differs.shape, bool)
    for band, make in slices.baselines.items():
        rows = [of_cell == band for of_cell, _ in trials.windows]
        if differs[rows].any():
            is_direct[rows] = edges.of_slice(band, make)["verdict"] == "direct"
    return is_direct


def _network_tables(
    network: NetworkChange, cells: list[Cell], of_pairs: NDArray, names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    times = pd.DataFrame([place_columns(*cell) for cell in cells]).assign(
        z_score=network.z_scores,
        p_fwer=network.p_fwer,
        verdict=list(map(verdict.network_verdict, network.p_fwer, of_pairs)),
    )
    differs = network.p_fwer < LEVEL
    shown = differs if differs.any() else network.z_scores == network.z_scores.max()
    channels = pd.DataFrame(
        {
            "channel": names,
            "z_score": network.channel_z_scores[shown].mean(axis=0),
            "p_fwer": network.channel_p_fwer[shown].min(axis=0),
        }
    )
    return times, channels.sort_values("z_score", ascending=False, ignore_index=True)


def against_baseline(slices: Slices, trials: BaselineTrials, edges: ScannedEdges) -> BaselineTest:
    table = edges.table
    by_cell = table.groupby(["band_low", "band_high", "time"]).indices
    rows = np.array([by_cell[*band, time] for band, time in trials.windows])  # (cells, pairs)
    has_tests = np.isfinite(table["p_value"].to_numpy()[rows]).any(axis=1)
    views = [_differences(slices, trials, each, has_tests) for each in _views(slices, trials)]
    p_cluster = np.max([view.p_cluster for view in views], axis=0)
    differs = p_cluster < LEVEL

    direct_before = _direct_in_baseline(slices, trials, edges, differs)
    direct_after = table["verdict"].to_numpy()[rows] == "direct"
    p_beyond = _p_beyond_power(slices, trials, differs)
    is_direct = direct_before | direct_after
    verdicts = verdict.verdict_columns(p_cluster.ravel(), p_beyond.ravel(), is_direct.ravel())

    as_recorded = views[0]
    change = np.abs(as_recorded.after) - np.abs(as_recorded.before)
    turn = np.angle(as_recorded.after * as_recorded.before.conj())
    columns = {
        "change": np.where(has_tests[:, None], change, np.nan).ravel(),
        "turn": np.where(differs & direct_before & direct_after, turn, np.nan).ravel(),
        "p_cluster": p_cluster.ravel(),
        "q_changed": verdicts["q_changed"],
        "change_verdict": verdicts["verdict"],
    }
    table = table.join(pd.DataFrame(columns, index=rows.ravel()))
    table["change_verdict"] = table["change_verdict"].fillna(verdict.NOT_TESTED)

    network = reduce(NetworkChange.and_also, [view.network for view in views])
    of_pairs = verdicts["verdict"].reshape(rows.shape)
    times, channels = _network_tables(
        network, list(trials.windows), of_pairs, slices.selection.names
    )
    return BaselineTest(table, times, channels, len(trials.numbers))
