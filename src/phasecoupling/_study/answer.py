"""From a study's fits to its tests and tables."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._core.names import channel_keys
from phasecoupling._core.results import Layout
from phasecoupling._errors import DataWarning, InputError
from phasecoupling._fit.result import Fit
from phasecoupling._inference.edges import limits_of_tests, why_withheld
from phasecoupling._inference.network_test import NetworkTest
from phasecoupling._inference.region_pairs import RegionPairs
from phasecoupling._inference.subjects import GroupSample
from phasecoupling._questions.cohort import Cohort, Subjects
from phasecoupling._questions.group import tested
from phasecoupling._questions.group_values import (
    SubjectValues,
    default_penalty,
    group_contrast,
    paired_contrast,
    presence,
)
from phasecoupling._questions.network_change import change_in_cohort, lag_in_cohort
from phasecoupling._readers.layout import find_layout
from phasecoupling._readers.regions_table import read_regions
from phasecoupling._report.answer import StudyAnswer, StudyTest
from phasecoupling._signals.channels import rejected
from phasecoupling._study.plan import Plan
from phasecoupling._study.tables import has_power, mean_decibels, power_table, subject_values
from phasecoupling._study.term import answer_term, designed_cohort


def _with_labels(table: pd.DataFrame, labels: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    """The user's columns follow ours, and keep their names unless we have taken them."""
    return table.merge(labels, "left", on, suffixes=("", "_label"))


def _lagged_p_value(fit: Fit) -> float:
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return fit.lagged_test().p_value


def _quality(
    plan: Plan, fits: Mapping[str, Fit], failures: Mapping[str, str], cohort: Cohort
) -> pd.DataFrame:
    rows = []
    for name, labels in plan.labels.items():
        row: dict[str, Any] = {"recording": name, "subject": labels["subject"]}
        if name in failures:
            rows.append(row | {"status": "not fitted", "remarks": failures[name]})
            continue
        fit, power = fits[name], fits[name].data.samples.decibels
        check = fit.lazy.known_check
        lost = [f"{n}: {why}" for n, why in rejected(fit.left_out)]
        row |= {
            "status": "lacks channels" if labels["subject"] in cohort.channels.lacking else "used",
            "channels": len(fit.names),
            **{
                key: fit.settings.get(key)
                for key in ("rank", "seconds", "independent_samples", "reference")
            },
            "band_power_db": None if power is None else np.median(power),
            "best_model": fit.model,
            "misfit": check and check.misfit,
            "bridged_pairs": fit.spectrum and len(fit.spectrum.bridged),
            "left_out": "; ".join(lost),
            "remarks": " ".join(fit.warnings),
            "p_lagged_network": _lagged_p_value(fit),
        }
        rows.append(row)
    complete = next(row for row in rows if "channels" in row)
    table = pd.DataFrame(rows, columns=list(complete))
    counts = ["channels", "rank", "independent_samples", "bridged_pairs"]
    return table.astype(dict.fromkeys(counts, "Int64"))


@dataclass(frozen=True)
class _Study:
    """Runs a study's tests, and makes the tables of each."""

    plan: Plan
    settings: Mapping[str, Any]
    cohort: Cohort
    regions: RegionPairs | None

    def _subject_labels(self, side: str) -> pd.DataFrame:
        """Those that hold for all of a subject's recordings on that side."""
        table = pd.DataFrame([self.plan.labels[name] for name in self.plan.sides[side]])
        grouped = table.groupby("subject", sort=False)
        return grouped.first().where(grouped.nunique() == 1, "").reset_index()

    def _subject_table(self, values: SubjectValues, sides: list[str]) -> pd.DataFrame:
        tables = []
        for side, subjects, found in zip(sides, values.subjects, values.sides, strict=True):
            table = subject_values(self.cohort, subjects, found, values.strength)
            table.insert(0, "side", side)
            tables.append(_with_labels(table, self._subject_labels(side), ["subject"]))
        return pd.concat(tables, ignore_index=True)

    def _power(self, values: SubjectValues) -> pd.DataFrame | None:
        if len(values.sides) == 1 or not has_power(self.cohort):
            return None
        sides = [
            mean_decibels([side[subject] for subject in subjects])
            for side, subjects in zip(self.cohort.sides, values.subjects, strict=True)
        ]
        group = GroupSample.of(sides, values.paired)
        return power_table(self.cohort, group.effect(), group.p_values())

    def _network(self, sides: list[str], values: SubjectValues) -> NetworkTest:
        permutations = self.settings["permutations"]
        if len(sides) == 2:
            return change_in_cohort(self.cohort, values.paired, sides, permutations, 0)
        return lag_in_cohort(self.cohort, values, permutations, 0)

    def test(self, name: str, sides: list[str], values: SubjectValues) -> StudyTest:
        result = tested(self.cohort, values, self.regions, self.settings["permutations"], 0)
        edges, power = result.edges, self._power(values)
        if power is not None:
            change = power.set_index("channel")["change_db"]
            edges = edges.assign(
                **{f"power_change_{e}": edges[f"channel_{e}"].map(change) for e in "ab"}
            )
        return StudyTest(
            name,
            sides,
            values.paired,
            edges,
            self._subject_table(values, sides),
            result.regions,
            power,
            self._network(sides, values),
        )

    def values(self, penalty: float) -> Iterator[tuple[str, list[str], SubjectValues]]:
        labels, strength = list(self.plan.sides), self.settings["strength"]
        if self.plan.contrast:
            contrast = paired_contrast if self.plan.contrast == "paired" else group_contrast
            yield (
                f"{labels[1]} minus {labels[0]}",
                labels,
                contrast(self.cohort, strength, penalty, True),
            )
        for label, side in zip(labels, self.cohort.sides, strict=True):
            yield (
                f"present in {label}",
                [label],
                presence(self.cohort, side, strength, penalty, True),
            )


