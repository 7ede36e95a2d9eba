"""Whole commands, each in a process of its own, from start to result."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import yaml

from benchmarks.inputs import EDF_SFREQ, ROOT, write_edf, write_spikeglx
from benchmarks.measure import TRIAL, Row, duration, in_turns, ratio_row, sized

_STUDY_OPTIONS = ["--band", 8, 12, "--compare", "rest", "task", "--cores", 2]
_PLAIN_LOOP = """
import pathlib, sys, pandas as pd, phasecoupling as pc
folder, table = pathlib.Path(sys.argv[1]).parent, pd.read_csv(sys.argv[1], sep="\\t")
sides = [
    [pc.fit_recording(folder / path) for path in own["path"]]
    for _, own in table.groupby("condition")
]
pc.group_test(*sides, paired=True)
"""


def _python(*arguments: object) -> tuple[float, float]:
    """Seconds, and peak gigabytes."""
    command = [sys.executable, *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        if status:
            log.seek(0)
            raise RuntimeError(log.read().decode()[-2000:])
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e9


_command = partial(_python, "-m", "phasecoupling")


def start() -> Iterator[Row]:
    works = [partial(_command, "fit", "--help"), partial(_python, "-c", "import pandas")]
    seconds, baseline = in_turns(list(works), 3)
    yield ratio_row("`phasecoupling fit --help`, against importing pandas", seconds, baseline, 1.5)


def _fit_of_a_file(minutes: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.edf")
        with ProcessPoolExecutor(1) as pool:  # a child would inherit this one's peak memory
            pool.submit(write_edf, path, minutes).result()
        return _command("fit", path, "--band", 8, 12, "--out", folder)


def recording() -> Iterator[Row]:
    work = f"`phasecoupling fit`, 64 channels at {EDF_SFREQ} Hz"
    short, small = _fit_of_a_file(6)
    yield Row(f"{work}, 6 minutes", duration(short), "30 s", short <= 30)
    long, large = _fit_of_a_file(60)
    yield Row(
        f"{work}: one hour against 6 minutes",
        f"{long / short:.1f} times ({duration(long)}); {large:.2f} GB against {small:.2f} GB",
        "12 times; bounded memory",
        long / short <= 12 and large <= 1.5 * small,
    )


def paper() -> Iterator[Row]:
    size = ["--quick"] if TRIAL in os.environ else []
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = _command("reproduce", folder, "--cores", 2, *size)
        jobs = json.loads(Path(folder, "results/provenance.json").read_text())["jobs"]
        largest = max(job["peak_megabytes"] for job in jobs) / 1000
        yield Row(
            "`phasecoupling reproduce`: the whole paper, on 2 cores",
            f"{duration(seconds)}; largest job {largest:.2f} GB",
            "240 s, 2 GB",
            seconds <= 240 and largest <= 2,
        )
        yield Row("`phasecoupling verify` of that paper", duration(_command("verify", folder)[0]))


def _study(table: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return _command("study", table, *_STUDY_OPTIONS, "--out", Path(folder, "out"))[0]


def _against_loop(table: Path, seconds: float, kind: str) -> Row:
    work = f"`phasecoupling study` of {kind}, against a plain loop of fits"
    return ratio_row(work, seconds, _python("-c", _PLAIN_LOOP, table)[0], 1.5)


def study() -> Iterator[Row]:
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for subjects in (4, sized(16, 5)):
            table = Path(folder, str(subjects), "recordings.tsv")
            _command("simulate", table.parent, "--subjects", subjects)
            seconds.append(_study(table))
        few, many = seconds
        yield ratio_row("`phasecoupling study`: 16 subjects against 4", many, few, 4)
        yield _against_loop(table, many, "16 simulated subjects")


def real_study() -> Iterator[Row]:
    """It has no row without the data, which are not distributed."""
    settings = yaml.safe_load((ROOT / "workflow/extras/config.yaml").read_text())
    table = ROOT / settings["calibration"]["real_study"]
    if table.is_file():
        yield _against_loop(table, _study(table), "real recordings")


def probe() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "probe_g0_t0.imec0.lf.bin")
        write_spikeglx(path, 384, 3600, 2500)
        seconds, memory = _command(
            "fit", path, "--band", 4, 8, "--model", "amplitude", "--out", folder
        )
    work = "`phasecoupling fit`, one hour of a 384-channel probe, amplitude model"
    yield Row(work, f"{memory:.1f} GB ({duration(seconds)})", "4 GB", memory <= 4)
