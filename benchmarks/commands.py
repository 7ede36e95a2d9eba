"""Whole commands, from start to result."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import yaml

from benchmarks.measure import Row, timed

ROOT = Path(__file__).parents[1]
SFREQ = 500


def _command(*arguments: object) -> tuple[float, float]:
    """Seconds, and peak gigabytes."""
    command = [sys.executable, "-m", "phasecoupling", *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        if status:
            log.seek(0)
            raise RuntimeError(log.read().decode()[-2000:])
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e9


def _write_edf(path: Path, minutes: int) -> None:
    import edfio

    rng, channels = np.random.default_rng(0), []
    signal = np.zeros(minutes * 60 * SFREQ)
    for index in range(64):
        signal = 0.7 * np.roll(signal, 5) + rng.standard_normal(len(signal))
        channels.append(edfio.EdfSignal(signal, SFREQ, label=f"G{index + 1}"))
    edfio.Edf(channels).write(path)


def recording() -> Iterator[Row]:
    results = {}
    for minutes in (1, 6, 60):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "recording.edf")
            with ProcessPoolExecutor(1) as pool:  # a child would inherit this one's peak memory
                pool.submit(_write_edf, path, minutes).result()
            results[minutes] = _command("fit", path, "--band", 8, 12, "--out", folder)
    (minute, _), (short, small), (long, large) = results.values()
    work = f"`phasecoupling fit`, 64 channels at {SFREQ} Hz"
    yield Row(f"{work}, 1 minute", f"{minute:.0f} s", "30 s", minute <= 30)
    yield Row(
        f"{work}, 1 hour against 6 minutes",
        f"{long / short:.1f} times the time ({long:.0f} s); {large:.2f} GB against {small:.2f} GB",
        "12 times; bounded memory",
        long / short <= 12 and large <= 1.5 * small,
    )


def paper() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = _command("reproduce", folder, "--cores", 2)
        jobs = json.loads(Path(folder, "results/provenance.json").read_text())["jobs"]
    largest = max(job["peak_megabytes"] for job in jobs) / 1000
    measured = f"{seconds:.0f} s; largest job {largest:.2f} GB"
    yield Row("The whole paper, 2 cores", measured, "240 s, 2 GB", seconds <= 240 and largest <= 2)


def study() -> Iterator[Row]:
    seconds = []
    for subjects in (3, 30):
        with tempfile.TemporaryDirectory() as folder:
            _command("simulate", folder, "--subjects", subjects)
            table = Path(folder, "recordings.tsv")
            options = ["--compare", "rest", "task", "--cores", 2]
            seconds.append(
                _command("study", table, "--band", 8, 12, *options, "--out", Path(folder, "out"))[0]
            )
    ratio = seconds[1] / seconds[0]
    measured = f"{ratio:.1f} times the time ({seconds[1]:.0f} s)"
    yield Row("`phasecoupling study`, 30 subjects against 3", measured, "12 times", ratio <= 12)


_PLAIN_LOOP = """
import pathlib, sys, pandas as pd, phasecoupling as pc
folder, table = pathlib.Path(sys.argv[1]).parent, pd.read_csv(sys.argv[1], sep="\\t")
sides = [
    [pc.fit_recording(folder / path) for path in own["path"]]
    for _, own in table.groupby("condition")
]
pc.group_test(*sides, paired=True)
"""


def _study_against_loop(table: Path, kind: str) -> Row:
    options = ["--band", 8, 12, "--compare", "rest", "task", "--cores", 2]
    loop, seconds = [sys.executable, "-c", _PLAIN_LOOP, str(table)], []
    for _ in range(3):  # in turns, so that a busy moment of the machine hits both
        with tempfile.TemporaryDirectory() as folder:
            whole, _ = _command("study", table, *options, "--out", Path(folder, "out"))
        plain, _ = timed(lambda: subprocess.run(loop, check=True, capture_output=True))
        seconds.append((whole, plain))
    whole, plain = np.median(seconds, axis=0)
    return Row(
        f"`phasecoupling study` of {kind} recordings, against a plain loop",
        f"{whole / plain:.2f} times its {plain:.1f} s",
        "1.5 times",
        whole <= 1.5 * plain,
    )


def study_against_loop() -> Iterator[Row]:
    real = (
        ROOT
        / yaml.safe_load((ROOT / "workflow/extras/config.yaml").read_text())["calibration"][
            "real_study"
        ]
    )
    if real.is_file():
        yield _study_against_loop(real, "real")
    with tempfile.TemporaryDirectory() as folder:
        _command("simulate", folder, "--subjects", 16)
        yield _study_against_loop(Path(folder, "recordings.tsv"), "simulated")


def _write_spikeglx(path: Path, channels: int, seconds: int, sfreq: int) -> None:
    rng = np.random.default_rng(0)
    noise = rng.integers(-200, 200, (20 * sfreq, channels + 1), "<i2")
    with open(path, "wb") as file:
        for _ in range(seconds // 20):  # shuffled, which is far quicker than to draw anew
            noise[rng.permutation(len(noise))].tofile(file)
    fields = {
        "typeThis": "imec",
        "imSampRate": sfreq,
        "nSavedChans": channels + 1,
        "fileSizeBytes": path.stat().st_size,
        "fileName": path.name,
        "firstSample": 0,
        "imAiRangeMax": 0.6,
        "imDatPrb_pn": "NP1000",
        "snsApLfSy": f"0,{channels},1",
        "snsSaveChanSubset": "all",
        "fileCreateTime": "2020-01-01T00:00:00",
        "~imroTbl": f"(0,{channels})" + "".join(f"({n} 0 0 500 250 1)" for n in range(channels)),
        "~snsChanMap": "(0,0,1)"
        + "".join(f"(LF{n};{n}:{n})" for n in range(channels))
        + "(SY0;0:0)",
    }
    path.with_suffix(".meta").write_text(
        "".join(f"{key}={value}\n" for key, value in fields.items())
    )


def probe() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "probe_g0_t0.imec0.lf.bin")
        _write_spikeglx(path, 384, 3600, 2500)
        seconds, memory = _command(
            "fit", path, "--band", 4, 8, "--model", "amplitude", "--out", folder
        )
    measured = f"{memory:.1f} GB ({seconds:.0f} s)"
    yield Row("One hour of a 384-channel probe, amplitude model", measured, "4 GB", memory <= 4)
