"""Tests of the whole network across subjects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from phasecoupling._compare.comparable import CommonEstimator, Run
from phasecoupling._compare.locking import signed_value
from phasecoupling._errors import InputError
from phasecoupling._network.network_test import NetworkTest, network_test
from phasecoupling._network.whole_network import RIDGE, Resampled
from phasecoupling._study.design.matrix import levels_of
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.designed import DesignedCohort
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling._study.inference.linear_model import TermTest
from phasecoupling._study.inference.testing import edge_test
from phasecoupling._study.inference.values import SubjectValues


def _weakest(tests: Sequence[Resampled]) -> Resampled:
    weakest = max(tests, key=lambda test: test.p_value)
    return replace(weakest, channel_p_fwer=np.max([test.channel_p_fwer for test in tests], axis=0))


def _drift(cohort: Cohort, estimator: CommonEstimator, runs: Sequence[Run]) -> NDArray:
    """(parts, pairs): the second half of a subject's recordings, minus the first."""
    if cohort.locking:
        sums = [[cohort.locking.of_samples(r.samples, rows) for rows in r.halves()] for r in runs]
        return np.diff(np.abs(signed_value(np.array(sums))).mean(axis=0), axis=0)
    first, second = np.mean([estimator.effects(run, run.halves())[:, 0] for run in runs], axis=0)
    return np.array([(second - first).real, (second - first).imag])


def across_subjects(
    test: GroupSample | TermTest, channels: int, draws: int, seed: int
) -> Resampled:
    """The sum of the edges' own statistics. Of two ways to resample, the larger p-value counts."""
    a, b = np.triu_indices(channels, 1)
    pairs = np.arange(len(a))
    ends = csr_array((np.ones(2 * len(a)), (np.r_[pairs, pairs], np.r_[a, b])))

    (observed,) = test.observed_scores @ ends
    by_scheme = []
    for batches in test.null_scores(draws, seed):
        null = np.concatenate([batch @ ends for batch in batches])
        by_scheme.append(Resampled.from_null(observed, null))
    return _weakest(by_scheme)


def change_in_cohort(designed: DesignedCohort, permutations: int, seed: int) -> NetworkTest:
    """Whether the network as a whole depends on the design's term."""
    cohort = designed.cohort
    design = designed.design
    estimator = CommonEstimator(replace(cohort.spec, tests=(cohort.spec.model,)), RIDGE)
    names = cohort.channels.names
    values = designed.in_whole_band(estimator, False, False)
    warnings = [*cohort.warnings, *values.warnings]
    if values.withheld:
        return network_test(None, names, warnings)
    try:
        tests = [edge_test(values, estimate) for estimate in values.tested]
        change = _weakest([across_subjects(test, len(names), permutations, seed) for test in tests])
    except InputError:  # the complex value takes more subjects than the strength alone
        return network_test(None, names, ["There are too few subjects to test the whole network."])

    halves: dict[str, Resampled | None] = {}
    for index, rows in enumerate(design.sides):
        group = GroupSample(
            np.array([_drift(cohort, estimator, designed.runs[row]) for row in rows])
        )
        label = levels_of(design.table[design.name])[index]
        halves[label] = across_subjects(group, len(names), permutations, seed)
    return network_test(change, names, warnings, halves or None)


def presence_in_cohort(
    cohort: Cohort, values: SubjectValues, permutations: int, seed: int
) -> NetworkTest:
    """Whether the subjects of one side share a lag or, for a PLV or wPLI, have any at all."""
    names = cohort.channels.names
    group = edge_test(values, 0) if cohort.locking else edge_test(values, values.shown, lagged=True)
    return network_test(across_subjects(group, len(names), permutations, seed), names)
