"""Fit one recording of a study. Nothing here draws or words anything, so no style can refit it."""

import json
from collections.abc import Callable
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._compare.plain import plain_fit, plain_steps
from phasecoupling._models.leakage import Leakage
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.sub_bands import possible_count
from phasecoupling._network.fit.reading import filter_selection
from phasecoupling._network.fit.recording import fit_source
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.fit.saved import load
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.preparation import prepare_signals

_COHERENCIES = "coherencies.json"
_MAKERS: dict[str, Callable[..., Any]] = {
    "Coherencies": Coherencies,
    "Leakage": Leakage,
    "complex": lambda real, imag: real + 1j * imag,
    "array": lambda values: np.array(values),
}


def fit_member(path: str, options: Options) -> Fit:
    return fit_source(path, options)


def plain_member(path: str, options: Options) -> Fit:
    """The signals of a PLV or wPLI."""
    options = replace(options, check=False)
    return plain_fit(
        filter_selection(prepare_signals(path, options, plain_steps(options)), options)
    )


def with_tests(fit: Fit) -> Fit:
    """The costly tests are run now, so that they are saved with the fit."""
    fit.lazy.uncertainties()
    return fit


def save_with_tests(fit: Fit, path: Path) -> None:
    with_tests(fit).save(path)


def _for_json(value: Any) -> dict[str, Any]:
    """What `_MAKERS` makes it from again."""
    if is_dataclass(value):
        return {"kind": type(value).__name__, **vars(value)}
    if np.iscomplexobj(value):
        return {"kind": "complex", "real": value.real, "imag": value.imag}
    return {"kind": "array", "values": value.tolist()}


def coherency_files(fit: Fit) -> dict[str, str]:
    """A recording's page and the test across subjects both need its network, which is costly."""
    if fit.lazy.uncertainties().coherency is None or possible_count(fit.data, fit.record) > 1:
        return {}
    return {_COHERENCIES: json.dumps(fit.lazy.coherencies, default=_for_json)}


def load_member(path: Path) -> Fit:
    fit = load(path)
    if path.with_name(_COHERENCIES).exists():
        fit.lazy.coherencies = json.loads(
            path.with_name(_COHERENCIES).read_bytes(),
            object_hook=lambda fields: _MAKERS[fields.pop("kind")](**fields),
        )
    return fit
