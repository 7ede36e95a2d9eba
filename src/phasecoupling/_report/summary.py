"""What a report shows of one fit."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from phasecoupling._core.results import CrossValidation, Layout, ModelCheck, Spectrum


@dataclass(frozen=True)
class FitSummary:
    """The plain values of one fit that a report shows."""

    names: list[str]
    coupling: NDArray
    correlation: NDArray
    penalty: float
    cross_validation: CrossValidation | None
    check: ModelCheck
    layout: Layout
    settings: dict[str, Any]
    left_out: dict[str, str]
    notes: list[str]
    scores: dict[str, float]
    spectrum: Spectrum | None
    power: NDArray | None  # of each channel in the band, in dB
    sparse: bool
