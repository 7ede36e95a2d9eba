"""Standard errors, p-values and q-values from estimates and their covariance."""

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from phasecoupling._model.results import Uncertainty


def _false_discovery(p_values: NDArray) -> NDArray:
    """Benjamini and Hochberg's adjustment."""
    q_values, known = np.full_like(p_values, np.nan), np.isfinite(p_values)
    if known.any():
        q_values[known] = stats.false_discovery_control(p_values[known])
    return q_values


def p_values(estimate: NDArray, covariance: NDArray, dof: float | NDArray) -> dict[str, NDArray]:
    """Hotelling's test of a zero value, and Student's test of a zero imaginary part."""
    real, imaginary = estimate.real, estimate.imag
    var_real, var_imag, cross = covariance
    with np.errstate(divide="ignore", invalid="ignore"):
        wald = real**2 * var_imag - 2 * real * imaginary * cross + imaginary**2 * var_real
        wald /= var_real * var_imag - cross**2
        t = np.abs(imaginary) / np.sqrt(var_imag)
    if np.all(np.isinf(dof)):
        both = stats.chi2.sf(wald, 2)
    else:
        both = stats.f.sf(wald * (dof - 1) / (2 * dof), 2, dof - 1)
    lagged = 2 * stats.t.sf(t, dof)
    return {
        "p_value": both,
        "q_value": _false_discovery(both),
        "p_lagged": lagged,
        "q_lagged": _false_discovery(lagged),
    }


def edge_statistics(uncertainty: Uncertainty) -> dict[str, NDArray]:
    estimate = uncertainty.estimate
    var_real, var_imag, cross = uncertainty.covariance
    kappa, mu = np.abs(estimate), np.angle(estimate)
    along = np.cos(mu) ** 2 * var_real + np.sin(2 * mu) * cross + np.sin(mu) ** 2 * var_imag
    with np.errstate(divide="ignore", invalid="ignore"):
        se_kappa, se_mu = np.sqrt(along), np.sqrt(var_real + var_imag - along) / kappa
    return {
        **p_values(estimate, uncertainty.covariance, uncertainty.dof),
        "kappa_unpenalised": kappa,
        "mu_unpenalised": mu,
        "se_kappa": se_kappa,
        "se_mu": se_mu,
        "se_real": np.sqrt(var_real),
        "se_imag": np.sqrt(var_imag),
    }


def change_statistics(a: Uncertainty, b: Uncertainty) -> dict[str, NDArray]:
    """Tests of b - a for independent recordings, with Satterthwaite's degrees of freedom."""
    change, covariance = b.estimate - a.estimate, a.covariance + b.covariance
    dof: float | NDArray = np.inf
    if not np.isinf(a.dof):
        spread_a, spread_b = a.covariance[:2].sum(axis=0), b.covariance[:2].sum(axis=0)
        dof = (spread_a + spread_b) ** 2 / (spread_a**2 / a.dof + spread_b**2 / b.dof)
    return {
        **p_values(change, covariance, dof),
        "change_real_unpenalised": change.real,
        "change_imag_unpenalised": change.imag,
        "se_real": np.sqrt(covariance[0]),
        "se_imag": np.sqrt(covariance[1]),
    }
