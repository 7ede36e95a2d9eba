"""What the user asks of a recording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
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
MODELS = ("auto", "phase", "amplitude")
REFERENCES = ("auto", "recorded", "free")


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
    model: str = "auto"
    reference: str = "auto"
    transition: float | None = None
    marginals: bool | None = None
    sums: bool = False
    sparse: bool = False
    absent_ok: bool = False  # in a study, where some recordings may lack a channel that is named

    @property
    def angles(self) -> bool:
        return self.phases or self.degrees

    @property
    def fixed_model(self) -> str | None:
        """The model that these options settle, whatever the data."""
        if self.model != "auto":
            return self.model
        if self.reference == "free":
            return "amplitude"
        return "phase" if self.angles or self.sums or self.penalty is not None else None


def _refuse_conflicts(options: Options) -> None:
    needs_amplitudes = options.model == "amplitude" or options.reference == "free"
    if needs_amplitudes and options.angles:
        raise InputError(
            "The amplitude model, and a reference-free fit, need signals: angles have no "
            "amplitudes. Give the signals and a band, or leave out those options."
        )
    if options.reference == "free" and options.model == "phase":
        raise InputError(
            "Only the amplitude model can be made reference-free. Leave out --model (model=)."
        )
    if needs_amplitudes and options.sums:
        raise InputError("Only the phase model has sums of phases. Leave out --sums (sums=).")


def make_options(**given: Any) -> Options:
    for key in ("channels", "exclude", "annotation", "names"):
        if (value := given.get(key)) is not None:
            items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
            # MNE's labels have names.
            given[key] = [str(getattr(item, "name", item)) for item in items] or None
    for key in ("tmin", "tmax", "across_trials_at"):
        if (value := given.get(key)) is not None and (isinstance(value, str) or np.isnan(value)):
            raise InputError(f"{key} must be a number of seconds, not {value!r}.")
    if given.get("penalty") is not None:
        given["penalty"] = as_positive(given["penalty"], "The penalty", zero=True)
    if given.get("transition") is not None:
        given["transition"] = as_positive(given["transition"], "The transition")
    for key, choices in [
        ("orientation", ORIENTATIONS),
        ("decimal", (".", ",")),
        ("model", MODELS),
        ("reference", REFERENCES),
    ]:
        if given.get(key) not in (None, *choices):
            raise InputError(f"{key} must be one of {choices}, not {given[key]!r}.")
    if unknown := given.keys() - {field.name for field in fields(Options)}:
        raise InputError(f"There is no option {min(unknown)!r}. See help(pc.fit_recording).")
    options = Options(**{key: value for key, value in given.items() if value is not None})
    _refuse_conflicts(options)
    if options.sparse and options.penalty == 0:  # as in `fit`, where 0 is the default
        options = replace(options, penalty=None)
    return replace(options, band=None) if options.angles else options


def from_config(entry: dict[str, Any]) -> tuple[str, Options]:
    """The path and options of a recording that a config overlay lists."""
    given = {
        key: value
        for key, value in entry.items()
        if key not in ("path", "stamp", "mem_mb", "runtime")
    }
    return entry["path"], make_options(**given)
