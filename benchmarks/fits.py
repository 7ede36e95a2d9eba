"""The estimator and the edge tests."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

import phasecoupling as pc
from benchmarks.measure import Row, one_pass, peak_gigabytes, timed
from phasecoupling._method import networks
from phasecoupling._method.rows import Rows
from phasecoupling._models.phase.factoring import factored
from phasecoupling._models.phase.torus_system import TorusSystem
from phasecoupling._models.phase.unknowns import Unknowns


def _tree_phases(d: int, n: int) -> NDArray:
    rng = np.random.default_rng(0)
    return networks.sample_tree(networks.tree(d, rng), n, rng)


def _passes(work: str, phases: NDArray, limit: int, repeats: int, gigabytes: float = 0) -> Row:
    seconds, fit = timed(partial(pc.fit, phases), repeats)
    memory = peak_gigabytes()
    passes = seconds / one_pass(phases, 2 * repeats)
    tighter = pc.fit(phases, tolerance=3e-8, start=fit.coupling).coupling
    error = norm(fit.coupling - tighter) / norm(tighter)
    measured = f"{passes:.1f} passes ({seconds:.3g} s, {fit.steps} steps), error {error:.1e}"
    target, met = f"{limit} passes", bool(passes <= limit and error <= 1e-6)
    if gigabytes:
        measured, target = f"{measured}, {memory:.1f} GB", f"{target}, {gigabytes} GB"
    return Row(work, measured, target, met and (not gigabytes or memory <= gigabytes))


def dense_100() -> Iterator[Row]:
    phases = pc.sample(networks.dense(100, np.random.default_rng(0)), 10_000).phases
    yield _passes("Fit, dense, d = 100, n = 10,000", phases, 70, repeats=7)


def tree_1024() -> Iterator[Row]:
    yield _passes("Fit, tree, d = 1,024, n = 20,000", _tree_phases(1024, 20_000), 20, repeats=1)


def tree_2048() -> Iterator[Row]:
    yield _passes(
        "Fit, tree, d = 2,048, n = 40,000", _tree_phases(2048, 40_000), 25, 1, gigabytes=4
    )


def against_factoring() -> Iterator[Row]:
    phases = pc.sample(networks.grid(8, 1, 0.5, 0.3, np.random.default_rng(0)), 6400).phases

    def by_factoring() -> NDArray:
        unknowns = Unknowns(phases.shape[1], marginals=False, sums=False)
        system = TorusSystem(Rows(phases), unknowns)
        return unknowns.spread(factored(system.matrix())(system.target()[None])[0])

    fast = slow = np.inf
    for _ in range(10):  # in turn, so that both meet the machine's quiet moments
        (seconds, fit), (other, exact) = timed(partial(pc.fit, phases), 6), timed(by_factoring)
        fast, slow = min(fast, seconds), min(slow, other)
    error = norm(fit.coupling - exact) / norm(exact)
    yield Row(
        "Fit, grid, d = 64, n = 6,400, against building and factoring the system",
        f"{slow / fast:.1f} times faster ({fast:.3f} s, {fit.steps} steps), error {error:.1e}",
    )


def memory_map() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "phases.npy"), _tree_phases(64, 1_000_000))
        phases = np.load(Path(folder, "phases.npy"), mmap_mode="r")
        fits = [partial(pc.fit, phases[:n]) for n in (100_000, 1_000_000)]
        short, long = (timed(fit, 2)[0] for fit in fits)
        peaks = []
        for fit in fits:
            tracemalloc.start()
            fit()
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    yield Row(
        "Memory map, d = 64, n = 1,000,000 against 100,000",
        f"{long / short:.1f} times the time; {peaks[1]:.1f} MB allocated against {peaks[0]:.1f} MB",
        "12 times; bounded memory",
        long / short <= 12 and peaks[1] <= 1.5 * peaks[0],
    )


def edges_256() -> Iterator[Row]:
    fit = pc.fit(_tree_phases(256, 10_000))
    seconds, edges = timed(fit.edges)
    memory, rejected = peak_gigabytes(), (edges["p_value"][edges["kappa"] < 0.7] < 0.05).mean()
    measured = f"{seconds:.0f} s, {memory:.2f} GB; {rejected:.1%} of absent edges at p < 0.05"
    yield Row("Edge tests, d = 256, n = 10,000", measured, "4 GB", memory <= 4)


def sparse_1024() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    truth = networks.tree(1024, rng)
    phases = networks.sample_tree(truth, 5000, rng)
    seconds, fit = timed(partial(pc.fit, phases, sparse=True))
    memory, selected = peak_gigabytes(), fit.coupling != 0
    dense = timed(partial(pc.fit_recording, phases, phases=True, check=False, progress=False))[0]
    yield Row(
        "Sparse fit and its path, tree, d = 1,024, n = 5,000, against the cross-validated dense "
        "fit",
        f"{seconds / dense:.1f} times its time ({seconds:.0f} s), {memory:.1f} GB; "
        f"{selected[truth != 0].mean():.1%} of edges found, {np.mean(truth[selected] == 0):.1%} "
        "false",
        "10 times, 4 GB",
        seconds <= 10 * dense and memory <= 4,
    )
