"""The other questions, against mne-connectivity or against a plain fit."""

import tempfile
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from mne_connectivity import spectral_connectivity_epochs, vector_auto_regression

import phasecoupling as pc
from benchmarks.inputs import (
    BAND,
    SFREQ,
    TRIAL_SECONDS,
    as_epochs,
    channels,
    switching_signals,
    tree_signals,
)
from benchmarks.measure import (
    Row,
    duration,
    in_turns,
    peak_gigabytes,
    peer_row,
    ratio_row,
    sized,
    timed,
)
from benchmarks.signals import tested_fit

BANDS = [(4, 8), (8, 12), (12, 16)]
_ASKED: dict[str, dict[str, Any]] = {
    "fit": {"band": BAND},
    "scan": {"bands": BANDS, "window": 60},
    "spectrum": {"band": (2, 45)},
    "flow": {"band": BAND},
}
# What `pages` measures at commit 649acda. The target is half of it.
_RELEASED_PAGES = {"fit": 1.36, "scan": 3.76, "spectrum": 3.82, "flow": 1.88}


def _growth_row(work: str, short: float, long: float) -> Row:
    """For six times the data."""
    memory = peak_gigabytes()
    measured = f"{long / short:.1f} times ({duration(long)}), {memory:.1f} GB"
    return Row(work, measured, "6 times, 2 GB", long <= 6 * short and memory <= 2)


def scan() -> Iterator[Row]:
    signals = tree_signals(64, 600)
    baseline = timed(partial(tested_fit, signals), 2)[0]
    ours = partial(pc.scan, signals, BANDS, window=60, step=60, sfreq=SFREQ, progress=False)
    work = "`scan`, 64 channels, 3 bands by 10 windows of a minute, against one fit with its edges"
    yield ratio_row(work, timed(ours)[0], baseline, 5)


def scan_baseline() -> Iterator[Row]:
    frequencies = np.mean(BANDS, axis=1)
    wavelets = {"mode": "cwt_morlet", "cwt_freqs": frequencies, "cwt_n_cycles": frequencies / 2}
    times = np.arange(0.25, 2.6, 0.25)
    windows: dict[str, Any] = {"window": 0.5, "times": times, "baseline": (-1, 0)}
    for d, trials, most, repeats in [(19, 40, 5, 2), (64, 200, 0.5, 1)]:
        epochs = as_epochs(tree_signals(d, TRIAL_SECONDS * trials))
        ours = partial(pc.scan, epochs, BANDS, progress=False, **windows)
        theirs = partial(spectral_connectivity_epochs, epochs, method="plv", **wavelets)
        seconds, baseline = in_turns([ours, theirs], repeats)
        work = f"`scan` with a baseline, {d} channels, {trials} trials, 3 bands by 10 windows"
        subject = f"a scan of {d} channels round an event takes"
        yield peer_row(work, seconds, baseline, most, subject, "PLV over time")


def spectrum() -> Iterator[Row]:
    ours = partial(pc.spectrum, sfreq=SFREQ, progress=False)
    signals = tree_signals(19, 300)
    averaged = signals - signals.mean(axis=0)
    seconds, baseline = in_turns([partial(ours, averaged), partial(ours, signals)], 2)
    work = "`spectrum`, 19 channels, 5 minutes: average-referenced against as recorded"
    yield ratio_row(work, seconds, baseline, 2)

    signals = tree_signals(64, 600)
    epochs = signals.reshape(len(signals), -1, SFREQ).swapaxes(0, 1)
    theirs = partial(
        spectral_connectivity_epochs, epochs, method="coh", sfreq=SFREQ, fmin=2, fmax=45
    )
    seconds, baseline = in_turns([partial(ours, signals), theirs], 1)
    work = "`spectrum`, 64 channels, 10 minutes"
    yield peer_row(work, seconds, baseline, 2, "a spectrum takes", "coherence")


def flow() -> Iterator[Row]:
    signals = tree_signals(64, 600)
    seconds = timed(lambda: pc.flow(signals, sfreq=SFREQ, progress=False), 2)[0]
    theirs = timed(lambda: vector_auto_regression(signals[None], lags=20, model="avg-epochs"))[0]
    work = "`flow`, 64 channels, 10 minutes"
    yield peer_row(work, seconds, theirs, 0.1, "the flow takes", "autoregression")


def long_flow() -> Iterator[Row]:
    seconds = sized(3600, 360)
    signals = np.random.default_rng(0).standard_normal((channels(128), seconds * SFREQ), np.float32)
    ours = partial(pc.flow, signals, sfreq=SFREQ, progress=False)
    short, long = in_turns([partial(ours, tmax=seconds / 6), ours], 1)
    yield _growth_row("`flow`, 128 channels: one hour against 10 minutes", short, long)


def states() -> Iterator[Row]:
    short = switching_signals(64, 5)
    plain = timed(partial(pc.fit_recording, short, sfreq=100, progress=False), 2)[0]
    ours = partial(pc.states, sfreq=100, n_states=3, progress=False)
    seconds = timed(partial(ours, short))[0]
    work = "`states`, 3 states of 64 channels"
    yield ratio_row(f"{work}, 5 minutes, against one fit", seconds, plain, 10)
    long = timed(partial(ours, switching_signals(64, 30)))[0]
    yield _growth_row(f"{work}: 30 minutes against 5", seconds, long)


def _plain_figure() -> None:
    """Matplotlib alone, so that no change of ours moves this baseline."""
    figure = Figure(figsize=(7, 3), layout="constrained")
    for axes in figure.subplots(1, 3):
        axes.plot(np.sin(np.arange(100)))
    for kind in ("png", "svg"):
        figure.savefig(BytesIO(), format=kind, dpi=200)


def _writing_time(question: str) -> float:
    """Each try has a new result, as one that was written may keep its pictures."""
    times = []
    for _ in range(sized(3, 1)):
        signals = tree_signals(16, 180)
        result = pc.ask(question, signals, sfreq=SFREQ, progress=False, **_ASKED[question])
        with tempfile.TemporaryDirectory() as folder:
            times.append(timed(partial(result.write, folder))[0])
    return min(times)


def pages() -> Iterator[Row]:
    for question, released in _RELEASED_PAGES.items():
        seconds = _writing_time(question)
        work = f"`write` of a {question} of 16 channels, against saving a plain figure"
        yield ratio_row(work, seconds, timed(_plain_figure, 4)[0], released / 2)
