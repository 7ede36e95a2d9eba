"""The distribution p(theta) ~ exp(x^H K x / 2), where x = exp(i theta)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phasecoupling._model.checks import as_coupling, as_phases
from phasecoupling._model.samples import Samples


def wrap(angles: NDArray) -> NDArray:
    """The same angles, between -pi and pi."""
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def _local_field(phases: ArrayLike, coupling: ArrayLike) -> NDArray:
    """conj(x_i) (K x)_i, for one sample or a row of each."""
    single = np.ndim(phases) == 1
    angles = as_phases(np.atleast_2d(phases) if single else phases)
    matrix = as_coupling(coupling, angles.shape[1])
    x = np.exp(1j * angles.astype(float))
    field = x.conj() * (x @ matrix.T)
    return field[0] if single else field


def energy(phases: ArrayLike, K: ArrayLike) -> NDArray:
    """The energy -x^H K x / 2 of each row of `phases` (radians)."""
    return -0.5 * _local_field(phases, K).real.sum(axis=-1)


def score(phases: ArrayLike, K: ArrayLike) -> NDArray:
    """The gradient of the log-density with respect to each phase: Im(conj(x) * (K x))."""
    return _local_field(phases, K).imag


def phase_correlation(phases: ArrayLike) -> NDArray:
    """C[i, j] = <x_i conj(x_j)>. Its modulus is the phase-locking value."""
    return Samples(as_phases(phases)).correlation()
