"""The tables of a study that stand beside its tests: each subject's values, and the power."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._inference.comparable import Run
from phasecoupling._inference.significance import false_discovery
from phasecoupling._questions.cohort import Cohort


def subject_values(
    cohort: Cohort, subjects: Sequence[str], values: NDArray, strength: bool
) -> pd.DataFrame:
    """A row for each subject and pair. `values` is (subjects, models, pairs)."""
    spec, names = cohort.spec, np.array(cohort.channels.names, object)
    (a, b), own = np.triu_indices(len(names), 1), values[:, spec.tests.index(spec.model)].ravel()
    return pd.DataFrame(
        {
            "subject": np.repeat(np.array(subjects, object), len(a)),
            "channel_a": np.tile(names[a], len(subjects)),
            "channel_b": np.tile(names[b], len(subjects)),
            "strength": own.real if strength else np.abs(own),
            "lagged": own.imag,
            **({} if strength else {"real": own.real, "offset": np.angle(own)}),
        }
    )


def has_power(cohort: Cohort) -> bool:
    return all(run.samples.scale is not None for run in cohort.runs)


def mean_decibels(rows: Sequence[Sequence[Run]]) -> NDArray:
    """(rows, 1, channels): the shape that the tests take."""
    means = [np.array([run.samples.decibels for run in runs]).mean(axis=0) for runs in rows]
    return np.array(means)[:, None]


def power_table(cohort: Cohort, effect: Sequence[NDArray], p_values: NDArray) -> pd.DataFrame:
    """`effect` is the change in decibels, and the two ends of its interval."""
    return pd.DataFrame(
        {
            "channel": cohort.channels.names,
            **dict(zip(("change_db", "low_db", "high_db"), effect, strict=True)),
            "p_value": p_values,
            "q_value": false_discovery(p_values),
        }
    )
