"""Hamiltonian Monte Carlo, and the normaliser."""

from collections.abc import Iterator
from functools import partial
from time import perf_counter
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0

import phasecoupling as pc
from benchmarks.inputs import channels, tree_coupling
from benchmarks.measure import Row, in_turns, ratio_row, sized, timed
from phasecoupling._method import networks
from phasecoupling._method.sampling.dynamics import Dynamics

D = 100
N = 100_000
STEPS = 50


def _numpy_leapfrog(
    self: Dynamics, angles: NDArray, velocities: NDArray, step: NDArray, count: int
) -> tuple[NDArray, NDArray]:
    """The same integrator without Numba: the measure of whether that dependency pays."""
    length = step.astype(np.float32)[:, None]
    squared = np.repeat(length**2, angles.shape[1], axis=1)
    angles = angles.copy()
    move = velocities * length + 0.5 * squared * self.force(angles)
    for _ in range(count):
        angles += move
        kick = self.force(angles)
        kick *= squared
        move += kick
    return angles, (move - 0.5 * kick) / length


def hmc() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    matrix = rng.random((2048, 2048), np.float32)
    rate = 2 * 2048**3 / timed(lambda: matrix @ matrix, 5)[0]
    d = channels(D)
    for name, coupling in [("dense", networks.dense(d, rng)), ("tree", networks.tree(d, rng))]:
        draw = partial(pc.sample, coupling, sized(N, 2000))
        seconds, drawn = timed(draw, 2)
        share = 8 * D**2 * STEPS * N / seconds / rate
        yield Row(
            f"`sample`, {name}, d = {D}, {N:,} samples",
            f"{share:.0%} of {rate / 1e9:.0f} GFLOP/s; {N / seconds:,.0f} samples/s, "
            f"{drawn.ess / seconds:,.0f} effective/s, {drawn.particles:,} particles",
            "55%",
            share >= 0.55,
        )
    with patch.object(Dynamics, "leapfrog", _numpy_leapfrog):
        plain = timed(draw)[0]
    yield Row("`sample`, against the same loop in NumPy", f"{plain / seconds:.1f} times faster")


def sample_marginal() -> Iterator[Row]:
    for d in (16, 100):
        coupling = tree_coupling(d)
        plain = partial(pc.sample, coupling, 10_000)
        marginal = 0.5 * np.exp(1j * np.arange(len(coupling)))
        seconds, baseline = in_turns([partial(plain, marginal=marginal), plain], 3)
        work = f"`sample` with a marginal, d = {d}, 10,000 samples, against none"
        yield ratio_row(work, seconds, baseline, 2)


def _normaliser(d: int, trees: int, target: float) -> Row:
    """On a tree, Z is (2 pi)^d times the product of I_0(kappa) over its links."""
    misses = []
    errors = []
    times = []
    for seed in range(sized(trees, 1)):
        coupling = networks.tree(channels(d), np.random.default_rng([d, seed]))
        exact = len(coupling) * np.log(2 * np.pi) + np.log(i0(np.abs(np.triu(coupling)))).sum()
        start = perf_counter()
        model = pc.Distribution(coupling)
        misses.append(abs(model.log_partition - exact))
        times.append(perf_counter() - start)
        errors.append(model.log_partition_error)
    covered = np.count_nonzero(np.array(misses) <= errors)
    return Row(
        f"`log_partition` of {trees} trees, d = {d}",
        f"off by {max(misses):.2f} nats at worst; the stated error, up to {max(errors):.2f}, "
        f"covers {covered}; {np.median(times):.1f} s each",
        f"{target} nats",
        max(misses) <= target,
    )


def normaliser() -> Iterator[Row]:
    yield _normaliser(64, trees=10, target=0.1)


def normaliser_256() -> Iterator[Row]:
    yield _normaliser(256, trees=3, target=0.5)


def _agreement(d: int, models: int = 10) -> Row:
    """Of two seeds, on the dense models of the paper's sweep."""
    distances = []
    times = []
    for seed in range(sized(models, 1)):
        coupling = networks.dense(channels(d), np.random.default_rng([d, seed]), "averaged")
        start = perf_counter()
        a, b = (pc.sample(coupling, 100 * d, each, strict=False) for each in (1, 2))
        times.append((perf_counter() - start) / 2)
        gap = pc.phase_correlation(a.phases) - pc.phase_correlation(b.phases)
        if a.mixed and b.mixed:
            distances.append(np.sqrt(np.mean(np.abs(gap[coupling != 0]) ** 2)))
    return Row(
        f"`sample` with two seeds, on {models} dense models, d = {d}, {100 * d:,} samples",
        f"{len(distances)} are trusted, and differ by {max(distances):.3f} RMS at worst; "
        f"{np.median(times):.1f} s each, and {max(times):.0f} s at worst",
        "0.05",
        max(distances) <= 0.05,
    )


def agreement() -> Iterator[Row]:
    yield _agreement(64)


def agreement_100() -> Iterator[Row]:
    yield _agreement(100)
