"""What the user asks of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._files import PathLike
from phasecoupling._model.checks import as_positive

ORIENTATIONS = (
    "samples-by-channels",
    "channels-by-samples",
    "epochs-by-channels-by-samples",
    "channels-by-samples-by-epochs",
)


@dataclass(frozen=True)
class Options:
    """The arguments of `fit_recording`, which documents them."""

    band: Sequence[float] | None = None
    sfreq: float | None = None
    phases: bool = False
    degrees: bool = False
    names: Sequence[str] | None = None
    channels: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    tmin: float | None = None
    tmax: float | None = None
    annotation: Sequence[str] | None = None
    across_trials_at: float | None = None
    penalty: float | None = None
    layout: PathLike | None = None
    variable: str | None = None
    orientation: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    check: bool = True
    progress: bool = True

    @property
    def angles(self) -> bool:
        return self.phases or self.degrees


def make_options(**given: Any) -> Options:
    for key in ("channels", "exclude", "annotation", "names"):
        if (value := given.get(key)) is not None:
            given[key] = [str(item) for item in ([value] if np.ndim(value) == 0 else value)] or None
    for key in ("tmin", "tmax", "across_trials_at"):
        if (value := given.get(key)) is not None and (isinstance(value, str) or np.isnan(value)):
            raise InputError(f"{key} must be a number of seconds, not {value!r}.")
    if given.get("penalty") is not None:
        given["penalty"] = as_positive(given["penalty"], "The penalty", zero=True)
    for key, choices in [("orientation", ORIENTATIONS), ("decimal", (".", ","))]:
        if given.get(key) not in (None, *choices):
            raise InputError(f"{key} must be one of {choices}, not {given[key]!r}.")
    options = Options(**given)
    return replace(options, band=None) if options.angles else options


def from_config(entry: dict[str, Any]) -> tuple[str, Options]:
    """The path and options of a recording that a config overlay lists."""
    given = {key: value for key, value in entry.items() if key not in ("path", "mem_mb", "runtime")}
    return entry["path"], make_options(**given)
