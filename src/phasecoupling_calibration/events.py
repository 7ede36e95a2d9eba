"""Error rates and power of a scan against its baseline, with the defaults."""

import warnings
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import DataWarning, ask
from phasecoupling._compare.verdict import CHANGED
from phasecoupling._recordings.simulate.voltages import wired
from phasecoupling_calibration.family.recording import mixed
from phasecoupling_calibration.generators import SFREQ, STRONG, SignalMaker
from phasecoupling_calibration.signals import LEVEL
from phasecoupling_paper.pages import markdown_table

# In these the network's test must not reject. Its rate takes more recordings than the others' do.
NULLS = {
    "noise": "Nothing happens",
    "evoked": "An evoked response",
    "real": "Real EEG, cut at random times",
}
SCENARIOS = {
    **NULLS,
    "varying": "A burst whose latency varies by a tenth of a cycle",
    "jittered": "The same, by a quarter of a cycle",
    "gains": "Each channel's gain changes",
    "reference": "The reference gets noisy",
    "louder": "Some sources get louder, and channels leak",
    "noisier": "Some channels get noisy",
    "link": "A strong link switches on",
    "weaker_link": "A link like the others switches on",
}
_NULLS_MORE = 4  # times as many recordings
CHANNELS = 8
TRIALS = (20, 60)  # the fewest and the most
SECONDS = 3.5  # of a trial. What its event does lasts from 0 to 1 s
SCAN: dict[str, Any] = {
    "bands": [(8, 12), (12, 16)],
    "events": "go",
    "epoch": (-1.5, 2),
    "window": 0.8,
    "times": [0.4, 1, 1.6],
    "baseline": (-1.5, -0.3),
    "progress": False,
}
_RAMP = 0.15  # seconds, so that a change of power turns no phase
_LINK_WEIGHTS = {"link": 1.5, "weaker_link": STRONG}
_JITTERS = {"evoked": 0, "varying": 0.01, "jittered": 0.025}  # seconds


def _real(people: Sequence[NDArray], rng: np.random.Generator) -> tuple[NDArray, NDArray]:
    """Eight channels or more of one recording, and the times of its events."""
    signals = people[int(rng.integers(len(people)))]
    signals = signals[rng.permutation(len(signals))[: rng.integers(CHANNELS, len(signals) + 1)]]
    room = signals.shape[1] / SFREQ - 2 * SECONDS
    count = int(room / (1.2 * SECONDS))
    gaps = np.sort(rng.uniform(0, room - SECONDS * count, count))
    return signals / signals.std(), SECONDS * (np.arange(count) + 1) + gaps


def _responses(
    seconds: NDArray, onsets: NDArray, jitter: float, rng: np.random.Generator
) -> NDArray:
    """A burst of 10 Hz, with a size and a phase of its own in each channel."""
    course = np.zeros(len(seconds), complex)
    for onset in onsets:
        time = seconds - onset - 0.5 - rng.normal(0, jitter)
        size = rng.normal(1, 0.3) if jitter else 1
        course += size * np.exp(-((time / 0.25) ** 2) + 20j * np.pi * time)
    gains = rng.uniform(1, 3, CHANNELS) * np.exp(2j * np.pi * rng.random(CHANNELS))
    return np.outer(gains, course).real


def _simulated(kind: str, onsets: NDArray, rng: np.random.Generator) -> NDArray:
    maker = SignalMaker(CHANNELS, SECONDS * (len(onsets) + 2), rng)
    seconds = np.arange(maker.times) / SFREQ
    corners = np.add.outer(onsets, np.add.outer([0, 1], [-_RAMP, _RAMP]).ravel()).ravel()
    during = np.interp(seconds, corners, np.tile([0, 1, 1, 0], len(onsets)))
    some = rng.permutation(CHANNELS)[:, None] < CHANNELS // 2
    sources = maker.sources()
    if kind == "louder":
        sources *= 1 + some * during
    signals = wired(sources, maker.tree(longest=0.03), SFREQ)
    match kind:
        case "evoked" | "varying" | "jittered":
            signals += _responses(seconds, onsets, _JITTERS[kind], rng)
        case "gains":
            signals *= 2 ** (rng.uniform(-1, 1, (CHANNELS, 1)) * during)
        case "reference":
            signals -= 1.5 * during * maker.sources(1)
        case "louder":
            signals = mixed(signals, "neighbours", rng)[0]
        case "noisier":
            signals += 1.5 * some * during * maker.sources()
        case "link" | "weaker_link":
            signals[-1] += _LINK_WEIGHTS[kind] * during * np.roll(signals[0], 1)
    return signals


def trials_with(
    kind: str, rng: np.random.Generator, people: Sequence[NDArray] = (), trials: int = 40
) -> Any:
    """MNE's Raw, with events named go. Only with a link does the network change with them."""
    if kind == "real":
        signals, onsets = _real(people, rng)
    else:
        onsets = SECONDS * (np.arange(trials) + 1) + rng.uniform(0, 0.2, trials)
        onsets = np.rint(onsets * SFREQ) / SFREQ
        signals = _simulated(kind, onsets, rng)
    raw = mne.io.RawArray(signals, mne.create_info(len(signals), SFREQ, "seeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, "go"))


def event_row(kind: str, rng: np.random.Generator, people: Sequence[NDArray] = ()) -> dict:
    """What one scan calls. The link's time is right if the clearest window lies within it."""
    raw = trials_with(kind, rng, people, int(rng.integers(TRIALS[0], TRIALS[1] + 1)))
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        tables = ask("scan", raw, **SCAN).tables
    edges = tables["edges"]
    times = tables["network_times"]
    changed = edges[edges["change_verdict"] == CHANGED]
    pairs = set(zip(changed["channel_a"], changed["channel_b"], strict=True))
    true = {("0", str(CHANNELS - 1))} if kind in _LINK_WEIGHTS else set()
    differs = times["p_fwer"].min() < LEVEL
    clearest = times["time"][times["z_score"].idxmax()]
    return {
        "network": differs,
        "network_changed": (times["verdict"] == CHANGED).any(),
        "on_time": differs and clearest < 1 if true else np.nan,
        "any_pair": (edges["p_cluster"] < LEVEL).any(),
        "any_false_changed": bool(pairs - true),
        "found": bool(pairs & true) if true else np.nan,
    }


def event_rates(
    kind: str, rng: np.random.Generator, repeats: int, people: Sequence[NDArray] = ()
) -> pd.DataFrame:
    """One row. `repeats` is that of a null."""
    count = repeats if kind in NULLS else max(1, repeats // _NULLS_MORE)
    rows = pd.DataFrame([event_row(kind, rng, people) for _ in range(count)], dtype=float)
    return pd.DataFrame([{"scenario": kind, "repeats": count, **rows.mean()}])


def events_section(rates: pd.DataFrame) -> str:
    """The table of docs/calibration.md."""
    shares = {
        "network": "Network differs",
        "on_time": "At the right time",
        "network_changed": "Network `changed`",
        "any_pair": "Some pair differs",
        "any_false_changed": "A false pair `changed`",
        "found": "The link `changed`",
    }
    cells = rates[list(shares)].map(lambda share: "" if pd.isna(share) else f"{share:.1%}")
    labels = pd.DataFrame({"Data": rates["scenario"].map(SCENARIOS), "Scans": rates["repeats"]})
    return markdown_table(labels.join(cells.rename(columns=shares)))
