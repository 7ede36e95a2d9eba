"""The verdict of a difference across subjects: could noise, gain or power alone have made it?"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from phasecoupling._compare.comparable import CommonEstimator
from phasecoupling._compare.power import normalised_changes, p_beyond_power, shared_gain
from phasecoupling._compare.verdict import verdict_columns
from phasecoupling._models.sample_size import FEWEST_SUBJECTS
from phasecoupling._network.directness.faked import faked_causes
from phasecoupling._network.edges.significance import LEVEL, in_any_band
from phasecoupling._study.design.matrix import Design
from phasecoupling._study.design.rows import grouped
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.levels import POWER_TERMS
from phasecoupling._study.inference.linear_model import Weights
from phasecoupling._study.inference.testing import GroupTables, presence_verdicts
from phasecoupling._study.inference.values import SubjectValues, presence


def sides_of_contrast(
    design: Design, weights: Weights, contrast: NDArray, values: NDArray
) -> tuple[NDArray, NDArray]:
    """The two sides that a contrast compares, and each subject's share of their errors.

    A contrast weighs the rows. Those that count against it make the first side, and the others the
    second. For two groups or conditions, these are their means. For a slope, they are the low and
    the high values. The other terms are balanced between the two.
    """
    row_weights = contrast @ weights.estimate @ design.stratum
    total = row_weights[row_weights > 0].sum()
    shares = np.maximum([-row_weights, row_weights], 0) / total
    sides = np.tensordot(shares, values, 1)

    difference_errors = np.tensordot(contrast @ weights.errors @ design.stratum, values, 1) / total
    residuals = values - sides[(row_weights > 0).astype(int)]
    is_subjects_row = design.subjects == np.arange(design.subject_count)[:, None]
    middle_errors = np.tensordot(is_subjects_row * shares.mean(axis=0), residuals, 1)
    errors = [middle_errors - difference_errors / 2, middle_errors + difference_errors / 2]
    return sides, np.stack(errors, axis=1)


def _p_cross_spectrum_stays(sides: NDArray, errors: NDArray, dof: float) -> NDArray:
    """That the plain cross-spectrum does not follow the coherency, as it would not for noise."""

    def moved(terms: NDArray) -> NDArray:
        _, plain = np.split(terms, 2, axis=-2)
        coherency = plain[..., 0, :] + 1j * plain[..., 1, :]
        changes = normalised_changes(coherency, plain[..., 1, 2:, :] - plain[..., 0, 2:, :])
        return (changes[..., 0, :] * np.exp(-1j * np.angle(changes[..., -1, :]))).real

    error = np.linalg.norm(moved(sides + errors) - moved(sides - errors), axis=0) / 2
    return special.stdtr(dof, -moved(sides) / (error + 1e-300))


def _without_overall_gain(sides: NDArray, errors: NDArray) -> tuple[float, NDArray]:
    """The median change of log power, and the errors that are left beside it."""
    left = errors.copy()
    left[:, :, POWER_TERMS] -= np.median(errors[:, :, POWER_TERMS], axis=(2, 3), keepdims=True)
    return float(np.median((sides[1] - sides[0])[POWER_TERMS])), left


def _p_beyond_power(cohort: Cohort, values: SubjectValues, differs: NDArray) -> NDArray:
    """Of the pairs that differ, in one band. Of several contrasts, any one may show it."""
    design = values.design
    assert design is not None
    estimator = CommonEstimator(cohort.spec, values.penalty)
    try:
        terms = np.array([level.power_terms(estimator, values.strength) for level in values.levels])
    except np.linalg.LinAlgError:  # the phase model alone can do without an inverse
        return np.ones(differs.sum())
    a, b = np.triu_indices(len(cohort.channels.names), 1)
    pairs = (a[differs], b[differs])
    leakages = [run.samples.leakage for run in cohort.runs if run.samples.leakage]
    needs_lag = np.any([leakage.needs_lag[pairs] for leakage in leakages], axis=0)
    weights = Weights.from_design(design)
    by_contrast = []
    for contrast in design.contrasts.values():
        sides, errors = sides_of_contrast(design, weights, contrast, terms)
        dof = weights.dof(contrast[None])
        gain = shared_gain(sides)
        p_stays = np.zeros(differs.sum())
        if not design.within:
            # People differ in the overall size of their signals, which is no added activity. But
            # a chance difference in it could hide noise, so the cross-spectrum is tested with it.
            p_stays = _p_cross_spectrum_stays(sides[..., differs], errors[..., differs], dof)
            gain, errors = _without_overall_gain(sides, errors)
        p_beyond = p_beyond_power(
            sides[..., differs], errors[..., differs], dof, needs_lag, pairs, gain
        )
        by_contrast.append(np.maximum(p_stays, p_beyond))
    return in_any_band(by_contrast)


def _direct_on_a_side(cohort: Cohort, values: SubjectValues, show_progress: bool) -> NDArray:
    """A test of strengths also counts the links whose phase differs between people."""
    assert values.design is not None
    cells = values.design.cells(values.design.formula.tested).to_numpy()
    is_direct = np.zeros(values.values.shape[-1], bool)
    for cell in np.unique(cells):
        rows = np.flatnonzero(cells == cell)
        side = grouped([values.subjects[row] for row in rows], [values.runs[row] for row in rows])
        if len(side) < FEWEST_SUBJECTS:
            continue
        for strength in {False, values.strength}:
            present = presence(cohort, side, strength, values.penalty, show_progress)
            is_direct |= presence_verdicts(cohort, present) == "direct"
    return is_direct


def with_verdicts(
    cohort: Cohort, values: SubjectValues, tables: GroupTables, show_progress: bool
) -> GroupTables:
    """For the test of a design's term. Only the pairs that differ are looked into."""
    if values.design is None or cohort.locking:
        return tables
    edges = tables.edges
    q_value = edges["q_value"].to_numpy()
    differs = q_value < LEVEL
    p_beyond = np.zeros(len(edges))  # angles have no power
    is_direct = np.zeros(len(edges), bool)
    if differs.any():
        is_direct = _direct_on_a_side(cohort, values, show_progress)
    if (differs & is_direct).any() and cohort.of_signals:
        bands = values.sub_bands or [values]
        p_beyond[differs] = in_any_band([_p_beyond_power(cohort, each, differs) for each in bands])
    withheld = values.withheld or faked_causes(edges, cohort.faked)
    columns = pd.DataFrame(verdict_columns(q_value, p_beyond, is_direct, withheld))
    return replace(tables, edges=edges.join(columns))
