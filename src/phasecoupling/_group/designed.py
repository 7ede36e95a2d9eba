"""The recordings of a cohort as the rows of a design, and each row's value of each edge."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.design import Design, is_unknown, levels_of, two_sides
from phasecoupling._core.formula import Formula, first_column
from phasecoupling._core.names import SUBJECT_HEADINGS, listed
from phasecoupling._errors import InputError
from phasecoupling._fit.result import Fit
from phasecoupling._group.cohort import Cohort, Subjects, by_subject
from phasecoupling._group.values import SubjectValues, require_subjects
from phasecoupling._inference.comparable import CommonEstimator, Run, patterns_to_ignore
from phasecoupling._inference.linear_model import TermTest
from phasecoupling._inference.significance import LEVEL
from phasecoupling._readers.word_table import read_words
from phasecoupling._runtime.progress import progress

_SMALL_GROUP, _UNEQUAL_SPREAD = 10, 2  # subjects; a ratio of standard deviations


def as_table(design: Any, formula: str) -> pd.DataFrame:
    if isinstance(design, str | os.PathLike):
        return read_words(Path(design).expanduser(), [first_column(formula).lower()])
    try:
        table = pd.DataFrame(design).rename(columns=str)
    except (TypeError, ValueError) as error:
        raise InputError(f"The design must be a table with a row for each fit: {error}") from error
    if not table.columns.is_unique:
        raise InputError("The design has two columns of one name. Keep one.")
    return table


def rows_of(fits: Any, table: pd.DataFrame) -> tuple[list[list[Fit]], pd.DataFrame, list[str]]:
    """Each row's fits, the rows in their order, and each row's subject."""
    entries = by_subject(fits)
    headings = {heading.strip().lower(): heading for heading in table.columns}
    column = next((headings[name] for name in SUBJECT_HEADINGS if name in headings), None)
    if isinstance(fits, Mapping):  # by name, since an order could be wrong in silence
        keys = [pd.Index(table[column])] if column else []
        for names in (each.astype(str) for each in [*keys, table.index]):
            if names.is_unique and set(entries) <= set(names):
                table = table.iloc[names.get_indexer(pd.Index(entries))]
                break
        else:
            raise InputError(
                "Fits that have names are matched to the design's column subject, or to its index, "
                "and neither holds each name once. Mend that, or give a list in the rows' order."
            )
    if len(table) != len(entries):
        raise InputError(
            f"The design has {len(table)} rows for {len(entries)} fits. Give it a row for each."
        )
    if column and table[column].map(is_unknown).any():
        raise InputError(f"The column {column!r} has an empty cell. Fill it in.")
    subjects = [str(name) for name in table[column]] if column else list(entries)
    return list(entries.values()), table, subjects


@dataclass(frozen=True)
class DesignedCohort:
    """A cohort whose recordings are the rows of a design."""

    cohort: Cohort
    design: Design
    subjects: list[str]  # of each row
    runs: list[list[Run]]  # of each row: a subject's recordings that agree in the formula's columns
    cautions: list[str] = field(default_factory=list)

    @classmethod
    def of_sides(
        cls, cohort: Cohort, paired: bool, labels: Sequence[str] = ("a", "b")
    ) -> "DesignedCohort":
        """A cohort of two groups or two conditions, which is the simplest design."""
        first, second = cohort.sides
        subjects, cautions = [list(first), list(second)], list[str]()
        if paired:
            subjects = [[name for name in first if name in second]] * 2
            require_subjects(len(subjects[0]), "subjects with both conditions")
            cautions += lacking_a_condition([n for n in (*first, *second) if n not in subjects[0]])
        require_subjects(min(map(len, subjects)), "subjects in each group")
        design = two_sides(tuple(labels), tuple(map(len, subjects)), paired)
        runs = [
            side[name] for side, own in zip(cohort.sides, subjects, strict=True) for name in own
        ]
        return cls(cohort, design, subjects[0] + subjects[1], runs, cautions)

    @classmethod
    def of(
        cls,
        fits: Sequence[list[Fit]],
        table: pd.DataFrame,
        subjects: list[str],
        formula: Formula,
        missing: str,
    ) -> "DesignedCohort":
        design = Design.of(formula, table, subjects)  # a slip is named before any long work
        table = table[formula.columns].reset_index(drop=True)
        side: Subjects = {}
        cells: dict[tuple[Any, ...], list[int]] = {}  # the places of a row's fits in its subject's
        first_rows: dict[tuple[Any, ...], int] = {}
        for row, (subject, own) in enumerate(zip(subjects, fits, strict=True)):
            cell, known = (subject, *table.iloc[row]), side.setdefault(subject, [])
            cells.setdefault(cell, []).extend(range(len(known), len(known) + len(own)))
            first_rows.setdefault(cell, row)
            known += own
        cohort = Cohort.of([side], missing)
        kept = [cell for cell in cells if cell[0] in cohort.sides[0]]
        alone = []
        if len(formula.columns) == 1 and len(levels_of(design.table[design.name])) == 2:
            counts = Counter(cell[0] for cell in kept)
            alone = [name for name, count in counts.items() if design.within and count == 1]
        kept = [cell for cell in kept if cell[0] not in alone]
        names = [cell[0] for cell in kept]
        runs = [[cohort.sides[0][cell[0]][place] for place in cells[cell]] for cell in kept]
        design = Design.of(formula, table.iloc[[first_rows[cell] for cell in kept]], names)
        return cls(cohort, design, names, runs, [*design.notes, *lacking_a_condition(alone)])

    def _of_subject(self, row: int) -> list[Run]:
        own = np.flatnonzero(self.design.subjects == self.design.subjects[row])
        return [run for each in own for run in self.runs[each]]

    def _partners(self) -> list[list[Run]]:
        """Each row also loses what these have lost to cleaning, so that no effect comes of that."""
        design, rows = self.design, range(len(self.runs))
        if design.within:
            return [self._of_subject(row) for row in rows]
        if sides := design.sides:  # someone in the other group
            partner = dict(zip(sides[0], cycle(sides[1]))) | dict(zip(sides[1], cycle(sides[0])))
            return [self.runs[partner[row]] for row in rows]
        # The subject at the other end of the tested column.
        order = np.argsort(design.stratum @ design.matrix[:, design.is_tested][:, 0], kind="stable")
        opposite = dict(zip(order, order[::-1], strict=True))
        first_row = np.unique(design.subjects, return_index=True)[1]
        return [self._of_subject(int(first_row[opposite[subject]])) for subject in design.subjects]

    def values(self, strength: bool, penalty: float, show: bool) -> SubjectValues:
        values = self.in_whole_band(strength, penalty, show)
        for part in range(len(self.cohort.frequencies)):
            narrow = replace(self, runs=[[run.sub_bands[part] for run in row] for row in self.runs])
            values.sub_bands.append(narrow.in_whole_band(strength, penalty, show))
        return values

    def in_whole_band(self, strength: bool, penalty: float, show: bool) -> SubjectValues:
        """All that are compared are estimated from pieces of equal length and rank."""
        spec, design = self.cohort.spec, self.design
        estimator, shortest = (
            CommonEstimator(spec, penalty),
            min(r.length for r in self.cohort.runs),
        )
        paired = design.within and bool(design.sides)
        found, matched = [], True
        for runs, partners in progress(
            list(zip(self.runs, self._partners(), strict=True)), "Subjects", show
        ):
            together = [*runs, *(run for run in partners if not any(run is own for own in runs))]
            try:
                ignored = patterns_to_ignore(together, spec, design.within)
            except np.linalg.LinAlgError:
                ignored, matched = None, False
            length = min(run.length for run in together) if paired else shortest
            found.append(estimator.level(runs, strength, length, ignored))
        values = np.array(found)
        cautions = [*self.cautions, *self._rank_caution(matched)]
        if not paired and shortest < 0.2 * np.median([run.length for run in self.cohort.runs]):
            cautions.append(
                f"All recordings are cut into pieces as short as the shortest, {shortest:.3g} "
                f"{self.cohort.unit}. Without that one, the test would have more power."
            )
        if not paired:
            cautions += small_group_caution(design, values[:, 0].real)
        return SubjectValues(self.subjects, self.runs, values, design, strength, penalty, cautions)

    def _rank_caution(self, matched: bool) -> Iterator[str]:
        lost = np.array([self.cohort.ranks_lost(runs).mean() for runs in self.runs])
        if not matched:
            yield (
                "Some recordings have lost so much rank, and so differently, that it cannot be "
                "matched. That may look like an effect: clean all recordings of a subject alike."
            )
        elif sides := self.design.sides:
            first, second = (lost[rows].mean() for rows in sides)
            if abs(first - second) >= 0.5:
                yield (
                    f"The two sides have lost {first:.1f} and {second:.1f} dimensions on average. "
                    "That is allowed for if ICA or a projection took them, but interpolating the "
                    "same channel on one side only looks like an effect."
                )
        elif np.ptp(lost) and TermTest(self.design, lost[:, None, None]).p_values()[0] < LEVEL:
            yield (
                f"The rank that cleaning has removed varies with {self.design.name}. That may look "
                "like an effect: clean all recordings alike."
            )


def lacking_a_condition(subjects: Sequence[str]) -> Iterator[str]:
    if subjects:
        yield (
            f"These subjects lack a condition, and are not in the contrast: {listed(subjects, 50)}."
        )


def small_group_caution(design: Design, values: NDArray) -> Iterator[str]:
    """`values` is (rows, pairs). A few subjects cannot show how skewed their group's values are."""
    sizes = np.bincount(design.subject_kinds)
    spreads = TermTest(design, values[:, None], robust=False).group_spreads()
    size, ratio = sizes[spreads.argmax()], spreads.max() / spreads.min()
    if size < min(_SMALL_GROUP, sizes.max()) and ratio > _UNEQUAL_SPREAD:
        yield (
            f"A group of only {size} subjects varies {ratio:.1f} times as much as another. If its "
            "values are also skewed, the p-values are too small. Look at the subjects' own values."
        )