def _layout(cohort: Cohort, fits: Mapping[str, Fit]) -> Layout:
    for fit in fits.values():
        if fit.layout and set(cohort.channels.keys) <= set(channel_keys(fit.names)):
            places = [fit.layout.positions[column] for column in cohort.channels.columns(fit)]
            return replace(fit.layout, positions=places)
    return find_layout(cohort.channels.names)


def _shared_warnings(fits: Mapping[str, Fit]) -> Iterator[str]:
    """What most recordings warn of in the same words concerns the study as a whole.

    The study has its own tests, so what limits a recording's does not matter.
    """
    counts: Counter[str] = Counter()
    for fit in fits.values():
        of_its_tests = [why_withheld(fit.data), *limits_of_tests(fit.data, fit.names)]
        counts.update(text for text in fit.warnings if text not in of_its_tests)
    yield from (
        f"In {n} of {len(fits)} recordings: {text}"
        for text, n in counts.items()
        if n > len(fits) / 2
    )


def answer_study(
    plan: Plan, settings: Mapping[str, Any], fits: Mapping[str, Fit], failures: Mapping[str, str]
) -> StudyAnswer:
    """`failures` has the reason for each recording that could not be fitted."""
    cautions = [
        f"{name} is left out, as it could not be fitted: {why}" for name, why in failures.items()
    ]
    cautions += plan.cautions
    sides: list[Subjects] = [{} for _ in plan.sides]
    for side, names in zip(sides, plan.sides.values(), strict=True):
        for name in filter(fits.__contains__, names):
            side.setdefault(plan.labels[name]["subject"], []).append(fits[name])
    try:
        designed = designed_cohort(plan, settings, fits) if settings["formula"] else None
        cohort = designed.cohort if designed else Cohort.of(sides, settings["missing"])
        regions, term, found = None, None, []
        if settings["regions"]:
            table = read_regions(Path(settings["regions"]).expanduser())
            regions = RegionPairs(table, cohort.channels.names, cohort.left_out)
        asked = None if settings["options"].get("sparse") else settings["options"].get("penalty")
        penalty = default_penalty(cohort) if asked is None else asked
        study = _Study(plan, settings, cohort, regions)
        if designed:
            term, of_term = answer_term(designed, settings, penalty, regions)
            cautions += of_term
        else:
            found = list(study.values(penalty))
    except InputError as error:
        raise InputError("\n".join([*cautions, str(error)])) from error
    cautions += [*cohort.cautions, *(regions.cautions if regions else ()), *_shared_warnings(fits)]
    cautions += [f"{text} (Test: {name}.)" for name, _, values in found for text in values.cautions]
    labels = pd.DataFrame(plan.labels.values()).drop(columns="subject")
    quality = _quality(plan, fits, failures, cohort)
    labels.columns = [f"{c}_label" if c in quality else c for c in labels.columns]
    return StudyAnswer(
        [study.test(*each) for each in found],
        cohort.channels.names,
        _layout(cohort, fits),
        cohort.spec,
        penalty,
        dict(settings),
        pd.concat([quality.iloc[:, :2], labels, quality.iloc[:, 2:]], axis=1),
        [fit.settings for fit in fits.values()],
        cautions,
        plan.notes,
        plan.averages_runs,
        term,
    )
