"""What a study found, as plain tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from phasecoupling._core.design import Design
from phasecoupling._core.results import Layout
from phasecoupling._core.samples import ModelSpec
from phasecoupling._inference.network_test import NetworkTest


@dataclass(frozen=True)
class StudyTest:
    """The tables of one test across subjects."""

    name: str
    sides: list[str]  # one for presence, two for a contrast
    paired: bool
    edges: pd.DataFrame
    subjects: pd.DataFrame  # each one's value of each edge
    regions: pd.DataFrame | None
    power: pd.DataFrame | None  # of a contrast: the change in each channel
    network: NetworkTest  # of a contrast, its change; otherwise its lag

    @property
    def network_name(self) -> str:
        return f"lag in {self.sides[0]}" if len(self.sides) == 1 else f"change, {self.name}"


@dataclass(frozen=True)
class TermAnswer:
    """The tables of the test of one term of a formula."""

    name: str
    design: Design
    edges: pd.DataFrame
    subjects: pd.DataFrame  # the value of each edge in each row of the design, row by row
    regions: pd.DataFrame | None
    power: pd.DataFrame | None  # the term's effect on each channel's power


@dataclass(frozen=True)
class StudyAnswer:
    """All that a study's report and files are made from."""

    tests: list[StudyTest]  # any contrast first
    names: list[str]
    layout: Layout
    spec: ModelSpec
    penalty: float
    settings: dict[str, Any]  # the study's
    quality: pd.DataFrame
    recordings: list[dict[str, Any]]  # each fit's settings
    cautions: list[str]
    notes: list[str]
    averages_runs: bool  # some subject has several recordings on one side
    term: TermAnswer | None = None  # with a formula, in place of the tests
