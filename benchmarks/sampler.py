"""Hamiltonian Monte Carlo."""

from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

import phasecoupling as pc
from benchmarks.measure import Row, timed
from phasecoupling._sampling.dynamics import Dynamics
from phasecoupling._simulation import networks

D, N, STEPS = 100, 100_000, 50


def _numpy_leapfrog(
    self: Dynamics, angles: NDArray, velocities: NDArray, step: NDArray, count: int
) -> tuple[NDArray, NDArray]:
    """The same integrator without Numba: the measure of whether that dependency pays."""
    length = step.astype(np.float32)[:, None]
    squared, angles = np.repeat(length**2, D, axis=1), angles.copy()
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
    rate = 2 * 2048**3 / timed(lambda: matrix @ matrix, 10)[0]
    for name, coupling in [("dense", networks.dense(D, rng)), ("tree", networks.tree(D, rng))]:
        draw = partial(pc.sample, coupling, N)
        seconds, drawn = timed(draw, 3)
        share = 8 * D**2 * STEPS * N / seconds / rate
        yield Row(
            f"HMC, {name}, d = {D}, {N:,} samples",
            f"{share:.0%} of {rate / 1e9:.0f} GFLOP/s; {N / seconds:,.0f} samples/s, "
            f"{drawn.ess / seconds:,.0f} effective/s, R-hat {drawn.rhat:.2f}",
            "55%",
            share >= 0.55,
        )
    with patch.object(Dynamics, "leapfrog", _numpy_leapfrog):
        plain = timed(draw, 2)[0]
    yield Row("HMC, against the same loop in NumPy", f"{plain / seconds:.1f} times faster")
