"""From a table and a formula to the matrix of a linear model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, product
from math import comb, prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._errors import InputError, listed
from phasecoupling._models.sample_size import FEWEST_SUBJECTS
from phasecoupling._recordings.names import spelling_key
from phasecoupling._recordings.read.typed_numbers import typed_numbers
from phasecoupling._runtime.limits import Limit
from phasecoupling._runtime.memory import require_memory
from phasecoupling._study.design.formula import Formula

ROWS = Limit("rows in a design", 10_000)
LEVELS = Limit("categories in a column of a design", 500)
COEFFICIENTS = Limit("coefficients in a design", 1_000)
COMPARISONS = Limit("comparisons between the categories of the tested term", 500)  # 32 categories

_FEWER_ROWS = "Choose recordings with --where."
_UNKNOWN = ("", "n/a", "na", "nan", "#n/a")
_ZERO = 1e-8  # for columns of unit length
_CAPPED_AGE = "89+"
_LEAST_WITHIN = 0.05  # of a covariate's variance. Ages in a study of a few years stay below it


def is_unknown(value: Any) -> bool:
    return bool(pd.isna(value)) or str(value).strip().lower() in _UNKNOWN


def _typed(name: str, column: pd.Series, is_factor: bool, notes: list[str]) -> pd.Series:
    """Numbers, or categories. The first level is the one that others are compared with."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories().cat.rename_categories(str)
    texts = column.astype(str).str.strip()
    if not is_factor:
        capped = (texts == _CAPPED_AGE) & (name.lower() == "age")
        numbers = typed_numbers(name, texts.mask(capped, "89") if capped.any() else column)
        if numbers.notna().all():
            if capped.any():
                notes.append(f"The age {_CAPPED_AGE}, as BIDS writes it, is taken as 89.")
            return numbers
        if numbers.notna().mean() > 0.5:
            raise InputError(
                f"The column {name!r} holds numbers, but also {texts[numbers.isna()].iloc[0]!r}. "
                f"Mend that, or write C({name}) in the formula to take its values as categories."
            )
    levels = sorted(set(texts))
    with suppress(ValueError):
        levels = sorted(levels, key=lambda text: float(text.replace(",", ".")))
    if len(set(map(spelling_key, levels))) < len(levels):
        raise InputError(f"The column {name!r} spells a label in two ways: {listed(levels)}.")
    return texts.astype(pd.CategoricalDtype(levels))


def _main_part(name: str, column: pd.Series, subjects: NDArray, notes: list[str]) -> pd.Series:
    """A number that hardly varies within subjects, as age does between visits, is their mean."""
    if levels_of(column):
        return column
    between = column.groupby(subjects).transform("mean")
    within = float((column - between).var() / column.var())
    if _ZERO < within < _LEAST_WITHIN:
        notes.append(
            f"Only {100 * within:.2g}% of the variance of {name} lies within subjects, so each "
            "subject's mean stands for it."
        )
        return between
    if _LEAST_WITHIN <= within < 1 - _ZERO:
        notes.append(
            f"Of the variance of {name}, {within:.0%} lies within subjects, and a test of it is of "
            "that part. For the part between subjects, add a column of each subject's mean."
        )
    return column


