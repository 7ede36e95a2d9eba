"""Every public function and command, on a small and a large input.

Each is set against the first of its group, on the same large input, so that a slow sibling shows.
"""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import phasecoupling as pc
from benchmarks.inputs import (
    BAND,
    SFREQ,
    as_epochs,
    as_raw,
    tree_coupling,
    tree_phases,
    tree_signals,
)
from benchmarks.measure import Row, duration, failed_row, timed
from benchmarks.signals import tested_fit
from phasecoupling._cli.main import main
from phasecoupling.sklearn import CouplingFeatures, PhaseDensity

Input = TypeVar("Input")
_QUIET: dict[str, Any] = {"sfreq": SFREQ, "progress": False}
_SUBJECTS = 6
_BRIEF = 0.2  # seconds. A call that is quicker is timed twice


class Angles:
    """Samples of a tree, and what else the functions of angles start from."""

    def __init__(self, d: int, n: int) -> None:
        self.K = tree_coupling(d)
        self.phases = tree_phases(d, n)
        self.n = len(self.phases)
        self.model = pc.Distribution(self.K)
        self.density = PhaseDensity(penalty=0.01).fit(self.phases)
        self.model.logpdf(self.phases[0])  # this leaves out the normaliser, which has its own row
        self.density.score(self.phases[:1])
        self.gappy = self.phases.copy()
        self.gappy[np.arange(self.n), np.arange(self.n) % len(self.K)] = np.nan
        self.group = [pc.fit(part) for part in np.array_split(self.phases, _SUBJECTS)]


class Signals:
    """A recording, the same with faults, and two fits whose edges are already tested."""

    def __init__(self, d: int, seconds: int, folder: str) -> None:
        self.values = tree_signals(d, seconds)
        self.averaged = self.values - self.values.mean(axis=0)
        times = np.arange(self.values.shape[1]) / SFREQ
        jolts = 1 + 20 * (times % 20 < 0.2)
        self.dirty = self.values * jolts + np.sin(2 * np.pi * 50 * times)
        self.epochs = as_epochs(self.values)
        self.fit = tested_fit(self.values)
        self.other = tested_fit(tree_signals(d, seconds, seed=1))
        self.regions = {side: self.fit.names[first::2] for first, side in enumerate("AB")}
        self.path = Path(folder, f"{d}.npz")


