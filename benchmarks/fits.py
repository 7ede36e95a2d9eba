"""The estimators of phases, and their edge tests."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

import phasecoupling as pc
from benchmarks.inputs import channels, tree_coupling, tree_phases
from benchmarks.measure import (
    DIRECT_SOLUTION,
    Row,
    duration,
    in_turns,
    one_pass,
    peak_gigabytes,
    ratio_row,
    sized,
    timed,
)
from phasecoupling._method import networks
from phasecoupling._method.rows import Rows
from phasecoupling._models.phase.factoring import factored
from phasecoupling._models.phase.torus_system import TorusSystem
from phasecoupling._models.phase.unknowns import Unknowns


def _passes(work: str, phases: NDArray, limit: int, repeats: int) -> Row:
    seconds, fit = timed(partial(pc.fit, phases), repeats)
    memory = peak_gigabytes()
    passes = seconds / one_pass(phases, 2 * repeats)
    tighter = pc.fit(phases, tolerance=3e-8, start=fit.coupling).coupling
    error = norm(fit.coupling - tighter) / norm(tighter)
    return Row(
        work,
        f"{passes:.1f} passes ({duration(seconds)}, {fit.steps} steps), error {error:.1e}, "
        f"{memory:.1f} GB",
        f"{limit} passes, 4 GB",
        bool(passes <= limit and error <= 1e-6 and memory <= 4),
    )


def dense_100() -> Iterator[Row]:
    phases = pc.sample(networks.dense(channels(100), np.random.default_rng(0)), 10_000).phases
    yield _passes("`fit`, dense, d = 100, n = 10,000", phases, 70, repeats=5)


def tree_1024() -> Iterator[Row]:
    yield _passes("`fit`, tree, d = 1,024, n = 20,000", tree_phases(1024, 20_000), 20, repeats=1)


def tree_2048() -> Iterator[Row]:
    yield _passes("`fit`, tree, d = 2,048, n = 40,000", tree_phases(2048, 40_000), 25, repeats=1)


def against_factoring() -> Iterator[Row]:
    grid = networks.grid(sized(8, 3), 1, 0.5, 0.3, np.random.default_rng(0))
    phases = pc.sample(grid, 6400).phases

    def by_factoring() -> NDArray:
        unknowns = Unknowns(phases.shape[1], marginals=False, sums=False)
        system = TorusSystem(Rows(phases), unknowns)
        return unknowns.spread(factored(system.matrix())(system.target()[None])[0])

    fast, fit = timed(partial(pc.fit, phases), 10)
    slow, exact = timed(by_factoring, 3)
    error = norm(fit.coupling - exact) / norm(exact)
    yield Row(
        "`fit`, grid, d = 64, n = 6,400, against building and factoring the system",
        f"{slow / fast:.1f} times faster ({duration(fast)}, {fit.steps} steps), error {error:.1e}",
        peer=DIRECT_SOLUTION,
        clause=f"at 64 channels, `fit` is {slow / fast:.0f} times faster than building and "
        f"factoring the system, and differs from that by {error:.0e}",
    )


def torus() -> Iterator[Row]:
    for d, repeats in [(32, 3), (64, 3), (128, 2), (256, 1)]:
        plain = partial(pc.fit, tree_phases(d, 10_000))
        seconds, baseline = in_turns([partial(plain, marginals=True, sums=True), plain], repeats)
        work = f"`fit` with marginals and sums, d = {d}, n = 10,000, against the paper's model"
        yield ratio_row(work, seconds, baseline, 6)


def torus_edges() -> Iterator[Row]:
    phases = tree_phases(96, 10_000)
    fits = [pc.fit(phases, marginals=True, sums=True), pc.fit(phases)]
    seconds, baseline = in_turns([fit.edges for fit in fits], 1)
    work = "`edges` with marginals and sums, d = 96, n = 10,000, against the paper's model's"
    yield ratio_row(work, seconds, baseline, 5)


def memory_map() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "phases.npy"), tree_phases(64, 1_000_000))
        phases = np.load(Path(folder, "phases.npy"), mmap_mode="r")
        fits = [partial(pc.fit, phases[:n]) for n in (100_000, 1_000_000)]
        short = timed(fits[0], 2)[0]
        long = timed(fits[1])[0]
        peaks = []
        for fit in fits:
            tracemalloc.start()
            fit()
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    yield Row(
        "`fit` of a memory map, d = 64, n = 1,000,000 against 100,000",
        f"{long / short:.1f} times the time; {peaks[1]:.1f} MB allocated against {peaks[0]:.1f} MB",
        "12 times; bounded memory",
        long / short <= 12 and peaks[1] <= 1.5 * peaks[0],
    )


def edges_256() -> Iterator[Row]:
    fit = pc.fit(tree_phases(256, 10_000))
    seconds, edges = timed(fit.edges)
    memory = peak_gigabytes()
    rejected = (edges["p_value"][edges["kappa"] < 0.7] < 0.05).mean()
    measured = f"{seconds:.0f} s, {memory:.2f} GB; {rejected:.1%} of absent edges at p < 0.05"
    yield Row("`edges`, d = 256, n = 10,000", measured, "4 GB", memory <= 4)


def _sparse(d: int) -> Row:
    truth = tree_coupling(d)
    phases = tree_phases(d, 5000)
    seconds, fit = timed(partial(pc.fit, phases, sparse=True))
    memory = peak_gigabytes()
    selected = fit.coupling != 0
    dense = timed(partial(pc.fit_recording, phases, phases=True, check=False, progress=False))[0]
    return Row(
        f"Sparse `fit`, d = {d:,}, n = 5,000, against the cross-validated dense one",
        f"{seconds / dense:.1f} times ({duration(seconds)}), {memory:.1f} GB; "
        f"{selected[truth != 0].mean():.1%} of edges found, {np.mean(truth[selected] == 0):.1%} "
        "false",
        "10 times, 4 GB",
        seconds <= 10 * dense and memory <= 4,
    )


def sparse_256() -> Iterator[Row]:
    yield _sparse(256)


def sparse_1024() -> Iterator[Row]:
    yield _sparse(1024)
