"""Each subject's value of each edge, for a test of presence or of a difference."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.names import listed
from phasecoupling._core.sample_size import FEWEST_SUBJECTS, NOMINAL_PER_CHANNEL
from phasecoupling._errors import InputError
from phasecoupling._inference.assumptions import bipolar_warning, shared_dependence
from phasecoupling._inference.coherencies import Coherencies
from phasecoupling._inference.comparable import (
    SMALL_PENALTY,
    CommonEstimator,
    Run,
    patterns_to_ignore,
)
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._questions.cohort import Cohort
from phasecoupling._runtime.progress import progress

Side = dict[str, list[Run]]


@dataclass
class SubjectValues:
    """Each subject's estimate of each edge, on one side or two."""

    subjects: list[list[str]]  # of each side
    sides: list[NDArray]  # complex, each (subjects, models, pairs)
    paired: bool
    strength: bool
    penalty: float
    cautions: list[str] = field(default_factory=list)
    withheld: bool = False
    # For presence: the place of the partial coherency among the models, and each subject's network.
    coherency: int | None = None
    networks: list[Coherencies] = field(default_factory=list)


def _require_subjects(count: int, what: str) -> None:
    if count < FEWEST_SUBJECTS:
        raise InputError(
            f"A test across subjects takes at least {FEWEST_SUBJECTS} {what}, and there are "
            f"{count}. For two recordings, use compare."
        )


def _shortest(runs: Sequence[Run]) -> float:
    return min(run.length for run in runs)


def default_penalty(cohort: Cohort) -> float:
    """None where none is needed: across subjects, even a small bias becomes significant."""
    d, runs = len(cohort.channels.names), cohort.runs
    short = min(run.effective for run in runs) < NOMINAL_PER_CHANNEL * d
    return SMALL_PENALTY if short or cohort.ranks_lost(runs).any() else 0.0


def presence(
    cohort: Cohort, side: Side, strength: bool, penalty: float, show: bool
) -> SubjectValues:
    _require_subjects(len(side), "subjects")
    spec, d = cohort.spec, len(cohort.channels.names)
    runs = [run for each in side.values() for run in each]
    has_amplitudes = all(run.samples.amplitudes is not None for run in runs)
    if has_amplitudes and COHERENCY_MODEL not in spec.tests:  # the test of directness needs it
        spec = replace(spec, tests=(*spec.tests, COHERENCY_MODEL))
    estimation = CommonEstimator(spec, penalty)
    found = [
        estimation.presence(own, strength) for own in progress(side.values(), "Subjects", show)
    ]
    values = SubjectValues([list(side)], [np.array(found)], False, strength, penalty)
    if has_amplitudes:
        values.coherency = spec.tests.index(COHERENCY_MODEL)
        if not strength and min(run.effective for run in runs) >= d:
            # Without these, the test of directness makes a broad allowance instead.
            with suppress(np.linalg.LinAlgError):
                values.networks = [estimation.network(own) for own in side.values()]
    elif cohort.of_signals:
        values.cautions.append(
            "p_direct is empty: some fits have no amplitudes, which the test of directness needs "
            "for signals. Fit those recordings again."
        )
    values.cautions += bipolar_warning(cohort.channels.names)
    if reduced := np.count_nonzero(cohort.ranks_lost(runs)):
        cause = f"{reduced} of {len(runs)} recordings have lost rank, as after ICA cleaning"
        values.withheld = strength and not cohort.spec.named
        values.cautions.append(
            f"p-values for the presence of edges are withheld: {cause}, which gives some strength "
            "to every pair. Test the complex value, in which that averages out."
            if values.withheld
            else f"Unlinked channels may depend on each other: {cause}. Rest claims on q_direct, "
            "which allows for that."
        )
    needed = 2 * d if strength else d  # a strength is estimated on each half
    if short := [s for s in side if min(run.effective for run in side[s]) < needed]:
        values.cautions.append(
            f"These subjects have too little data for {d} channels, so an edge that is present may "
            f"not be direct: {listed(short)}. Use fewer channels, or a wider band."
        )
    if not reduced and (shared := shared_dependence(runs[0].samples, cohort.spec, np.inf)):
        values.cautions.append(
            f"Unlinked channels may depend on each other: {shared}. Rest claims on q_direct, which "
            "allows for that."
        )
    return values


