"""From a study's fits to its tests and tables."""

import shlex
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from warnings import catch_warnings

import numpy as np
import pandas as pd

from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.plain import OF_THE_MODEL
from phasecoupling._errors import DataWarning, listed
from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import false_discovery
from phasecoupling._network.edges.uncertainty import limits_of_tests, why_withheld
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.region_pairs import RegionPairs
from phasecoupling._recordings.names import channel_keys, natural_key
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import rejected
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._recordings.read.regions_table import read_regions
from phasecoupling._report.pairs import pair_table
from phasecoupling._report.words import bare
from phasecoupling._runtime.files import user_path
from phasecoupling._study.design.matrix import levels_of
from phasecoupling._study.inference.changes import with_verdicts
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.designed import DesignedCohort
from phasecoupling._study.inference.network import change_in_cohort, presence_in_cohort
from phasecoupling._study.inference.testing import largest_contrast, statistical_test, tested
from phasecoupling._study.inference.values import SubjectValues, default_penalty, presence
from phasecoupling._study.report.answer import StudyAnswer, StudyTest
from phasecoupling._study.settings import Settings
from phasecoupling._study.study import Study, shared_warnings
from phasecoupling._study.table.plan import Plan


def _lagged_p_value(fit: Fit) -> float:
    with catch_warnings(action="ignore", category=DataWarning):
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
        fit = fits[name]
        power = fits[name].data.samples.decibels
        check = fit.lazy.known_check
        lost = [f"{n}: {why}" for n, why in rejected(fit.left_out)]
        row |= {
            "status": "lacks channels" if labels["subject"] in cohort.channels.lacking else "used",
            "channels": len(fit.names),
            "rank": fit.record.rank,
            "seconds": fit.record.seconds,
            "independent_samples": fit.record.independent_samples,
            "reference": fit.record.reference,
            "band_power_db": None if power is None else np.median(power),
            "best_model": None if cohort.locking else fit.model,
            "misfit": check and check.misfit,
            "bridged_pairs": fit.spectrum and len(fit.spectrum.bridged),
            "left_out": "; ".join(lost),
            "remarks": " ".join(fit.warnings),
            "p_lagged_network": None if cohort.locking else _lagged_p_value(fit),
        }
        rows.append(row)
    complete = next(row for row in rows if "channels" in row)
    table = pd.DataFrame(rows, columns=list(complete))
    counts = ["channels", "rank", "independent_samples", "bridged_pairs"]
    table = table.astype(dict.fromkeys(counts, "Int64"))
    # The user's own columns come after the recording and its subject.
    of_user = pd.DataFrame(plan.labels.values()).drop(columns="subject")
    of_user = of_user.rename(columns={name: f"{name}_label" for name in table})
    return pd.concat([table.iloc[:, :2], of_user, table.iloc[:, 2:]], axis=1)


@dataclass(frozen=True)
class _Tester:
    """Runs a study's tests, and makes the tables of each."""

    plan: Plan
    settings: Settings
    fits: Mapping[str, Fit]
    cohort: Cohort
    regions: RegionPairs | None

    def _subject_labels(self, side: str) -> pd.DataFrame:
        """Those that hold for all of a subject's recordings on that side."""
        table = pd.DataFrame([self.plan.labels[name] for name in self.plan.sides[side]])
        grouped = table.groupby("subject", sort=False)
        return grouped.first().where(grouped.nunique() == 1, "").reset_index()

    def _subject_table(self, values: SubjectValues, sides: list[str]) -> pd.DataFrame:
        """A row for each subject and pair. The user's columns follow ours."""
        pairs = pair_table(self.cohort.channels.names, {})
        count = len(values.subjects)
        by_name = sorted(range(count), key=lambda row: natural_key(values.subjects[row]))
        couplings = values.values[by_name, values.shown].ravel()
        rows = np.repeat(by_name, len(pairs))
        table = pd.DataFrame(
            {
                "subject": np.array(values.subjects, object)[rows],
                **{end: np.tile(pairs[end], count) for end in pairs},
                "strength": couplings.real if values.strength else np.abs(couplings),
                "lagged": couplings.imag,
                **(
                    {}
                    if values.strength
                    else {"real": couplings.real, "offset": np.angle(couplings)}
                ),
            }
        )
        if self.cohort.locking:
            table = table.drop(columns="lagged")
        if self.settings.formula and values.design:
            labels = values.design.table.iloc[rows].reset_index(drop=True)
            return table.join(labels.rename(columns={name: f"{name}_label" for name in table}))
        parts = []
        for side, own_rows in zip(sides, values.side_rows, strict=True):
            part = table[np.isin(rows, own_rows)]
            part.insert(0, "side", side)
            labels = self._subject_labels(side)
            parts.append(part.merge(labels, "left", "subject", suffixes=("", "_label")))
        return pd.concat(parts, ignore_index=True)

    def _power(self, values: SubjectValues) -> pd.DataFrame | None:
        if not values.design or any(run.samples.scale is None for run in self.cohort.runs):
            return None
        decibels = [
            np.array([r.samples.decibels for r in runs]).mean(axis=0) for runs in values.runs
        ]
        test = statistical_test(values.design, np.array(decibels)[:, None])
        largest = largest_contrast(values.design, test)
        return pd.DataFrame(
            {
                "channel": self.cohort.channels.names,
                "change_db": largest["effect"],
                "low_db": largest["effect_low"],
                "high_db": largest["effect_high"],
                "p_value": test.p_values(),
                "q_value": false_discovery(test.p_values()),
                "contrast": largest["contrast"],
            }
        )

    def _test(
        self, name: str, sides: list[str], values: SubjectValues, network: NetworkTest
    ) -> StudyTest:
        tables = tested(self.cohort, values, self.regions, self.settings.permutations, 0)
        edges = with_verdicts(self.cohort, values, tables, self.settings.options.progress).edges
        power = self._power(values)
        if power is not None:
            change = power.set_index("channel")["change_db"]
            edges = edges.assign(
                **{f"power_change_{e}": edges[f"channel_{e}"].map(change) for e in "ab"}
            )
        subjects = self._subject_table(tables.values, sides)
        return StudyTest(
            name, sides, tables.values, edges, subjects, tables.regions, power, network
        )

    def tests(self, designed: DesignedCohort | None, penalty: float) -> Iterator[StudyTest]:
        """That of the design's term and, without a formula, that of presence on each side."""
        strength = self.settings.strength
        permutations = self.settings.permutations
        show_progress = self.settings.options.progress
        if designed:
            design = designed.design
            values = designed.values(strength, penalty, show_progress)
            sides = levels_of(design.table[design.name]) if design.sides else []
            name = design.name if self.settings.formula else f"{sides[1]} minus {sides[0]}"
            yield self._test(name, sides, values, change_in_cohort(designed, permutations, 0))
        if not self.settings.formula:
            for label, names in self.plan.sides.items():
                fits = {self.fits[name] for name in names if name in self.fits}
                side = self.cohort.runs_by_subject(fits)
                values = presence(self.cohort, side, strength, penalty, show_progress)
                network = presence_in_cohort(self.cohort, values, permutations, 0)
                yield self._test(f"present in {label}", [label], values, network)


