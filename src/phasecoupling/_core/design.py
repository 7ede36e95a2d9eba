"""From a table and a formula to the matrix of a linear model."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.formula import Formula
from phasecoupling._core.names import listed, spelling_key
from phasecoupling._core.sample_size import FEWEST_SUBJECTS
from phasecoupling._errors import InputError

_UNKNOWN = ("", "n/a", "na", "nan", "#n/a")
_ZERO = 1e-8  # for columns of unit length


def is_unknown(value: Any) -> bool:
    return bool(pd.isna(value)) or str(value).strip().lower() in _UNKNOWN


def _typed(name: str, column: pd.Series, is_factor: bool) -> pd.Series:
    """Numbers, or categories. The first level is the one that others are compared with."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories().cat.rename_categories(str)
    texts = column.astype(str).str.strip()
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    is_number = np.isfinite(numbers)
    if is_number.all() and not is_factor:
        return numbers
    if is_number.mean() > 0.5 and not is_factor:
        raise InputError(
            f"The column {name!r} holds numbers, but also {texts[~is_number].iloc[0]!r}. Mend "
            f"that, or write C({name}) in the formula to take its values as categories."
        )
    levels = sorted(
        set(texts), key=lambda text: float(text.replace(",", ".")) if is_number.all() else text
    )
    if len(set(map(spelling_key, levels))) < len(levels):
        raise InputError(f"The column {name!r} spells a label in two ways: {listed(levels)}.")
    return texts.astype(pd.CategoricalDtype(levels))


def levels_of(column: pd.Series) -> list[str]:
    """Empty for a column of numbers."""
    return list(column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else []


def _model_matrix(formula: Formula, table: pd.DataFrame) -> tuple[NDArray, list[tuple[str, ...]]]:
    """The matrix, and each column's term.

    Numbers are centred, and so are the codes of categories. A coefficient is then a level minus
    the first, on average over the other columns, even if they interact (sums of squares of type 3).
    """
    import formulaic

    data, codes, expressions = {}, {}, {}
    for index, name in enumerate(formula.columns):
        column, count = table[name], len(levels_of(table[name]))
        if count:
            data[f"x{index}"] = column.cat.codes.to_numpy()
            codes[f"codes{index}"] = (np.eye(count) - 1 / count)[:, 1:]
            expressions[name] = f"C(x{index}, codes{index})"
        else:
            data[f"x{index}"] = (column - column.mean()).to_numpy()
            expressions[name] = f"x{index}"
    terms = {":".join(expressions[name] for name in term): term for term in formula.terms}
    matrix = formulaic.model_matrix(" + ".join(terms), pd.DataFrame(data), context=codes)
    owners: list[tuple[str, ...]] = []
    for term, places in matrix.model_spec.term_indices.items():
        factors = {str(factor) for factor in term.factors}
        found = (own for own in formula.terms if {expressions[name] for name in own} == factors)
        owners += [next(found, ())] * len(places)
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

    @classmethod
    def of(cls, formula: Formula, table: pd.DataFrame, subjects: list[str]) -> "Design":
        table = table.reset_index(drop=True)
        for name in formula.columns:
            if unknown := [s for s, v in zip(subjects, table[name], strict=True) if is_unknown(v)]:
                raise InputError(
                    f"The column {name!r} has no value for subject {listed(unknown)}. Fill it in, "
                    "or leave them out."
                )
        typed = pd.DataFrame(
            {n: _typed(n, table[n], n in formula.factors) for n in formula.columns}
        )
        for name in formula.columns:
            if typed[name].nunique() < 2:
                raise InputError(f"The column {name!r} is the same for all. Leave it out.")
        numbers = pd.factorize(np.array(subjects, object))[0]
        return cls(formula, typed, numbers, *_model_matrix(formula, typed))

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

    @property
    def subject_kinds(self) -> NDArray:
        """Numbers the groups of subjects that the tested term tells apart."""
        by_subject = self.table.groupby(self.subjects)
        factors = [
            n
            for n in self.formula.tested
            if levels_of(self.table[n]) and by_subject[n].nunique().max() == 1
        ]
        if not factors:
            return np.zeros(self.subject_count, int)
        return by_subject[factors].first().groupby(factors, observed=True).ngroup().to_numpy()

    @property
    def _averaging(self) -> NDArray:
        """(subjects, rows)."""
        own = self.subjects == np.arange(self.subject_count)[:, None]
        return own / own.sum(axis=1, keepdims=True)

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
            if (count := len(set(self.subjects[inside]))) < FEWEST_SUBJECTS:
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
            if levels := levels_of(self.table[name]):
                codes = np.eye(len(levels))[:, 1:]
                pairs = combinations(range(len(levels)), 2)
                each.append(
                    {f"{levels[b]} minus {levels[a]}": codes[b] - codes[a] for a, b in pairs}
                )
            else:
                each.append({f"per unit of {name}": np.ones(1)})
        found = {}
        for parts in product(*(own.items() for own in each)):
            weights = np.ones(1)
            for _, own in parts:  # formulaic lets a term's first column change fastest
                weights = np.kron(own, weights)
            found["; ".join(label for label, _ in parts)] = weights
        count = int(self.is_tested.sum())
        if len(weights) != count:  # an interaction without its main effects has more columns
            return {f"coefficient {index + 1}": row for index, row in enumerate(np.eye(count))}
        return found
