"""The test of directness across subjects, on their mean partial coherencies."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.direct_rule import RULE
from phasecoupling._network.directness.bound import square
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.directness.rule import Directness, directness
from phasecoupling._network.edges.assumptions import too_few_to_decide
from phasecoupling._network.edges.significance import false_discovery
from phasecoupling._network.edges.sub_bands import is_too_wide
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling._study.inference.values import SubjectValues


def _allowance_for_terms(cohort: Cohort) -> NDArray:
    """For effects that still hold the terms that a reference or a cleaning adds."""
    free = cohort.spec.reference_free
    d = len(cohort.channels.names)
    allowance = RULE.unfitted_rank * cohort.ranks_lost(cohort.runs).mean() / d
    if free:
        members = cohort.runs[0].samples.reference_members
        allowance += RULE.unfitted_reference * members @ (members / members.sum(axis=0)).T
    undecidable = [too_few_to_decide(run.samples, free) for run in cohort.runs]
    return allowance + (np.mean(undecidable, axis=0) > 0.5)


def _mean_over_subjects(by_subject: NDArray, strength: bool) -> tuple[NDArray, NDArray, float]:
    """The mean partial coherency, its covariance on Fisher's scale, and the degrees of freedom."""
    parts = [by_subject.real] if strength else [by_subject.real, by_subject.imag]
    mean = GroupSample.from_sides([np.stack(parts, axis=1)], False, positive=strength).observed
    value = mean.value[:, 0]
    covariance = mean.covariance[:, :, 0]
    if strength:
        coherency = np.maximum(value[0], 0) + 0j
        covariance = np.eye(2)[:, :, None] * covariance[0, 0]
    else:
        coherency = value[0] + 1j * value[1]
    on_fishers_scale = covariance / (1 - np.minimum(np.abs(coherency), 0.999) ** 2) ** 2
    return square(coherency), on_fishers_scale, float(np.squeeze(mean.dof))


def _directness(
    cohort: Cohort, values: SubjectValues, p_value: NDArray, p_lagged: NDArray
) -> Directness:
    names = cohort.channels.names
    if values.coherency is None:
        return Directness.without_leakage(p_value * np.nan if cohort.of_signals else p_value)
    if values.networks:
        pairs = np.triu_indices(len(names), 1)
        by_subject = np.array([network.values[pairs] for network in values.networks])
        _, covariance, dof = _mean_over_subjects(by_subject, values.strength)
        return directness(
            Coherencies.mean(values.networks), covariance, dof, p_value, p_lagged, names
        )

    mean, covariance, dof = _mean_over_subjects(values.values[:, values.coherency], values.strength)
    coherencies = Coherencies(mean, _allowance_for_terms(cohort), has_phases=not values.strength)
    direct = directness(coherencies, covariance, dof, p_value, p_lagged, names)
    if any(run.samples.leakage for run in cohort.runs):  # these effects cannot be unmixed
        return replace(direct, p_direct=np.maximum(direct.p_direct, p_lagged))
    return direct


def direct_in_group(
    cohort: Cohort, values: SubjectValues, p_value: NDArray, p_lagged: NDArray
) -> dict[str, NDArray]:
    direct = _directness(cohort, values, p_value, p_lagged)
    if any(is_too_wide(fit.data, fit.record) for fit in cohort.run_of):
        direct = direct.unless_on_a_path()
    return direct.columns(false_discovery(p_value), false_discovery(p_lagged))
