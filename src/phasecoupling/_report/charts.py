"""Small charts, which the page's script draws. A study writes a page for each recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._report.tables import script_values


@dataclass(frozen=True)
class Series:
    """A line, or dots, or a shade from `low` up to `y`."""

    x: NDArray
    y: NDArray
    colour: str
    label: str = ""
    size: float = 2  # the width of the line or of a dot, in pixels
    dots: bool = False
    low: NDArray | None = None

    def data(self) -> dict[str, Any]:
        return {
            name: script_values(pd.Series(value)) if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }


@dataclass(frozen=True)
class Chart:
    """One panel."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of x, by their labels
    y_range: tuple[float, float] | None = None
    log_x: bool = False

    def data(self) -> dict[str, Any]:
        return vars(self) | {"series": [each.data() for each in self.series]}
