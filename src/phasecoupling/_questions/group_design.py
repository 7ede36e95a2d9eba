"""Test one term of a formula on every edge, across subjects."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.design import Design, is_unknown
from phasecoupling._core.formula import Formula, first_column
from phasecoupling._errors import InputError
from phasecoupling._fit.result import Fit
from phasecoupling._inference.comparable import Run
from phasecoupling._inference.linear_model import TermTest
from phasecoupling._inference.region_pairs import RegionPairs
from phasecoupling._inference.significance import LEVEL
from phasecoupling._questions.cohort import Cohort, Subjects, by_subject
from phasecoupling._questions.group_tables import edges_and_regions
from phasecoupling._questions.group_values import Levels, short_pieces_caution
from phasecoupling._readers.word_table import read_words
from phasecoupling._runtime.progress import progress

_SUBJECT_COLUMNS = ("participant_id", "subject")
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
    headings = {heading.lower(): heading for heading in table.columns}
    column = next((headings[name] for name in _SUBJECT_COLUMNS if name in headings), None)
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

    @classmethod
    def of(
        cls,
        fits: Sequence[list[Fit]],
        table: pd.DataFrame,
        subjects: list[str],
        formula: Formula,
        missing: str,
    ) -> "DesignedCohort":
        Design.of(formula, table, subjects)  # so that a slip is named before any long work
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
        names = [cell[0] for cell in kept]
        runs = [[cohort.sides[0][cell[0]][place] for place in cells[cell]] for cell in kept]
        design = Design.of(formula, table.iloc[[first_rows[cell] for cell in kept]], names)
        return cls(cohort, design, names, runs)

    def _partners(self) -> list[list[Run]]:
        """Each row also loses what these have lost to cleaning, so that no effect comes of that."""
        own = [self.cohort.sides[0][subject] for subject in self.subjects]
        if self.design.within:
            return own
        # The subject at the other end of the tested column.
        column = self.design.stratum @ self.design.matrix[:, self.design.is_tested][:, 0]
        names, order = list(dict.fromkeys(self.subjects)), np.argsort(column, kind="stable")
        opposite = {names[a]: names[b] for a, b in zip(order, order[::-1], strict=True)}
        return [self.cohort.sides[0][opposite[subject]] for subject in self.subjects]

    def values(self, strength: bool, penalty: float, show: bool) -> tuple[NDArray, list[str]]:
        """Complex, (rows, models, pairs), with cautions."""
        levels = Levels(self.cohort, strength, penalty, paired=self.design.within)
        length = min(run.length for run in self.cohort.runs)
        rows = list(zip(self.runs, self._partners(), strict=True))
        found = np.array([levels.of(*row, length) for row in progress(rows, "Recordings", show)])
        cautions = [*levels.unmatched_caution(), *short_pieces_caution(self.cohort, length)]
        lost = np.array([self.cohort.ranks_lost(runs).mean() for runs in self.runs])
        if np.ptp(lost) and TermTest(self.design, lost[:, None, None]).p_values()[0] < LEVEL:
            cautions.append(
                f"The rank that cleaning has removed varies with {self.design.name}. That may look "
                "like an effect: clean all recordings alike."
            )
        cautions += small_group_caution(self.design, found[:, 0].real)
        return found, cautions


def small_group_caution(design: Design, values: NDArray) -> Iterator[str]:
    """`values` is (rows, pairs). A few subjects cannot show how skewed their group's values are."""
    sizes = np.bincount(design.subject_kinds)
    spreads = TermTest(design, values[:, None]).group_spreads()
    size, ratio = sizes[spreads.argmax()], spreads.max() / spreads.min()
    if size < min(_SMALL_GROUP, sizes.max()) and ratio > _UNEQUAL_SPREAD:
        yield (
            f"A group of only {size} subjects varies {ratio:.1f} times as much as another. If its "
            "values are also skewed, the p-values are too small. Look at the subjects' own values."
        )


def largest_contrast(design: Design, test: TermTest) -> dict[str, NDArray]:
    """For each edge, the term's largest comparison. The intervals of all hold together."""
    labels, means = list(design.contrasts), [test.contrast(w) for w in design.contrasts.values()]
    effects = np.array([mean.effect(1 - LEVEL / len(means)) for mean in means])
    best, pairs = np.abs(effects[:, 0]).argmax(axis=0), np.arange(effects.shape[2])
    columns = dict(
        zip(("effect", "effect_low", "effect_high"), effects[best, :, pairs].T, strict=True)
    )
    if len(means[0].value) == 2:
        real, imaginary = np.array([mean.value[:, 0] for mean in means])[best, :, pairs].T
        columns["offset"] = np.arctan2(imaginary, real)
    return columns | {"contrast": np.array(labels, object)[best]}


def term_tables(
    designed: DesignedCohort,
    values: NDArray,
    strength: bool,
    regions: RegionPairs | None,
    permutations: int,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The edges, and the pairs of regions."""
    spec, design = designed.cohort.spec, designed.design
    own, by_model = spec.tests.index(spec.model), values.swapaxes(0, 1)
    parts = [np.real] if strength else [np.real, np.imag]
    whole = [TermTest(design, np.stack([part(v) for part in parts], axis=1)) for v in by_model]
    lagged = [TermTest(design, v.imag[:, None]) for v in by_model]
    effects = {
        **largest_contrast(design, whole[own]),
        **dict(zip(("f_classical", "p_classical"), whole[own].classical(), strict=True)),
        "subjects": design.subject_count,
    }
    return edges_and_regions(designed.cohort, whole, lagged, effects, regions, permutations, seed)
