"""The change in each coupling between two fits."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._inference.significance import change_statistics
from phasecoupling._interface.fit import Fit, fit_checked
from phasecoupling._model.names import shared_channels
from phasecoupling._model.results import Uncertainty


def _restricted(fit: Fit, names: Sequence[str]) -> Fit:
    """A coupling is conditional on all other channels, so dropping one means fitting again."""
    if len(names) == len(fit.names):
        return fit
    columns = sorted(fit.names.index(name) for name in names)
    subset = fit_checked(fit.phases[:, columns], [fit.names[c] for c in columns], fit.penalty)
    subset.evidence.information = fit.evidence.information
    return subset


def _reordered(uncertainty: Uncertainty, order: np.ndarray) -> Uncertainty:
    a, b = np.triu_indices(len(order), 1)
    position = np.zeros((len(order),) * 2, int)
    position[a, b] = position[b, a] = np.arange(len(a))
    pairs, sign = position[order[a], order[b]], np.sign(order[b] - order[a])
    estimate, covariance = uncertainty.estimate[pairs], uncertainty.covariance[:, pairs]
    covariance[2] *= sign  # a reversed pair holds the conjugate
    return Uncertainty(estimate.real + 1j * sign * estimate.imag, covariance, uncertainty.dof)


def changes(fit_a: Fit, fit_b: Fit, independent: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """`compare`'s table, and its warnings."""
    if not (isinstance(fit_a, Fit) and isinstance(fit_b, Fit)):
        raise InputError("compare takes two fits, from fit, fit_recording or load.")
    shared = shared_channels(fit_a.names, fit_b.names)
    cautions = []
    alone = [n for n in fit_a.names if n not in shared]
    alone += [n for n in fit_b.names if n not in shared.values()]
    if alone:
        cautions.append(f"Refitted without the channels that one fit lacks: {', '.join(alone)}.")
    if (band_a := fit_a.settings.get("band")) != (band_b := fit_b.settings.get("band")):
        cautions.append(f"The fits have different bands: {band_a} and {band_b}.")
    a, b = _restricted(fit_a, list(shared)), _restricted(fit_b, list(shared.values()))
    order = np.array([b.names.index(shared[name]) for name in a.names])

    (first, reason_a), (second, reason_b) = (
        a.evidence.uncertainty(independent),
        b.evidence.uncertainty(independent),
    )
    cautions += [f"{side}: {r}" for side, r in [("A", reason_a), ("B", reason_b)] if r]
    i, j = np.triu_indices(len(order), 1)
    before, after = a.coupling[i, j], b.coupling[order[i], order[j]]
    names = np.array(a.names, object)
    table = {
        "channel_a": names[i],
        "channel_b": names[j],
        "change": np.abs(after - before),
        "change_real": (after - before).real,
        "change_imag": (after - before).imag,
        "kappa_a": np.abs(before),
        "kappa_b": np.abs(after),
        "mu_a": np.angle(before),
        "mu_b": np.angle(after),
        "plv_a": np.abs(a.correlation[i, j]),
        "plv_b": np.abs(b.correlation[order[i], order[j]]),
        **change_statistics(first, _reordered(second, order)),
    }
    return pd.DataFrame(table), cautions


def compare(fit_a: Fit, fit_b: Fit, independent: bool = False) -> pd.DataFrame:
    """A row for each pair of channels: K_b - K_a, and tests that it is zero.

    Channels are matched by name. The two fits must rest on different samples. `change` is between
    the fitted couplings, so give both the same penalty; the tests do not depend on it.
    """
    table, cautions = changes(fit_a, fit_b, independent)
    for caution in cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return table
