"""The data that the benchmarks run on. All of them are trees, with a fixed seed."""

from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import sized
from phasecoupling._method import networks
from phasecoupling._models.samples import Samples
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired

ROOT = Path(__file__).parents[1]
SFREQ = 250
EDF_SFREQ = 500
BAND = (8, 12)
TRIAL_SECONDS = 5


def channels(count: int) -> int:
    return sized(count, 6)


def tree_coupling(d: int) -> NDArray:
    return networks.tree(channels(d), np.random.default_rng(0))


def tree_phases(d: int, n: int) -> NDArray:
    return networks.sample_tree(tree_coupling(d), sized(n, 1000), np.random.default_rng(1))


def tree_signals(d: int, seconds: int, seed: int = 0) -> NDArray:
    """(channels, times). Each channel follows an earlier one, by up to 10 ms."""
    d = channels(d)
    rng = np.random.default_rng(seed)
    links = [Link(int(rng.integers(b)), b, 0.7, rng.uniform(0, 0.01)) for b in range(1, d)]
    return wired(pink_noise(d, sized(seconds, 120) * SFREQ, SFREQ, rng), links, SFREQ)


def as_raw(signals: NDArray) -> mne.io.RawArray:
    return mne.io.RawArray(signals, mne.create_info(len(signals), SFREQ, "seeg"))


def as_epochs(signals: NDArray) -> mne.EpochsArray:
    trials = signals.reshape(len(signals), -1, TRIAL_SECONDS * SFREQ).swapaxes(0, 1)
    info = mne.create_info(len(signals), SFREQ, "seeg")
    return mne.EpochsArray(trials, info, tmin=-1.5)


def switching_signals(d: int, minutes: int) -> NDArray:
    """(times, channels) at 100 Hz, in three states that each last 10 s."""
    d = channels(d)
    data = np.random.default_rng(0).standard_normal((sized(minutes, 2) * 6000, d), np.float32)
    state = np.arange(len(data)) // 1000 % 3
    for channel in range(d - 1):
        data[:, channel + 1] += 0.7 * (state == channel % 3) * np.roll(data[:, channel], 1)
    return data


def gaussian_tree(d: int, n: int) -> Samples:
    """Independent samples of analytic signals, each of which follows one earlier channel."""
    d = channels(d)
    rng = np.random.default_rng(0)
    z = rng.standard_normal((d, 2 * n), np.float32).view(np.complex64)
    for child in range(1, d):
        z[child] += 0.7 * z[rng.integers(child)]
    scale = np.sqrt(np.mean(np.abs(z) ** 2, axis=1))
    rows = np.ascontiguousarray(z.T)
    return Samples(np.angle(rows), np.abs(rows) / scale, scale, np.zeros((d, 0)))


def write_edf(path: Path, minutes: int) -> None:
    import edfio

    rng = np.random.default_rng(0)
    signals = []
    signal = np.zeros(sized(minutes, 1) * 60 * EDF_SFREQ)
    for index in range(channels(64)):
        signal = 0.7 * np.roll(signal, 5) + rng.standard_normal(len(signal))
        signals.append(edfio.EdfSignal(signal, EDF_SFREQ, label=f"G{index + 1}"))
    edfio.Edf(signals).write(path)


def write_spikeglx(path: Path, sites: int, seconds: int, sfreq: int) -> None:
    sites = channels(sites)
    rng = np.random.default_rng(0)
    noise = rng.integers(-200, 200, (20 * sfreq, sites + 1), "<i2")
    with open(path, "wb") as file:
        for _ in range(
            sized(seconds, 60) // 20
        ):  # shuffled, which is far quicker than to draw anew
            noise[rng.permutation(len(noise))].tofile(file)
    fields = {
        "typeThis": "imec",
        "imSampRate": sfreq,
        "nSavedChans": sites + 1,
        "fileSizeBytes": path.stat().st_size,
        "fileName": path.name,
        "firstSample": 0,
        "imAiRangeMax": 0.6,
        "imDatPrb_pn": "NP1000",
        "snsApLfSy": f"0,{sites},1",
        "snsSaveChanSubset": "all",
        "fileCreateTime": "2020-01-01T00:00:00",
        "~imroTbl": f"(0,{sites})" + "".join(f"({n} 0 0 500 250 1)" for n in range(sites)),
        "~snsChanMap": "(0,0,1)" + "".join(f"(LF{n};{n}:{n})" for n in range(sites)) + "(SY0;0:0)",
    }
    path.with_suffix(".meta").write_text(
        "".join(f"{key}={value}\n" for key, value in fields.items())
    )
