"""How well hidden states are found, and the drivers of envelopes and units."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.signal import butter, sosfiltfilt

from phasecoupling import fit_recording, states
from phasecoupling_calibration.generators import SFREQ, SignalMaker
from phasecoupling_calibration.signals import LEVEL

DWELL, FAST_SFREQ, SLOW, FAST = 10, 400, (4, 8), (80, 120)
_CHANNELS, _STATE_SECONDS, _CHAIN_SECONDS = 12, 300, 200


def share_right(found: NDArray, truth: NDArray) -> float:
    """Under the best matching of the states' numbers."""
    counts = np.zeros((found.max() + 1, truth.max() + 1))
    np.add.at(counts, (found, truth), 1)
    return float(counts[linear_sum_assignment(-counts)].sum() / len(truth))


def switching(
    count: int, seconds: float, rng: np.random.Generator, bursts: bool = False
) -> tuple[NDArray, NDArray]:
    """(times, channels) of a network for each state, and each time's state."""
    maker = SignalMaker(_CHANNELS, seconds, rng)
    each = np.array([(maker.bursts if bursts else maker.plain)().signals.T for _ in range(count)])
    each /= each.std(axis=1, keepdims=True)
    switches = rng.random(each.shape[1]) < 1 / (DWELL * SFREQ)
    truth = np.cumsum(switches * rng.integers(1, max(count, 2), each.shape[1])) % count
    return each[truth, np.arange(len(truth))], truth


def _state_row(name: str, counts: Sequence[bool], shares: Sequence[float]) -> dict:
    return {
        "scenario": name,
        "found": np.mean(counts),
        "right": np.mean(shares),
        "least_right": min(shares),
    }


def state_rates(repeats: int, rng: np.random.Generator) -> Iterator[dict]:
    for bursts in (False, True):
        for count in (1, 2, 3):
            counts, shares = [], []
            for _ in range(repeats):
                signals, truth = switching(count, _STATE_SECONDS, rng, bursts)
                found = states(signals, sfreq=SFREQ, penalty=0.1, check=False, progress=False)
                counts.append(found.n_states == count)
                shares.append(
                    share_right(found.path, truth[np.rint(found.times * SFREQ).astype(int)])
                )
            name = f"{count} states" + (", bursts" if bursts else "")
            yield _state_row(name, counts, shares)


def real_state_rates(people: Sequence[Sequence[NDArray]]) -> dict:
    """Each person's first two recordings, spliced in turns."""
    counts, shares, rows = [], [], DWELL * SFREQ
    for first, second, *_ in people:
        starts = range(0, min(first.shape[1], second.shape[1]) - rows + 1, rows)
        spliced = np.hstack([each[:, k : k + rows] for k in starts for each in (first, second)])
        options: dict[str, Any] = {
            "sfreq": SFREQ,
            "penalty": 0.1,
            "check": False,
            "progress": False,
        }
        counts.append(states(spliced, **options).n_states == 2)
        found = states(spliced, n_states=2, **options)
        shares.append(share_right(found.path, (found.times // DWELL % 2).astype(int)))
    return _state_row("real recordings, spliced", counts, shares)


def _rhythm(band: tuple[float, float], shape: tuple[int, ...], rng: np.random.Generator) -> NDArray:
    sections = butter(3, band, "bandpass", fs=FAST_SFREQ, output="sos")
    noise = sosfiltfilt(sections, rng.standard_normal(shape))
    return noise / noise.std()


def driven_chain(
    seconds: int, depth: float, rng: np.random.Generator
) -> tuple[NDArray, dict[str, NDArray]]:
    """A chain of four slow rhythms. The second drives the third's gamma, and a unit that bursts."""
    shape = (4, seconds * FAST_SFREQ)
    slow = _rhythm(SLOW, shape, rng)
    for site in range(1, 4):
        slow[site] = 0.7 * slow[site] + 0.7 * np.roll(slow[site - 1], 6)
    gamma = _rhythm((70, 130), shape, rng)
    gamma[2] *= np.exp(0.3 * depth * slow[1])
    bursts = np.flatnonzero(rng.random(shape[1]) < 4 / FAST_SFREQ * np.exp(0.7 * depth * slow[1]))
    spikes = np.concatenate([bursts[rng.random(len(bursts)) < 0.6**k] + 2 * k for k in range(4)])
    signals = slow + 0.3 * gamma + 0.05 * rng.standard_normal(shape)
    return signals.T, {"unit": np.sort(spikes) / FAST_SFREQ}


def driver_rates(repeats: int, rng: np.random.Generator) -> Iterator[dict]:
    true = {("1", "2 envelope"), ("1", "unit")}
    for depth in (0, 1):
        rejected, called = [], []
        for _ in range(repeats):
            signals, spikes = driven_chain(_CHAIN_SECONDS, depth, rng)
            fit = fit_recording(
                signals, SLOW, FAST_SFREQ, envelopes=FAST, spikes=spikes, check=False
            )
            edges = fit.edges()
            edges = edges[~edges["channel_b"].isin(fit.names[:4])]
            rejected += list(edges["p_value"] < LEVEL)
            direct = edges[edges["q_direct"] < LEVEL]
            called += [
                pair in true for pair in zip(direct["channel_a"], direct["channel_b"], strict=True)
            ]
        if depth:
            found, false_share = sum(called) / (2 * repeats), 1 - np.mean(called)
            yield {
                "scenario": "a driven envelope and unit",
                "found": found,
                "false_share": false_share,
            }
        else:
            yield {"scenario": "uncoupled envelopes and a bursty unit", "rate": np.mean(rejected)}
