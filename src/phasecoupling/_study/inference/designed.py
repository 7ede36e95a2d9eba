"""The recordings of a cohort as the rows of a design, and each row's value of each edge."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.comparable import CommonEstimator, Run, patterns_to_ignore
from phasecoupling._compare.locking import Locking
from phasecoupling._compare.reference import shared_references
from phasecoupling._errors import listed
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._network.directness.coherencies import interpolated_channels
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.result import Fit
from phasecoupling._runtime.progress import progress
from phasecoupling._study.design.matrix import Design
from phasecoupling._study.design.rows import Entries, tested_rows
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.levels import Level
from phasecoupling._study.inference.linear_model import TermTest
from phasecoupling._study.inference.testing import statistical_test
from phasecoupling._study.inference.values import SubjectValues

# subjects; a ratio of standard deviations
_SMALL_GROUP = 10
_UNEQUAL_SPREAD = 2
# By the cause that the column `withheld` names.
_WITHHELD = {
    "hidden states": (
        "No difference is tested: the samples of a hidden state were chosen for their network, so "
        "two states of one subject differ by that choice alone."
    ),
    "unlike cleaning": (
        "No difference is tested: cleaning has taken more dimensions from the recordings of one "
        "group or condition than from another's, and too many to match. Clean all recordings alike."
    ),
}


@dataclass(frozen=True)
class DesignedCohort:
    """A cohort whose recordings are the rows of a design."""

    cohort: Cohort
    design: Design
    subjects: list[str]  # of each row
    runs: list[list[Run]]  # of each row: a subject's recordings that agree in the formula's columns
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def from_entries(
        cls, entries: Entries[Fit], missing: str, locking: Locking | None = None
    ) -> "DesignedCohort":
        """A channel whose interpolation could pass for an effect counts as missing there."""
        designed = cls.from_cohort(
            entries, Cohort.from_fits(entries.by_subject(), missing, locking)
        )
        lacking = designed.interpolated()
        if not lacking:
            return designed
        cohort = Cohort.from_fits(entries.by_subject(), missing, locking, lacking)
        channels = listed(sorted({name for names in lacking.values() for name in names}))
        warning = (
            "These channels are interpolated more often in one group or condition than in another, "
            f"or in most recordings, so they count as missing there: {channels}."
        )
        return cls.from_cohort(entries, replace(cohort, warnings=[warning, *cohort.warnings]))

    @classmethod
    def from_cohort(cls, entries: Entries[Fit], cohort: Cohort) -> "DesignedCohort":
        rows = tested_rows(entries, cohort.fits)
        runs = [[cohort.run_of[fit] for fit in fits] for fits in rows.runs]
        return cls(cohort, rows.design, rows.subjects, runs, rows.warnings)

    def _follows_the_term(self, values: NDArray) -> NDArray:
        """For each column of (rows, columns)."""
        varies = np.ptp(values, axis=0) > 0
        if varies.any():
            varies[varies] = (
                statistical_test(self.design, values[:, None, varies]).p_values() < LEVEL
            )
        return varies

    def interpolated(self) -> dict[Fit, list[str]]:
        """Each fit's channels that are made of others, where that could pass for an effect.

        An artefact of any size gives a test at most the statistic of its own pattern of ones and
        zeros. So one that does not follow the term is noise, and need not cost all their channel.
        """
        cohort = self.cohort
        is_made = {
            run: interpolated_channels(run.samples, cohort.spec.reference_free)
            for run in cohort.runs
        }
        shares = np.array([np.mean([is_made[run] for run in row], axis=0) for row in self.runs])
        matters = self._follows_the_term(shares) | (shares.mean(axis=0) > 0.5)
        lacking = {}
        for fit, run in cohort.run_of.items():
            columns = np.array(cohort.channels.columns(fit.names))[is_made[run] & matters]
            if len(columns):
                lacking[fit] = [fit.names[column] for column in columns]
        return lacking

    def _of_subject(self, row: int) -> list[Run]:
        rows = np.flatnonzero(self.design.subjects == self.design.subjects[row])
        return [run for each in rows for run in self.runs[each]]

    def _partners(self) -> list[list[Run]]:
        """Each row also loses what these have lost to cleaning, so that no effect comes of that."""
        design = self.design
        rows = range(len(self.runs))
        if design.within:
            return [self._of_subject(row) for row in rows]
        sides = design.sides
        if sides:  # someone in the other group
            partner = dict(zip(sides[0], cycle(sides[1]))) | dict(zip(sides[1], cycle(sides[0])))
            return [self.runs[partner[row]] for row in rows]
        # The subject at the other end of the tested column.
        order = np.argsort(design.stratum @ design.matrix[:, design.is_tested][:, 0], kind="stable")
        opposite = dict(zip(order, order[::-1], strict=True))
        first_row = np.unique(design.subjects, return_index=True)[1]
        return [self._of_subject(int(first_row[opposite[subject]])) for subject in design.subjects]

    @property
    def _is_paired(self) -> bool:
        return self.design.within and bool(self.design.sides)

    def _references(self) -> NDArray:
        """Those that all rows ignore. One odd recording must not keep them in for the others."""
        samples = [run.samples for run in self.cohort.runs]
        if any(each.scale is None for each in samples):
            return np.zeros((len(self.cohort.channels.names), 0))
        if self.cohort.spec.reference_free:
            return max((each.reference_members for each in samples), key=np.size)
        return sorted(map(shared_references, samples), key=np.size)[len(samples) // 2]

    @cached_property
    def levels(self) -> list[Level]:
        """Of each row. All that are compared are estimated from pieces of equal length and rank."""
        shortest = min(run.length for run in self.cohort.runs)
        references = self._references()
        levels = []
        for runs, partners in zip(self.runs, self._partners(), strict=True):
            together = list(dict.fromkeys([*runs, *partners]))
            ignored = None
            if not self.cohort.locking:  # which takes the signals as they are
                with suppress(np.linalg.LinAlgError):  # `withheld` looks at what is left unmatched
                    ignored = patterns_to_ignore(together, self.cohort.spec, self.design.within)
            length = min(run.length for run in together) if self._is_paired else shortest
            levels.append(Level(runs, length, ignored, references))
        return levels

    @cached_property
    def _ranks_follow_the_term(self) -> bool:
        lost = [[level.lost_rank(self.cohort.spec)] for level in self.levels]
        return bool(self._follows_the_term(np.array(lost, float))[0])

    @property
    def withheld(self) -> str:
        """Why nothing may be tested, if so."""
        if self.cohort.spec.of_a_state and self.design.within:
            return "hidden states"
        return "unlike cleaning" if self._ranks_follow_the_term and not self.cohort.locking else ""

    def values(self, strength: bool, penalty: float, show_progress: bool) -> SubjectValues:
        estimator = CommonEstimator(self.cohort.spec, penalty)
        values = self.in_whole_band(estimator, strength, show_progress)
        for part in range(len(self.cohort.frequencies)):
            narrow = replace(self, runs=[[run.sub_bands[part] for run in row] for row in self.runs])
            values.sub_bands.append(narrow.in_whole_band(estimator, strength, show_progress))
        return values

    def _estimates(self, level: Level, estimator: CommonEstimator, strength: bool) -> NDArray:
        """(estimates, pairs).

        As recorded, a gain changes no partial coherency. Without the reference, its noise changes
        none. So a difference must show in both.
        """
        if self.cohort.locking:
            return level.locking(self.cohort.locking)
        spec = estimator.spec
        as_recorded = level.couplings(estimator, strength)
        if spec.reference_free or COHERENCY_MODEL not in spec.tests or not level.references.size:
            return as_recorded
        estimator = replace(estimator, spec=replace(spec, tests=(COHERENCY_MODEL,)))
        return np.concatenate([as_recorded, level.without_reference(estimator, strength)])

    def in_whole_band(
        self, estimator: CommonEstimator, strength: bool, show_progress: bool
    ) -> SubjectValues:
        levels = progress(self.levels, "Subjects", show_progress)
        estimates = np.array([self._estimates(level, estimator, strength) for level in levels])
        return SubjectValues(
            subjects=self.subjects,
            runs=self.runs,
            values=estimates,
            design=self.design,
            strength=strength or bool(self.cohort.locking),
            penalty=estimator.penalty,
            tested=range(estimates.shape[1]),
            shown=0 if self.cohort.locking else estimator.spec.tests.index(estimator.spec.model),
            warnings=[*self._limits(estimates), *self.warnings],
            withheld=self.withheld,
            levels=self.levels,
        )

    def _limits(self, estimates: NDArray) -> Iterator[str]:
        if self.withheld:
            yield _WITHHELD[self.withheld]
            return
        if self._ranks_follow_the_term:
            yield (
                "Cleaning, such as ICA, has taken more dimensions from the recordings of one group "
                "or condition than from another's, and this measure cannot tell that from an "
                "effect."
            )
        if self._is_paired:
            return
        lengths = [run.length for run in self.cohort.runs]
        if min(lengths) < 0.2 * np.median(lengths):
            yield (
                f"All recordings are cut into pieces as short as the shortest, {min(lengths):.3g} "
                f"{self.cohort.unit}. Without that one, the test would have more power."
            )
        yield from small_group_warning(self.design, estimates[:, 0].real)


def small_group_warning(design: Design, values: NDArray) -> Iterator[str]:
    """`values` is (rows, pairs). A few subjects cannot show how skewed their group's values are."""
    sizes = np.bincount(design.subject_kinds)
    spreads = TermTest(design, values[:, None], robust=False).group_spreads()
    size = sizes[spreads.argmax()]
    ratio = spreads.max() / spreads.min()
    if size < min(_SMALL_GROUP, sizes.max()) and ratio > _UNEQUAL_SPREAD:
        yield (
            f"A group of only {size} subjects varies {ratio:.1f} times as much as another. If its "
            "values are also skewed, the p-values are too small. Look at the subjects' own values."
        )
