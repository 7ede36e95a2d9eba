"""Delays from the slope of the partial coherency's phase: Nolte's phase slope, made conditional."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from phasecoupling._core.results import Influence
from phasecoupling._inference.significance import false_discovery, tests_of


def delay_statistics(
    influences: Sequence[Influence], frequencies: NDArray, blocks: int
) -> dict[str, NDArray]:
    """From the amplitude model in rising sub-bands, whose blocks cover the same times."""
    count = len(influences)
    # Kay's weights make the steps between neighbours as good as a least-squares slope.
    weights = np.arange(1, count) * np.arange(count - 1, 0, -1.0)
    spacing = np.average(np.diff(frequencies), weights=weights)

    def slope(coherencies: NDArray) -> NDArray:
        return weights @ (coherencies[1:] * coherencies[:-1].conj())

    values = np.array([each.values[each.tested][0] for each in influences])
    whole, jackknife = slope(values), np.sqrt(1 - 1 / blocks)
    sums, squares = np.zeros_like(values), np.zeros((2, *values.shape), complex)
    changes = np.empty((blocks, len(whole)), np.complex64)
    for block, batches in enumerate(zip(*(each.errors for each in influences), strict=True)):
        errors = np.array([batch[0, influences[0].tested][0] for batch in batches])
        changes[block] = jackknife * (whole - slope(values - errors / jackknife))
        sums += errors
        squares += np.array([np.abs(errors) ** 2, errors**2])
    changes -= changes.mean(axis=0)

    angle, dof = np.angle(whole), blocks - 1
    se_angle = np.linalg.norm((changes * np.exp(-1j * angle)).imag, axis=0) / np.abs(whole)
    sine = special.stdtrit(dof, 0.975) * se_angle
    reach = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.inf)
    p_slope = 2 * special.stdtr(dof, -np.abs(whole.imag) / np.linalg.norm(changes.imag, axis=0))
    p_link = _p_link(values, squares - np.array([np.abs(sums) ** 2, sums**2]) / blocks, dof)
    p_value, seconds = np.maximum(p_slope, p_link), 1 / (2 * np.pi * spacing)
    return {
        "delay": angle * seconds,
        "p_value": p_value,
        "q_value": false_discovery(p_value),
        "delay_low": (angle - reach) * seconds,
        "delay_high": (angle + reach) * seconds,
        "se_delay": se_angle * seconds,
        "partial_coherence": np.tanh(np.abs(values)).mean(axis=0),
        "p_link": p_link,
        "q_link": false_discovery(p_link),
    }


def _p_link(values: NDArray, squares: NDArray, dof: int) -> NDArray:
    """Simes's test that no sub-band has an edge. `squares` sums the errors' |e|^2 and e^2."""
    total, (difference, cross) = squares[0].real, (squares[1].real, squares[1].imag)
    covariance = np.array([[total + difference, cross], [cross, total - difference]]) / 2
    p_values, _ = tests_of(np.array([values.real, values.imag]), covariance, dof)
    ranks = np.arange(1, len(values) + 1)[:, None]
    return (np.sort(p_values, axis=0) * len(values) / ranks).min(axis=0)