def _layout(cohort: Cohort, fits: Mapping[str, Fit]) -> Layout:
    for fit in fits.values():
        if fit.layout and set(cohort.channels.keys) <= set(channel_keys(fit.names)):
            places = [fit.layout.positions[column] for column in cohort.channels.columns(fit.names)]
            return replace(fit.layout, positions=places)
    return find_layout(cohort.channels.names)


def _of_the_data(fit: Fit) -> list[str]:
    """The study has its own tests, so what limits a recording's does not matter."""
    of_its_tests = [why_withheld(fit.data), *limits_of_tests(fit.data, fit.names)]
    return [text for text in fit.warnings if text not in of_its_tests]


def _bridged(cohort: Cohort) -> Counter[tuple[str, str]]:
    """The pairs of tested electrodes that look bridged, each with its count of recordings."""
    pairs: Counter[tuple[str, str]] = Counter()
    for fit in cohort.run_of:
        places = {column: place for place, column in enumerate(cohort.channels.columns(fit.names))}
        for ends in fit.spectrum.bridged.tolist() if fit.spectrum else ():
            if set(ends) <= places.keys():
                a, b = sorted(places[end] for end in ends)
                pairs[cohort.channels.names[a], cohort.channels.names[b]] += 1
    return pairs


def _bridge_warning(bridged: Counter[tuple[str, str]], recordings: int) -> Iterator[str]:
    each = [f"{bare(a)} and {bare(b)} (in {count})" for (a, b), count in bridged.most_common()]
    if each:
        yield (
            f"In some of the {recordings} recordings, electrodes look bridged, as they carry "
            f"nearly the same signal: {listed(each, 4)}. So such a pair gets no verdict."
        )


def _next_step(study: Study, cohort: Cohort, bridged: Counter[tuple[str, str]]) -> str | None:
    """A step that ends in flags has no full stop, which would be copied with them."""
    spare = sorted({second for _, second in bridged})
    if spare and len(cohort.channels.names) - len(spare) >= 2:
        flags = " ".join(f"--exclude {shlex.quote(name)}" for name in spare)
        return f"To leave out one electrode of each bridge, run it into another folder with {flags}"
    settings = study.settings
    chose = [getattr(settings.options, name) != getattr(Options(), name) for name in OF_THE_MODEL]
    is_usual = cohort.of_signals and not (cohort.locking or settings.strength or any(chose))
    if is_usual and (study.plan.compares or study.plan.formula):
        return "For the usual measures, run it into another folder with --measure wpli, or plv."
    return None


def answer_study(study: Study, fits: Mapping[str, Fit]) -> StudyAnswer:
    plan = study.plan
    settings = study.settings
    entries = plan.entries(fits)
    locking = LOCKING.get(settings.measure)
    designed = None
    if entries:
        designed = DesignedCohort.from_entries(entries, settings.missing, locking)
        cohort = designed.cohort
    else:
        cohort = Cohort.from_fits(plan.by_subject(fits), settings.missing, locking)
    bridged = _bridged(cohort)
    warnings = [*study.warnings, *_bridge_warning(bridged, len(cohort.runs)), *cohort.warnings]

    regions = None
    if settings.regions:
        table = read_regions(user_path(settings.regions))
        regions = RegionPairs(table, cohort.channels.names, cohort.left_out)
        warnings += regions.warnings
    penalty = settings.options.penalty
    if penalty is None or settings.options.sparse:  # a sparse fit's penalty is of another kind
        penalty = default_penalty(cohort)
    tests = list(_Tester(plan, settings, fits, cohort, regions).tests(designed, penalty))

    warnings += dict.fromkeys(text for test in tests for text in test.values.warnings)
    warnings += shared_warnings([_of_the_data(fit) for fit in fits.values()])
    return StudyAnswer(
        tests=tests,
        names=cohort.channels.names,
        layout=_layout(cohort, fits),
        spec=cohort.spec,
        penalty=penalty,
        settings=settings,
        quality=_quality(plan, fits, study.failures, cohort),
        recordings=[fit.record for fit in fits.values()],
        warnings=warnings,
        notes=plan.notes,
        averages_runs=plan.averages_runs,
        pages=study.pages,
        next_step=_next_step(study, cohort, bridged),
    )