class Files:
    """Two recordings, a table of angles, and a study whose recordings each last a minute."""

    def __init__(self, d: int, seconds: int, folder: str) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        for seed, name in enumerate("ab"):
            as_raw(tree_signals(d, seconds, seed)).save(self.folder / f"{name}.fif")
        np.savetxt(self.folder / "angles.csv", tree_phases(d, 10 * seconds), delimiter=",")
        rows = ["subject\tcondition\tpath"]
        for seed in range(2 * _SUBJECTS):
            as_raw(tree_signals(d // 2, 60, seed)).save(self.folder / f"{seed}.fif")
            rows.append(f"S{seed // 2}\t{'AB'[seed % 2]}\t{seed}.fif")
        (self.folder / "study.tsv").write_text("\n".join(rows))

    def run(self, line: str) -> None:
        """In this process, so without the imports. OUT stands for a new folder."""
        words = line.replace("OUT", Path(tempfile.mkdtemp(dir=self.folder)).name).split()
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()):
            if status := main(words, standalone_mode=False):
                raise RuntimeError(f"The command ended with the status {status}.")


def _drawn(figure: Figure) -> None:
    figure.savefig(io.BytesIO(), format="png")


def _saved_and_loaded(signals: Signals) -> pc.Fit:
    signals.fit.save(signals.path)
    return pc.load(signals.path)


def _chosen(phases: NDArray) -> pc.Fit:
    return pc.fit_recording(phases, phases=True, progress=False)


OF_ANGLES: dict[str, Callable[[Angles], object]] = {
    "`fit`": lambda a: pc.fit(a.phases),
    "`fit` with marginals": lambda a: pc.fit(a.phases, marginals=True),
    "`fit` by the likelihood": lambda a: pc.fit(a.phases, method="likelihood"),
    "`fit_recording` of angles, which chooses the terms": lambda a: _chosen(a.phases),
    "`fit` and `edges`": lambda a: pc.fit(a.phases).edges(),
    "`fit` and `edges` of independent samples": lambda a: pc.fit(a.phases).edges(independent=True),
    "`fit` and `check_model`": lambda a: pc.fit(a.phases).check_model(),
    "`group_test` of 6 fits": lambda a: pc.group_test(a.group, progress=False),
    "`phase_correlation`": lambda a: pc.phase_correlation(a.phases),
    "`energy` and `score`": lambda a: (pc.energy(a.phases, a.K), pc.score(a.phases, a.K)),
    "`mse` and `q95`": lambda a: (pc.mse(a.K, 2 * a.K), pc.q95(a.K, 2 * a.K)),
    "`fit_von_mises`": lambda a: pc.fit_von_mises(a.phases[:, 0] - a.phases[:, 1]),
    "`simulate_hamiltonian`": lambda a: pc.simulate_hamiltonian(a.K, a.n),
    "`simulate_kuramoto`": lambda a: pc.simulate_kuramoto(a.K, a.n),
    "`Distribution.sample`": lambda a: a.model.sample(a.n),
    "`Distribution.logpdf`": lambda a: a.model.logpdf(a.phases),
    "`Distribution.given`": lambda a: a.model.given({"0": 1.0}),
    "`Distribution.predict` of one angle a row": lambda a: a.model.predict(a.gappy),
    "`Distribution.plot`": lambda a: _drawn(a.model.plot(a.phases)),
    "`PhaseDensity.fit`": lambda a: PhaseDensity().fit(a.phases),
    "`PhaseDensity.score_samples`": lambda a: a.density.score_samples(a.phases),
}

OF_SIGNALS: dict[str, Callable[[Signals], object]] = {
    "`fit_recording` and `edges`": lambda s: tested_fit(s.values),
    "The same at 1 to 4 Hz": lambda s: tested_fit(s.values, (1, 4)),
    "The same at 13 to 30 Hz": lambda s: tested_fit(s.values, (13, 30)),
    "The same at 45 to 55 Hz, with hum and jolts": lambda s: tested_fit(s.dirty, (45, 55)),
    "The same, average-referenced": lambda s: tested_fit(s.averaged),
    'The same with `reference="free"`': lambda s: tested_fit(s.values, reference="free"),
    'The same with `leakage="remove"`': lambda s: tested_fit(s.values, leakage="remove"),
    "The same with `sparse=True`": lambda s: tested_fit(s.values, sparse=True),
    "The same with envelopes": lambda s: tested_fit(s.values, envelopes=(60, 100)),
    "The same, of epochs": lambda s: tested_fit(s.epochs),
    "`band_phases`": lambda s: pc.band_phases(s.values.T, SFREQ, BAND),
    "`Fit.nodes` and `regions`": lambda s: (s.fit.nodes(), s.fit.regions(s.regions)),
    "`Fit.lagged_test`": lambda s: s.fit.lagged_test(),
    "`Fit.sample` and `score`": lambda s: (
        s.fit.sample(10_000),
        s.fit.score(s.fit.phases, s.fit.amplitudes),
    ),
    "`Fit.plot`": lambda s: _drawn(s.fit.plot()),
    "`Fit.to_networkx` and `to_mne`": lambda s: (s.fit.to_networkx(), s.fit.to_mne()),
    "`Fit.save` and `load`": _saved_and_loaded,
    "`compare` of two fits": lambda s: pc.compare(s.fit, s.other),
    "`network_change` of two fits": lambda s: pc.network_change(s.fit, s.other),
    "`scan` of 2 bands, and `plot_scan`": lambda s: _drawn(
        pc.plot_scan(pc.scan(s.values, window=60, step=60, **_QUIET), "0", "1")
    ),
    "`spectrum`": lambda s: pc.spectrum(s.values, **_QUIET),
    "`delays` at 8 to 30 Hz": lambda s: pc.delays(s.values, (8, 30), **_QUIET),
    "`flow`": lambda s: pc.flow(s.values, **_QUIET),
    "`flow`, average-referenced": lambda s: pc.flow(s.averaged, **_QUIET),
    "`flow`, with hum and jolts": lambda s: pc.flow(s.dirty, **_QUIET),
    "`states`, which chooses their number": lambda s: pc.states(s.values, **_QUIET),
    "`CouplingFeatures.fit_transform`": lambda s: CouplingFeatures(BAND, SFREQ).fit_transform(
        s.epochs.get_data()
    ),
}

COMMANDS = [
    "fit a.fif --band 8 12",
    "fit angles.csv --phases",
    "nodes a.fif --band 8 12",
    "compare a.fif b.fif --band 8 12",
    "compare a.fif b.fif --band 8 12 --measure plv",
    "compare a.fif b.fif --band 8 12 --measure wpli",
    "scan a.fif --band 4 8 --band 8 12 --window 60",
    "spectrum a.fif --band 2 45",
    "delays a.fif --band 8 30",
    "flow a.fif --band 8 12",
    "states a.fif --band 8 12",
    "study study.tsv --band 8 12 --compare A B",
    "study study.tsv --band 8 12 --compare A B --measure wpli",
    "flow-study study.tsv --band 8 12 --compare A B",
]
SIMULATE = "simulate OUT/demo.fif"


def _seconds(work: Callable[[], object]) -> float:
    seconds = timed(work)[0]
    return min(seconds, timed(work)[0]) if seconds < _BRIEF else seconds


def _rows(calls: Mapping[str, Callable[[Input], object]], inputs: Sequence[Input]) -> Iterator[Row]:
    first = None
    for work, call in calls.items():
        try:
            small, large = (_seconds(partial(call, each)) for each in inputs)
        except (Exception, SystemExit) as error:  # the other features are still timed
            yield failed_row(work, error)
            continue
        first = first or large
        yield Row(work, f"{duration(small)}; {duration(large)} ({large / first:.2f} times)")


def of_angles() -> Iterator[Row]:
    yield from _rows(OF_ANGLES, [Angles(4, 1000), Angles(32, 5000)])


def of_signals() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _rows(OF_SIGNALS, [Signals(8, 120, folder), Signals(32, 600, folder)])


def commands() -> Iterator[Row]:
    calls = {
        f"`phasecoupling {line}`": partial(Files.run, line=f"{line} --out OUT") for line in COMMANDS
    }
    with tempfile.TemporaryDirectory() as folder:
        inputs = [Files(8, 120, folder), Files(32, 300, folder)]
        inputs[0].run(f"{COMMANDS[0]} --out OUT")  # which loads the fonts and the templates
        yield from _rows(calls, inputs)
        seconds = timed(partial(inputs[0].run, SIMULATE))[0]
        yield Row("`phasecoupling simulate demo.fif`", duration(seconds))
