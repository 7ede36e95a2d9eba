"""Each subject's value of each edge, and those for a test of presence."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.comparable import (
    SMALL_PENALTY,
    CommonEstimator,
    Run,
)
from phasecoupling._compare.locking import Locking, signed_value
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.sample_size import NOMINAL_PER_CHANNEL
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.assumptions import bipolar_warning
from phasecoupling._runtime.progress import progress
from phasecoupling._study.design.matrix import Design
from phasecoupling._study.design.subjects import listed_by_name, require_subjects
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.levels import Level

Side = dict[str, list[Run]]


@dataclass
class SubjectValues:
    """Each subject's estimate of each edge: in one side, or in each row of a design."""

    subjects: list[str]  # of each row
    runs: list[list[Run]]  # of each row
    values: NDArray  # complex, (rows, estimates, pairs). Each model gives one estimate
    design: Design | None  # None for the presence of edges
    strength: bool
    penalty: float
    tested: Sequence[int]  # the estimates whose tests an edge must all pass
    shown: int  # the one that the effects are of
    warnings: list[str] = field(default_factory=list)
    withheld: str = ""  # the cause, if no p-values may be given
    levels: list[Level] = field(default_factory=list)  # for a design: how each row is estimated
    # For presence: the place of the partial coherency among the estimates; the rows that are too
    # short to tell a link from a path; and the network of each other row.
    coherency: int | None = None
    short_rows: Sequence[int] = ()
    networks: list[Coherencies] = field(default_factory=list)
    sub_bands: list["SubjectValues"] = field(default_factory=list)  # of a wide band

    @property
    def side_rows(self) -> list[NDArray]:
        """One side for presence, two for the simplest design, and none for any other."""
        return self.design.sides if self.design else [np.arange(len(self.values))]

    @property
    def sides(self) -> list[NDArray]:
        return [self.values[rows] for rows in self.side_rows]


def default_penalty(cohort: Cohort) -> float:
    """None where none is needed: across subjects, even a small bias becomes significant."""
    d = len(cohort.channels.names)
    runs = cohort.runs
    short = min(run.effective for run in runs) < NOMINAL_PER_CHANNEL * d
    return SMALL_PENALTY if short or cohort.ranks_lost(runs).any() else 0.0


def _locking(measure: Locking, runs: Sequence[Run]) -> NDArray:
    """(2, pairs): a value whose mean is zero where there is no locking, and the measure itself."""
    by_run = []
    for run in runs:
        first, second, whole = (
            signed_value(measure.of_samples(run.samples, rows))
            for rows in [*run.halves(), slice(None)]
        )
        by_run.append([(first * second.conj()).real, np.abs(whole)])
    product, size = np.average(by_run, 0, [run.length for run in runs])
    return np.array([np.sign(product) * np.sqrt(np.abs(product)), size], complex)


def presence(
    cohort: Cohort, side: Side, strength: bool, penalty: float, show_progress: bool
) -> SubjectValues:
    require_subjects(len(side), "subjects")
    if cohort.locking:
        estimates = [_locking(cohort.locking, runs) for runs in side.values()]
        return SubjectValues(
            list(side), list(side.values()), np.array(estimates), None, True, 0, tested=[0], shown=1
        )
    values = _presence(cohort, side, strength, penalty, show_progress)
    for part in range(len(cohort.frequencies)):
        narrow = {name: [run.sub_bands[part] for run in runs] for name, runs in side.items()}
        values.sub_bands.append(_presence(cohort, narrow, strength, penalty, show_progress))
    return values


def _presence(
    cohort: Cohort, side: Side, strength: bool, penalty: float, show_progress: bool
) -> SubjectValues:
    spec = cohort.spec
    d = len(cohort.channels.names)
    runs = [run for each in side.values() for run in each]
    has_amplitudes = all(run.samples.amplitudes is not None for run in runs)
    if has_amplitudes and COHERENCY_MODEL not in spec.tests:  # the test of directness needs it
        spec = replace(spec, tests=(*spec.tests, COHERENCY_MODEL))
    estimation = CommonEstimator(spec, penalty)
    estimates = [
        estimation.presence(of_subject, strength)
        for of_subject in progress(side.values(), "Subjects", show_progress)
    ]
    needed = 2 * d if strength else d  # a strength is estimated on each half
    short = [s for s in side if min(run.effective for run in side[s]) < needed]
    values = SubjectValues(
        subjects=list(side),
        runs=list(side.values()),
        values=np.array(estimates),
        design=None,
        strength=strength,
        penalty=penalty,
        tested=range(len(cohort.spec.tests)),
        shown=spec.tests.index(spec.model),
        warnings=list(bipolar_warning(cohort.channels.names)),
        short_rows=[row for row, subject in enumerate(side) if subject in short],
    )
    if has_amplitudes:
        values.coherency = spec.tests.index(COHERENCY_MODEL)
        if not (strength or cohort.frequencies):
            # Without these, the test of directness makes a broad allowance instead.
            with suppress(np.linalg.LinAlgError):
                values.networks = [cohort.network(side[s]) for s in side if s not in short]
    if short:
        values.warnings.append(
            f"The test of directness leaves out these subjects, who have too little data for {d} "
            f"channels: {listed_by_name(short)}. Use fewer channels, or a wider band."
        )
    reduced = np.count_nonzero(cohort.ranks_lost(runs))
    if reduced and strength and not cohort.spec.named:
        values.withheld = "lost rank"
        values.warnings.append(
            f"p-values for the presence of edges are withheld: {reduced} of {len(runs)} recordings "
            "have lost rank, as after ICA cleaning, which gives some strength to every pair. Test "
            "the complex value, in which that averages out."
        )
    return values