def levels_of(column: pd.Series) -> list[str]:
    """Empty for a column of numbers."""
    return list(column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else []


def _require_moderate(formula: Formula, table: pd.DataFrame) -> None:
    levels = {name: len(levels_of(table[name])) for name in formula.columns}
    for name, count in levels.items():
        LEVELS.require(count, f"Check that {name!r} holds categories, and not names or numbers.")
    coefficients = [prod(max(levels[name] - 1, 1) for name in term) for term in formula.terms]
    COEFFICIENTS.require(1 + sum(coefficients), "Merge categories, or leave out interactions.")
    comparisons = prod(max(comb(levels[name], 2), 1) for name in formula.tested)
    COMPARISONS.require(comparisons, "Merge categories, or test a column of numbers.")


def _model_matrix(formula: Formula, table: pd.DataFrame) -> tuple[NDArray, list[tuple[str, ...]]]:
    """The matrix, and each column's term.

    Numbers are standardised, and the codes of categories are centred. A coefficient is then a level
    minus the first, on average over the other columns, even if they interact (sums of squares of
    type 3).
    """
    import formulaic

    data = {}
    codes = {}
    expressions = {}
    for index, name in enumerate(formula.columns):
        column = table[name]
        count = len(levels_of(table[name]))
        if count:
            data[f"x{index}"] = column.cat.codes.to_numpy()
            codes[f"codes{index}"] = (np.eye(count) - 1 / count)[:, 1:]
            expressions[name] = f"C(x{index}, codes{index})"
        else:
            data[f"x{index}"] = ((column - column.mean()) / column.std()).to_numpy()
            expressions[name] = f"x{index}"
    terms = {":".join(expressions[name] for name in term): term for term in formula.terms}
    matrix = formulaic.model_matrix(" + ".join(terms), pd.DataFrame(data), context=codes)
    owners: list[tuple[str, ...]] = []
    for term, places in matrix.model_spec.term_indices.items():
        factors = {str(factor) for factor in term.factors}
        matching = (
            candidate
            for candidate in formula.terms
            if {expressions[name] for name in candidate} == factors
        )
        owners += [next(matching, ())] * len(places)
    return np.asarray(matrix, float), owners


def span(columns: NDArray, scale: NDArray) -> NDArray:
    """An orthonormal basis. A column that is tiny against its `scale` is rounding error."""
    vectors, sizes, _ = np.linalg.svd(columns / scale, full_matrices=False)
    return vectors[:, sizes > _ZERO]


@dataclass(frozen=True)
class Design:
    """A linear model of one row for each recording, and the term that is tested in it.

    A term that varies within subjects is tested within them, so that each is their own control.
    Any other term is tested on the subjects' means.
    """

    formula: Formula
    table: pd.DataFrame  # the formula's columns, as numbers or categories
    subjects: NDArray  # of each row, numbered from zero
    matrix: NDArray
    owners: list[tuple[str, ...]]  # the term of each of the matrix's columns
    notes: list[str]  # on how the columns were read

    @classmethod
    def from_table(cls, formula: Formula, table: pd.DataFrame, subjects: list[str]) -> "Design":
        ROWS.require(len(table), _FEWER_ROWS)
        require_memory(24 * len(table) ** 2, f"A design of {len(table):,} rows", _FEWER_ROWS)
        table = table.reset_index(drop=True)
        for name in formula.columns:
            unknown = [s for s, v in zip(subjects, table[name], strict=True) if is_unknown(v)]
            if unknown:
                raise InputError(
                    f"The column {name!r} has no value for subject {listed(unknown)}. Fill it in, "
                    "or leave them out."
                )
        notes: list[str] = []
        typed = pd.DataFrame(
            {n: _typed(n, table[n], n in formula.factors, notes) for n in formula.columns}
        )
        for name in formula.columns:
            if typed[name].nunique() < 2:
                raise InputError(f"The column {name!r} is the same for all. Leave it out.")
        _require_moderate(formula, typed)
        numbers = pd.factorize(np.array(subjects, object))[0]
        for name in formula.columns:
            typed[name] = _main_part(name, typed[name], numbers, notes)
        return cls(formula, typed, numbers, *_model_matrix(formula, typed), notes)

    def __post_init__(self) -> None:
        self._require_subjects_in_cells()
        self._require_estimable()

    @property
    def name(self) -> str:
        return ":".join(self.formula.tested)

    @property
    def is_tested(self) -> NDArray:
        return np.array([owner == self.formula.tested for owner in self.owners])

    @property
    def subject_count(self) -> int:
        return int(self.subjects.max()) + 1

    def cells(self, columns: Sequence[str]) -> pd.Series:
        """Each row's values of these columns, as a label. Numbers are split at their median."""
        labels = pd.Series("", self.table.index)
        for name in columns:
            column = self.table[name]
            if not levels_of(column):
                column = (column > column.median()).map(
                    {False: f"low {name}", True: f"high {name}"}
                )
            labels = labels + column.astype(str) + " "
        return labels.str.strip()

    def _varies_within(self, name: str) -> bool:
        return bool(self.table.groupby(self.subjects)[name].nunique().max() > 1)

    @property
    def sides(self) -> list[NDArray]:
        """The rows of each side if the design is just two groups or two conditions, or else none.

        Two conditions have their rows in the same order of subjects.
        """
        if len(self.formula.columns) > 1 or len(levels_of(self.table[self.name])) != 2:
            return []
        codes = self.table[self.name].cat.codes
        by_subject = np.argsort(self.subjects, kind="stable")
        sides = [by_subject[codes[by_subject] == code] for code in (0, 1)]
        paired = np.array_equal(*(self.subjects[rows] for rows in sides))
        return sides if len(self.subjects) == self.subject_count * (1 + paired) else []

    @property
    def own_error_columns(self) -> NDArray | None:
        """With several factors within subjects, a term's error is how its effect varies among them.

        These columns span the levels of the term's part within subjects.
        """
        inside = [name for name in self.formula.columns if self._varies_within(name)]
        part = {name for name in self.formula.tested if name in inside}
        if not (self.within and len(inside) > 1 and all(levels_of(self.table[n]) for n in part)):
            return None
        return self.matrix[:, [set(owner) == part for owner in self.owners]]

    @property
    def subject_kinds(self) -> NDArray:
        """Numbers the groups of subjects that the tested term tells apart."""
        by_subject = self.table.groupby(self.subjects)
        factors = [
            n
            for n in self.formula.tested
            if levels_of(self.table[n]) and not self._varies_within(n)
        ]
        if not factors:
            return np.zeros(self.subject_count, int)
        return by_subject[factors].first().groupby(factors, observed=True).ngroup().to_numpy()

    @property
    def _averaging(self) -> NDArray:
        """(subjects, rows)."""
        is_subjects_row = self.subjects == np.arange(self.subject_count)[:, None]
        return is_subjects_row / is_subjects_row.sum(axis=1, keepdims=True)

    @property
    def within(self) -> bool:
        tested = self.matrix[:, self.is_tested]
        spread = (
            np.abs(tested - (self._averaging @ tested)[self.subjects])
            / np.ptp(tested, axis=0).max()
        )
        return len(set(self.subjects[(spread > _ZERO).any(axis=1)])) >= max(
            2, self.subject_count / 4
        )

    @property
    def stratum(self) -> NDArray:
        """Takes rows to what is tested: departures from each subject's mean, or those means."""
        if self.within:
            return np.eye(len(self.subjects)) - self._averaging[self.subjects]
        return self._averaging

    def _basis(self, columns: NDArray) -> NDArray:
        chosen = self.matrix[:, columns]
        return span(self.stratum @ chosen, np.linalg.norm(chosen, axis=0) + 1e-300)

    @property
    def nuisance(self) -> NDArray:
        """An orthonormal basis of the other terms, in the stratum."""
        return self._basis(~self.is_tested)

    @property
    def residual_dof(self) -> int:
        rows = len(self.subjects) - self.subject_count if self.within else self.subject_count
        return rows - self.nuisance.shape[1] - int(self.is_tested.sum())

    def _is_confounded(self, others: NDArray) -> bool:
        together = self._basis(others | self.is_tested).shape[1]
        return together < self._basis(others).shape[1] + self.is_tested.sum()

    def _require_subjects_in_cells(self) -> None:
        factors = [name for name in self.formula.tested if levels_of(self.table[name])]
        for cell in product(*(levels_of(self.table[name]) for name in factors)):
            inside = (self.table[factors] == list(cell)).all(axis=1).to_numpy()
            count = len(set(self.subjects[inside]))
            if count < FEWEST_SUBJECTS:
                which = " and ".join(f"{n} = {v}" for n, v in zip(factors, cell, strict=True))
                raise InputError(
                    f"A test of {self.name} takes at least {FEWEST_SUBJECTS} subjects of each "
                    f"kind, and there are {count} with {which or 'any value'}."
                )

    def _require_estimable(self) -> None:
        if self.residual_dof < 2:
            raise InputError(
                f"{self.subject_count} subjects are too few for the formula {self.formula.text!r}. "
                "Add subjects, or leave out terms."
            )
        if not self._is_confounded(~self.is_tested):
            return
        others = [term for term in self.formula.terms if term != self.formula.tested]
        culprits = [
            term
            for term in others
            if self._is_confounded(np.array([owner in (term, ()) for owner in self.owners]))
        ]
        names = listed([":".join(term) for term in culprits or others]) or "the subjects"
        raise InputError(
            f"The term {self.name} is confounded with {names}: these data cannot tell them apart. "
            "Leave one of them out of the formula."
        )

    @property
    def contrasts(self) -> dict[str, NDArray]:
        """The comparisons that make up the term, as weights on its coefficients."""
        each = []
        for name in self.formula.tested:
            levels = levels_of(self.table[name])
            if levels:
                codes = np.eye(len(levels))[:, 1:]
                pairs = combinations(range(len(levels)), 2)
                each.append(
                    {f"{levels[b]} minus {levels[a]}": codes[b] - codes[a] for a, b in pairs}
                )
            else:
                each.append({f"per unit of {name}": np.ones(1) / self.table[name].std()})
        contrasts = {}
        for parts in product(*(of_column.items() for of_column in each)):
            weights = np.ones(1)
            for _, of_column in parts:  # formulaic lets a term's first column change fastest
                weights = np.kron(of_column, weights)
            contrasts["; ".join(label for label, _ in parts)] = weights
        return contrasts
