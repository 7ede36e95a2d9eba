"""Delays from the slope of the partial coherency's phase: Nolte's phase slope, made conditional."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._bands.noise import allowing_for_noise
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.results import Influence
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.directness.rule import (
    Directness,
    directness,
)
from phasecoupling._network.edges.significance import false_discovery, in_any_band, tests_of


def _mean_step(values: NDArray) -> NDArray:
    """sum_k w_k c_(k+1) conj c_k over the rising sub-bands k, whose angle is the phase's step."""
    return _kay_weights(len(values)) @ (values[1:] * values[:-1].conj())


def _kay_weights(count: int) -> NDArray:
    """w_k = k (count - k) makes the steps between neighbours as good as a least-squares slope."""
    return np.arange(1, count) * np.arange(count - 1, 0, -1.0)


def _jackknife(
    influences: Sequence[Influence], values: NDArray, blocks: int
) -> tuple[NDArray, NDArray]:
    """Each block's part in the error of the mean step, and the covariance of the `values`."""
    step = _mean_step(values)
    shrinkage = np.sqrt(1 - 1 / blocks)
    step_errors = np.empty((blocks, len(step)), np.complex64)
    sums = np.zeros_like(values)
    squares = np.zeros((2, *values.shape), complex)
    by_sub_band = (chain.from_iterable(each.errors) for each in influences)
    for block, shares in enumerate(zip(*by_sub_band, strict=True)):
        errors = np.array([share[influences[0].tested][0] for share in shares])
        step_errors[block] = shrinkage * (step - _mean_step(values - errors / shrinkage))
        sums += errors
        squares += np.array([np.abs(errors) ** 2, errors**2])
    step_errors -= step_errors.mean(axis=0)
    return step_errors, _covariance(squares - np.array([np.abs(sums) ** 2, sums**2]) / blocks)


def delay_statistics(
    influences: Sequence[Influence],
    coherencies: Sequence[Coherencies],
    frequencies: NDArray,
    blocks: int,
    names: Sequence[str],
) -> dict[str, NDArray]:
    """From the amplitude model in rising sub-bands, whose blocks cover the same times.

    A delay t turns the phase by 2 pi t for each Hz, so t = angle(mean step) / (2 pi spacing).
    """
    values = np.array([each.values[each.tested][0] for each in influences])  # (sub-band, pair)
    step = _mean_step(values)
    step_errors, covariance = _jackknife(influences, values, blocks)
    dof = blocks - 1

    angle = np.angle(step)
    se_angle = np.linalg.norm((step_errors * np.exp(-1j * angle)).imag, axis=0) / np.abs(step)
    sine = special.stdtrit(dof, 0.975) * se_angle
    half_interval = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.inf)
    t_statistic = np.abs(step.imag) / np.linalg.norm(step_errors.imag, axis=0)
    p_slope = 2 * special.stdtr(dof, -t_statistic)

    p_bands, p_lagged = tests_of(np.array([values.real, values.imag]), covariance, dof)
    p_link = in_any_band(p_bands)
    p_value = np.maximum(p_slope, p_link)
    direct_by_band = [
        directness(in_band, covariance[:, :, band], dof, p_bands[band], p_lagged[band], names)
        for band, in_band in enumerate(
            allowing_for_noise(coherencies, p_bands, RULE.noisy_sub_band)
        )
    ]
    direct = Directness.of_sub_bands(direct_by_band, in_any_band)

    spacing = np.average(np.diff(frequencies), weights=_kay_weights(len(frequencies)))
    seconds_per_radian = 1 / (2 * np.pi * spacing)
    return {
        "delay": angle * seconds_per_radian,
        "p_value": p_value,
        "q_value": false_discovery(p_value),
        "delay_low": (angle - half_interval) * seconds_per_radian,
        "delay_high": (angle + half_interval) * seconds_per_radian,
        "se_delay": se_angle * seconds_per_radian,
        "partial_coherence": np.tanh(np.abs(values)).mean(axis=0),
        "p_link": p_link,
        "q_link": false_discovery(p_link),
        **direct.columns(false_discovery(p_link), false_discovery(in_any_band(p_lagged))),
    }


def _covariance(squares: NDArray) -> NDArray:
    """Of the real and imaginary parts, from the sums of the errors' |e|^2 and e^2."""
    total = squares[0].real
    difference = squares[1].real
    cross = squares[1].imag
    return np.array([[total + difference, cross], [cross, total - difference]]) / 2