class Levels:
    """Estimates for a contrast, and what went wrong in making them alike."""

    def __init__(self, cohort: Cohort, strength: bool, penalty: float, paired: bool) -> None:
        self._cohort, self._strength, self._paired = cohort, strength, paired
        self._estimation, self._unmatched = CommonEstimator(cohort.spec, penalty), 0

    def of(self, runs: Sequence[Run], partners: Sequence[Run], length: float) -> NDArray:
        try:
            ignored = patterns_to_ignore([*runs, *partners], self._cohort.spec, self._paired)
        except np.linalg.LinAlgError:
            ignored, self._unmatched = None, self._unmatched + 1
        return self._estimation.level(runs, self._strength, length, ignored)

    def unmatched_caution(self) -> Iterator[str]:
        if self._unmatched:
            yield (
                "Some recordings have lost so much rank, and so differently, that it cannot be "
                "matched. That may look like an effect: clean all recordings of a subject alike."
            )

    def cautions(self) -> Iterator[str]:
        first, second = (
            np.array([self._cohort.ranks_lost(runs).mean() for runs in side.values()])
            for side in self._cohort.sides
        )
        yield from self.unmatched_caution()
        if not self._unmatched and abs(first.mean() - second.mean()) >= 0.5:
            yield (
                f"The two sides have lost {first.mean():.1f} and {second.mean():.1f} dimensions on "
                "average. That is allowed for if ICA or a projection took them, but interpolating "
                "the same channel on one side only looks like an effect."
            )


def paired_contrast(cohort: Cohort, strength: bool, penalty: float, show: bool) -> SubjectValues:
    first, second = cohort.sides
    subjects = [name for name in first if name in second]
    levels = Levels(cohort, strength, penalty, paired=True)
    _require_subjects(len(subjects), "subjects with both conditions")
    found = []
    for name in progress(subjects, "Subjects", show):
        a, b = first[name], second[name]
        found.append([levels.of(a, b, _shortest(a + b)), levels.of(b, a, _shortest(a + b))])
    values = SubjectValues([subjects] * 2, list(np.swapaxes(found, 0, 1)), True, strength, penalty)
    if alone := [name for name in (*first, *second) if name not in subjects]:
        values.cautions.append(
            f"These subjects lack a condition, and are not in the contrast: {listed(alone, 50)}."
        )
    values.cautions += levels.cautions()
    return values


def group_contrast(cohort: Cohort, strength: bool, penalty: float, show: bool) -> SubjectValues:
    _require_subjects(min(map(len, cohort.sides)), "subjects in each group")
    levels = Levels(cohort, strength, penalty, paired=False)
    length = _shortest(cohort.runs)
    sides = []
    for own, other in (cohort.sides, cohort.sides[::-1]):
        # Each also loses what someone in the other group has lost, so both lose alike.
        pairs = list(zip(own.values(), cycle(other.values())))
        sides.append(
            np.array([levels.of(*pair, length) for pair in progress(pairs, "Subjects", show)])
        )
    values = SubjectValues(
        [list(side) for side in cohort.sides],
        sides,
        False,
        strength,
        penalty,
        list(levels.cautions()),
    )
    values.cautions += short_pieces_caution(cohort, length)
    return values


def short_pieces_caution(cohort: Cohort, length: float) -> Iterator[str]:
    if length < 0.2 * np.median([run.length for run in cohort.runs]):
        yield (
            f"All recordings are cut into pieces as short as the shortest, {length:.3g} "
            f"{cohort.unit}. Without that one, the test would have more power."
        )
