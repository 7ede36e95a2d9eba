"""The fifth step of a fit: the table of its edges, with their tests."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._errors import listed
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.results import Uncertainty
from phasecoupling._network.directness.faked import without_faked
from phasecoupling._network.directness.rule import Directness, directness
from phasecoupling._network.edges.angle_flow import ROWS_PER_COEFFICIENT, angle_flow
from phasecoupling._network.edges.gains import Gains
from phasecoupling._network.edges.significance import (
    LEVEL,
    edge_statistics,
    false_discovery,
    partial_coherence,
    tests_of,
)
from phasecoupling._network.edges.sub_bands import (
    NarrowTest,
    combined,
    is_too_wide,
    mean_strength,
    possible_count,
    too_wide_warning,
)
from phasecoupling._network.edges.uncertainty import why_withheld
from phasecoupling._report.pairs import pair_table

if TYPE_CHECKING:
    from phasecoupling._network.fit.result import Fit

NO_AMPLITUDES = (
    "p_direct is empty: this fit of signals was saved without their amplitudes, which the test of "
    "directness needs. Fit the recording again."
)
Columns = dict[str, NDArray]
_MOST_FLOW_WORK = 1e12  # rows times channels cubed: some minutes


def _in_sub_bands(parts: Sequence[NarrowTest]) -> tuple[Columns, Directness]:
    """A pair passes a test if it does so in some sub-band, allowing for their number."""
    p_value = combined([part.p_value for part in parts])
    p_lagged = combined([part.p_lagged for part in parts])
    dependence = {
        "p_value": p_value,
        "q_value": false_discovery(p_value),
        "p_lagged": p_lagged,
        "q_lagged": false_discovery(p_lagged),
        f"p_{COHERENCY_MODEL}": p_value,
        "partial_coherence": mean_strength([part.uncertainty for part in parts]),
    }
    return dependence, Directness.of_sub_bands([part.directness for part in parts], combined)


def _of_signals(fit: "Fit", coherency: Uncertainty, columns: Columns) -> tuple[Columns, Directness]:
    """The columns on dependence and on directness. `columns` has the tests of all the models."""
    # The partial coherency alone: is it above zero, and above what other channels could make?
    value, covariance = coherency.under_test()
    p_above_zero, p_lagged = tests_of(value, covariance, coherency.dof)
    direct = directness(fit.lazy.coherencies, covariance, coherency.dof, 0.0, p_lagged, fit.names)
    p_above_bound = direct.p_no_leakage
    if fit.lazy.coherencies.lost_share:
        # A cleaning's term can cancel a link. The pair still depends, once that is taken out.
        p_above_zero = np.minimum(p_above_zero, RULE.cancelled_link * p_above_bound)
    p_by_coherency = np.maximum(p_above_bound, p_above_zero)

    # Dependence takes every model's test. But an edge that the coherency shows to be direct is
    # dependent too, so there another model has no veto.
    p_by_all_models = columns["p_value"]
    is_direct = false_discovery(p_by_coherency) < LEVEL
    is_vetoed = false_discovery(np.maximum(p_by_coherency, p_by_all_models)) >= LEVEL
    p_value = np.where(is_direct & is_vetoed, p_above_zero, p_by_all_models)
    q_value = false_discovery(p_value)
    dependence = columns | {
        "p_value": p_value,
        "q_value": q_value,
        "partial_coherence": partial_coherence({COHERENCY_MODEL: coherency}),
    }
    return dependence, direct.and_dependent(np.maximum(p_value, p_above_zero))


def _p_either_way(phases: NDArray) -> NDArray:
    """For each pair i < j, that either angle pulls on the other. It is 1 if that is not known."""
    n, d = phases.shape
    p_values = np.ones((d, d))
    if 2 * ROWS_PER_COEFFICIENT * d <= n <= _MOST_FLOW_WORK / d**3:
        with suppress(np.linalg.LinAlgError):
            p_values = Gains.of_angles(angle_flow(phases)).p_exceeding(RULE.weakest_pull)
    return np.minimum(2 * np.minimum(p_values, p_values.T), 1)[np.triu_indices(d, 1)]


def tested_columns(fit: "Fit", independent: bool) -> tuple[Columns, Columns, str | None]:
    """The columns on dependence, those on directness, and why any of them are empty."""
    count = 1 if why_withheld(fit.data, independent) else possible_count(fit.data, fit.record)
    parts = fit.lazy.in_sub_bands(fit.record, count, fit.names)
    # Where sub-bands decide, the whole band gives no more than the fitted model's errors.
    models = {fit.model, COHERENCY_MODEL} if parts else fit.data.spec.tests
    uncertainties = fit.lazy.uncertainties(independent, only=models)
    columns = edge_statistics(uncertainties.by_model, fit.model, bool(uncertainties.withheld))
    p_value = columns["p_value"]
    reason = uncertainties.withheld
    if parts and not reason:
        dependence, direct = _in_sub_bands(parts)
        columns |= dependence
    elif uncertainties.coherency is not None:
        columns, direct = _of_signals(fit, uncertainties.coherency, columns)
    elif fit.record.band and not reason:
        direct = Directness.without_leakage(np.full_like(p_value, np.nan))
        reason = NO_AMPLITUDES
    else:  # in equilibrium, the model's couplings are the direct links
        direct = Directness.without_leakage(p_value)
        if not reason and fit.lazy.out_of_equilibrium:
            direct = direct.and_dependent(_p_either_way(fit.phases))
    if is_too_wide(fit.data, fit.record):
        direct = direct.unless_on_a_path()
    return columns, direct.columns(columns["q_value"], columns["q_lagged"]), reason


def how_tested(fit: "Fit") -> tuple[list[str], list[str]]:
    """Notes and warnings, where the tests are not simply those of the fitted model."""
    notes: list[str] = []
    warnings: list[str] = []
    if why_withheld(fit.data):
        return notes, warnings
    if fit.lazy.preferring.any():
        warnings.append(
            "These angles have a preferred direction: "
            f"{listed(np.array(fit.names)[fit.lazy.preferring].tolist())}. The paper's model takes "
            "that for coupling. The tests and the unpenalised columns allow for it, and kappa does "
            "with --marginals (marginals=True)."
        )
    if not fit.record.band and fit.lazy.out_of_equilibrium:
        warnings.append(
            "These angles are not in equilibrium, as with unequal frequencies or one-way links, "
            "and the paper's model assumes that they are. So an edge is direct only if the test "
            "of flow finds it too. phasecoupling flow gives the directions."
        )
    count = possible_count(fit.data, fit.record)
    if count > 1:
        notes.append(
            f"The edges are tested in {count} sub-bands, in the amplitude model, and "
            "partial_coherence is their mean. kappa and mu are those of the whole band."
        )
    if is_too_wide(fit.data, fit.record):
        warnings.append(too_wide_warning(fit.record))
    return notes, warnings


def edge_table(fit: "Fit", independent: bool = False) -> tuple[pd.DataFrame, str | None]:
    """The fit's edges, and why any of their tests are empty."""
    a, b = np.triu_indices(len(fit.names), 1)
    dependence, direct, reason = tested_columns(fit, independent)
    columns = {
        "kappa": fit.kappa[a, b],
        "mu": fit.mu[a, b],
        "plv": np.abs(fit.plain_correlation[a, b]),
        **dependence,
    }
    if fit.sum_coupling is not None:
        sums = fit.sum_coupling[a, b]
        columns |= {"kappa_sum": np.abs(sums), "mu_sum": np.angle(sums)}
    if fit.data.spec.sparse:
        columns["selected"] = fit.parameters.pair_strengths[a, b] != 0
    return without_faked(pair_table(fit.names, columns | direct), fit.record.faked), reason
