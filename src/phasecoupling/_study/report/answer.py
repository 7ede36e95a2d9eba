"""What a study found, as plain tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from phasecoupling._compare.findings import STRENGTHS
from phasecoupling._compare.locking import LOCKING, Locking
from phasecoupling._compare.verdict import CHANGED, WITH_POWER, network_verdict
from phasecoupling._models.registry import MODELS
from phasecoupling._models.results import Layout
from phasecoupling._models.samples import ModelSpec
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._recordings.record import Record
from phasecoupling._report.words import hertz, short_names
from phasecoupling._study.inference.values import SubjectValues
from phasecoupling._study.settings import Settings


@dataclass(frozen=True)
class StudyTest:
    """The tables of one test across subjects."""

    name: str
    sides: list[str]  # one for presence, two for two groups or conditions, and otherwise none
    values: SubjectValues
    edges: pd.DataFrame
    subjects: pd.DataFrame  # each one's value of each edge
    regions: pd.DataFrame | None
    power: pd.DataFrame | None  # the term's effect on each channel's power
    network: NetworkTest  # for presence its lag, and otherwise its change

    @property
    def paired(self) -> bool:
        return bool(self.values.design and self.values.design.within)

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The clearest first. The index holds each one's place among the pairs."""
        return self.edges.sort_values(["p_value", "effect"], ascending=[True, False])


@dataclass(frozen=True)
class StudyAnswer:
    """All that a study's report and files are made from."""

    tests: list[StudyTest]  # that of any contrast or term comes first
    names: list[str]
    layout: Layout
    spec: ModelSpec
    penalty: float
    settings: Settings
    quality: pd.DataFrame
    recordings: list[Record]  # of each fit
    warnings: list[str]
    notes: list[str]
    averages_runs: bool  # some subject has several recordings on one side
    pages: Mapping[str, str]  # the path of each recording's own page, from the study's
    next_step: str | None

    @property
    def of_signals(self) -> bool:
        return bool(self.recordings[0].band)

    @property
    def locking(self) -> Locking | None:
        return LOCKING.get(self.settings.measure)

    @property
    def unit(self) -> str:
        """Of the effects, as an axis or a sentence names it."""
        if self.locking:
            return self.locking.label
        is_bounded = MODELS[self.spec.model].tests_partial_coherency
        return STRENGTHS["partial_coherence" if is_bounded else "kappa"]

    @property
    def measure(self) -> str:
        return f"{self.locking.description} ({self.unit})" if self.locking else "coupling"

    @property
    def in_band(self) -> str:
        band = self.recordings[0].band
        return f" at {hertz(band)}" if band else ""

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each channel's name, as a sentence gives it."""
        return dict(zip(self.names, short_names(self.names, 60), strict=True))

    def network_name(self, test: StudyTest) -> str:
        if test.values.design:
            return f"change, {test.name}"
        return f"{self.unit if self.locking else 'lag'} in {test.sides[0]}"

    def network_verdict(self, test: StudyTest) -> str:
        """Of a change of couplings. Angles have no power."""
        verdict = network_verdict(test.network.p_value, test.edges["verdict"].to_numpy())
        return CHANGED if verdict == WITH_POWER and not self.of_signals else verdict
