"""A study's answer to a formula."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.formula import read_formula
from phasecoupling._fit.result import Fit
from phasecoupling._inference.linear_model import TermTest
from phasecoupling._inference.region_pairs import RegionPairs
from phasecoupling._questions.group_design import DesignedCohort, largest_contrast, term_tables
from phasecoupling._report.answer import TermAnswer
from phasecoupling._study.plan import Plan
from phasecoupling._study.tables import has_power, mean_decibels, power_table, subject_values


def designed_cohort(
    plan: Plan, settings: Mapping[str, Any], fits: Mapping[str, Fit]
) -> DesignedCohort:
    table = pd.DataFrame([plan.labels[name] for name in fits])
    formula = read_formula(settings["formula"], settings["term"], list(table.columns))
    runs = [[fit] for fit in fits.values()]
    return DesignedCohort.of(runs, table, list(table["subject"]), formula, settings["missing"])


def _subject_table(designed: DesignedCohort, values: NDArray, strength: bool) -> pd.DataFrame:
    table = subject_values(designed.cohort, designed.subjects, values, strength)
    labels = designed.design.table.iloc[np.repeat(np.arange(len(values)), values.shape[2])]
    return table.join(labels.reset_index(drop=True), rsuffix="_label")


def _power(designed: DesignedCohort) -> pd.DataFrame | None:
    if not has_power(designed.cohort):
        return None
    test = TermTest(designed.design, mean_decibels(designed.runs))
    largest = largest_contrast(designed.design, test)
    effect = [largest[column] for column in ("effect", "effect_low", "effect_high")]
    table = power_table(designed.cohort, effect, test.p_values())
    return table.assign(contrast=largest["contrast"])


def answer_term(
    designed: DesignedCohort,
    settings: Mapping[str, Any],
    penalty: float,
    regions: RegionPairs | None,
) -> tuple[TermAnswer, list[str]]:
    """With cautions."""
    strength, design = settings["strength"], designed.design
    values, cautions = designed.values(strength, penalty, True)
    edges, by_region = term_tables(designed, values, strength, regions, settings["permutations"], 0)
    subjects = _subject_table(designed, values, strength)
    return TermAnswer(design.name, design, edges, subjects, by_region, _power(designed)), cautions
