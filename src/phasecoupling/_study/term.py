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
from phasecoupling._inference.significance import false_discovery
from phasecoupling._questions.group_design import DesignedCohort, largest_contrast, term_tables
from phasecoupling._report.answer import TermAnswer
from phasecoupling._study.plan import Plan


def designed_cohort(
    plan: Plan, settings: Mapping[str, Any], fits: Mapping[str, Fit]
) -> DesignedCohort:
    table = pd.DataFrame([plan.labels[name] for name in fits])
    formula = read_formula(settings["formula"], settings["term"], list(table.columns))
    runs = [[fit] for fit in fits.values()]
    return DesignedCohort.of(runs, table, list(table["subject"]), formula, settings["missing"])


def _subject_table(designed: DesignedCohort, values: NDArray, strength: bool) -> pd.DataFrame:
    spec, names = designed.cohort.spec, np.array(designed.cohort.channels.names, object)
    (a, b), own = np.triu_indices(len(names), 1), values[:, spec.tests.index(spec.model)].ravel()
    table = pd.DataFrame(
        {
            "subject": np.repeat(np.array(designed.subjects, object), len(a)),
            "channel_a": np.tile(names[a], len(values)),
            "channel_b": np.tile(names[b], len(values)),
            "strength": own.real if strength else np.abs(own),
            "lagged": own.imag,
            **({} if strength else {"real": own.real, "offset": np.angle(own)}),
        }
    )
    labels = designed.design.table.iloc[np.repeat(np.arange(len(values)), len(a))]
    return table.join(labels.reset_index(drop=True), rsuffix="_label")


def _power(designed: DesignedCohort) -> pd.DataFrame | None:
    if any(run.samples.scale is None for run in designed.cohort.runs):
        return None
    decibels = [
        np.array([run.samples.decibels for run in own]).mean(axis=0) for own in designed.runs
    ]
    test = TermTest(designed.design, np.array(decibels)[:, None])
    effects = largest_contrast(designed.design, test)
    return pd.DataFrame(
        {
            "channel": designed.cohort.channels.names,
            "change_db": effects["effect"],
            "low_db": effects["effect_low"],
            "high_db": effects["effect_high"],
            "p_value": test.p_values(),
            "q_value": false_discovery(test.p_values()),
            "contrast": effects["contrast"],
        }
    )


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
