"""The one scale on which all models are scored."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0e

from phasecoupling._method.estimates import Parameters
from phasecoupling._method.rows import chunks
from phasecoupling._models.samples import Samples

# SciPy's Bessel function would be most of a cross-validation's time. Once its growth is taken out,
# it is smooth in kappa / (1 + kappa), and a table of it is good to 1e-7.
_STEPS = 4096
_SHARES = np.linspace(0, 1 - 1e-12, _STEPS + 1)
_TABLE = np.log(i0e(_SHARES / (1 - _SHARES)) / np.sqrt(1 - _SHARES))
_SLOPES = np.append(np.diff(_TABLE), 0)
# The cubics that join its points without a kink, for an optimiser that follows the slope.
_TANGENTS = np.gradient(_TABLE, edge_order=2)
_CUBES = _TANGENTS[:-1] + _TANGENTS[1:] - 2 * _SLOPES[:-1]
_SQUARES = _SLOPES[:-1] - _TANGENTS[:-1] - _CUBES


def log_scaled_bessel(kappa: NDArray) -> NDArray:
    """log(I_0(kappa) exp(-kappa))."""
    rest = 1 / (1 + kappa)
    place = _STEPS * (1 - rest)
    below = np.fmin(place, _STEPS).astype(np.intp)
    return _TABLE[below] + (place - below) * _SLOPES[below] + 0.5 * np.log(rest)


def log_bessel_and_slope(kappa: NDArray) -> tuple[NDArray, NDArray]:
    """log I_0(kappa), and its derivative I_1 / I_0, which is the mean resultant length."""
    rest = 1 / (1 + kappa)
    place = _STEPS * (1 - rest)
    below = np.fmin(place, _STEPS - 1).astype(np.intp)
    place -= below
    tangent = _TANGENTS[below]
    square = _SQUARES[below] * place
    cube = _CUBES[below] * place**2
    value = _TABLE[below] + (tangent + square + cube) * place + 0.5 * np.log(rest) + kappa
    return value, 1 + rest * (_STEPS * rest * (tangent + 2 * square + 3 * cube) - 0.5)


def von_mises_score(values: NDArray, field: NDArray) -> float:
    """The mean log-likelihood above uniform of phases that are von Mises with parameter r field.

    With the values z = r exp(i theta), that is <Re(conj(z) field) - log I_0(r |field|)>, by the
    paper's equation 1.
    """
    aligned = values.conj() * field
    kappa = np.abs(aligned)
    return float(np.mean(aligned.real - kappa - log_scaled_bessel(kappa)))


def conditional_score(fitted: Parameters, samples: Samples) -> float:
    """Of each phase given the rest, in nats for each channel and sample.

    With the field h + K z + L conj(z), that is the pseudo-likelihood of Besag (1975).
    """
    n, d = samples.phases.shape
    total = 0.0
    for rows in chunks([(0, n)], d):
        values = samples.values(rows)
        total += len(values) * von_mises_score(values, fitted.field(values))
    return total / n
