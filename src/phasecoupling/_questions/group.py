"""Tests across subjects."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.checks import as_count, as_permutations, as_positive
from phasecoupling._core.formula import read_formula
from phasecoupling._errors import DataWarning, InputError
from phasecoupling._fit.result import Fit
from phasecoupling._inference.region_pairs import RegionPairs
from phasecoupling._inference.subjects import GroupSample
from phasecoupling._questions.cohort import Cohort, Subjects, by_subject
from phasecoupling._questions.group_design import DesignedCohort, as_table, rows_of, term_tables
from phasecoupling._questions.group_directness import direct_in_group
from phasecoupling._questions.group_tables import edges_and_regions
from phasecoupling._questions.group_values import (
    SubjectValues,
    default_penalty,
    group_contrast,
    paired_contrast,
    presence,
)
from phasecoupling._signals.regions import Regions

Fits = Iterable[Fit | Sequence[Fit]] | Mapping[str, Fit | Sequence[Fit]]
PERMUTATIONS = 2000


@dataclass(frozen=True)
class GroupResult:
    """One test across subjects: its tables, and the values behind them."""

    edges: pd.DataFrame
    regions: pd.DataFrame | None
    values: SubjectValues


def group_sample(values: SubjectValues, model: int, lagged: bool) -> GroupSample:
    sides = []
    for side in values.sides:
        own = side[:, model]
        if lagged:
            parts = [own.imag]
        elif values.strength:
            parts = [own.real]
        else:
            parts = [own.real, own.imag]
        sides.append(np.stack(parts, axis=1))
    return GroupSample.of(sides, values.paired, positive=values.strength and len(sides) == 1)


def _effects(values: SubjectValues, model: int) -> dict[str, NDArray]:
    whole = group_sample(values, model, lagged=False)
    columns = dict(zip(("effect", "effect_low", "effect_high"), whole.effect(), strict=True))
    columns["standardised"] = columns["effect"] / np.maximum(whole.spread(), 1e-300)
    if not values.strength:
        columns["offset"] = np.arctan2(*whole.observed.value[::-1, 0])
    lagged = group_sample(values, model, lagged=True).effect()
    columns |= dict(zip(("lagged", "lagged_low", "lagged_high"), lagged, strict=True))
    if len(values.sides) == 2:
        for letter, side in zip("ab", values.sides, strict=True):
            mean = side[:, model].mean(axis=0)
            columns[f"strength_{letter}"] = mean.real if values.strength else np.abs(mean)
    return columns


def tested(
    cohort: Cohort, values: SubjectValues, regions: RegionPairs | None, permutations: int, seed: int
) -> GroupResult:
    tests = cohort.spec.tests
    whole, lagged = (
        [group_sample(values, model, part) for model in range(len(tests))] for part in (False, True)
    )
    effects = {**_effects(values, tests.index(cohort.spec.model)), "subjects": len(whole[0].values)}
    edges, by_region = edges_and_regions(
        cohort, whole, lagged, effects, regions, permutations, seed, bool(values.withheld)
    )
    if len(values.sides) == 1:
        edges = edges.assign(**direct_in_group(cohort, values, edges["p_value"].to_numpy()))
    return GroupResult(edges, by_region, values)


def sides_of(fits: Fits, others: Fits | None, paired: bool) -> list[Subjects]:
    """The subjects of each side, by name."""
    sides = [by_subject(side) for side in (fits, others) if side is not None]
    named = [isinstance(side, Mapping) for side in (fits, others)]
    if paired and (
        others is None or not (all(named) or (not any(named) and len(sides[0]) == len(sides[1])))
    ):
        raise InputError(
            "A paired test takes two lists of equal length, with the subjects in one order, or two "
            "mappings from subject to fit."
        )
    if not paired and all(named) and (both := sides[0].keys() & sides[1].keys()):
        raise InputError(
            f"Subject {min(both)} is in both groups. For two conditions, give paired=True."
        )
    if not paired and others is not None and not any(named):
        sides[1] = {f"{name} of the others": runs for name, runs in sides[1].items()}
    return sides


def group_test(
    fits: Fits,
    others: Fits | None = None,
    paired: bool = False,
    *,
    strength: bool = False,
    regions: Regions | None = None,
    missing: str = "channel",
    penalty: float | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    progress: bool = True,
    design: Any = None,
    formula: str | None = None,
    term: str | None = None,
) -> pd.DataFrame:
    """Test each edge across subjects: that it is present, differs, or follows a formula's term.

    All recordings are estimated again from their samples, on one set of channels, with one model
    and penalty and, for a difference, in pieces of equal length and rank.

    Args:
        fits: an entry for each subject: a `Fit`, or a list of that subject's runs. A mapping names
            the subjects.
        others: a second condition or group. The effect is `others` minus `fits`.
        paired: both hold the same subjects, in the same order or under the same names.
        strength: test the modulus alone, where offsets or polarity differ between people.
        regions: as in `Fit.regions`. The rows are then pairs of regions.
        missing: what is left out where a subject lacks a channel: that "channel" or that "subject".
        penalty: for all. By default 0, or 0.003 if a recording is short or has lost rank.
        permutations, seed: of the family-wise and network tests.
        progress: show progress bars during long work.
        design: a table, or its path, with a row for each entry of `fits`. Rows that share a value
            in its column `subject` are repeated measures.
        formula: the model, in the design's columns, as in "~ group * condition + age".
        term: the term of the formula that is tested, as in "age" or "group:condition".

    Returns:
        A row for each pair of channels, with the columns that docs/studies.md describes.

    >>> K = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    >>> fits = [pc.fit(pc.sample(K, 500, seed=subject).phases) for subject in range(8)]
    >>> (pc.group_test(fits)["q_value"] < 0.001).tolist()
    [True, False, False]
    """
    permutations, seed = as_permutations(permutations), as_count(seed, "The seed", 0)
    designed = None
    if design is None and formula is None and term is None:
        cohort = Cohort.of(sides_of(fits, others, paired), missing)
    elif design is None or formula is None or others is not None or paired:
        raise InputError(
            "A formula takes all fits in one list, and a design with a row for each. Give both "
            "design= and formula=, and neither others nor paired."
        )
    else:
        runs, table, subjects = rows_of(fits, as_table(design, formula))
        read = read_formula(formula, term, list(table.columns))
        designed = DesignedCohort.of(runs, table, subjects, read, missing)
        cohort = designed.cohort
    pairs = (
        None if regions is None else RegionPairs(regions, cohort.channels.names, cohort.left_out)
    )
    penalty = (
        default_penalty(cohort)
        if penalty is None
        else as_positive(penalty, "The penalty", zero=True)
    )
    if designed is not None:
        found, cautions = designed.values(bool(strength), penalty, progress)
        edges, by_region = term_tables(designed, found, bool(strength), pairs, permutations, seed)
    else:
        if others is None:
            values = presence(cohort, cohort.sides[0], bool(strength), penalty, progress)
        else:
            contrast = paired_contrast if paired else group_contrast
            values = contrast(cohort, bool(strength), penalty, progress)
        result = tested(cohort, values, pairs, permutations, seed)
        edges, by_region, cautions = result.edges, result.regions, values.cautions
    for caution in (*cohort.cautions, *cautions, *(pairs.cautions if pairs else ())):
        warnings.warn(caution, DataWarning, stacklevel=2)
    return edges if by_region is None else by_region
