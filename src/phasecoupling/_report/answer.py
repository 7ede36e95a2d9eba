"""What a study found, as plain tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from phasecoupling._model.observed import Design
from phasecoupling._model.results import Layout


@dataclass(frozen=True)
class Test:
    name: str
    sides: list[str]  # one for presence, two for a contrast
    paired: bool
    edges: pd.DataFrame
    subjects: pd.DataFrame  # each one's value of each edge
    regions: pd.DataFrame | None
    power: pd.DataFrame | None  # of a contrast: the change in each channel


@dataclass(frozen=True)
class Answer:
    tests: list[Test]  # any contrast first
    names: list[str]
    layout: Layout
    design: Design
    penalty: float
    settings: dict[str, Any]  # the study's
    quality: pd.DataFrame
    recordings: list[dict[str, Any]]  # each fit's settings
    cautions: list[str]
    notes: list[str]
