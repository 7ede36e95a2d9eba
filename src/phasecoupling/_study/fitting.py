"""Fit one recording of a study. Nothing here draws or words anything, so no style can refit it."""

import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._compare.plain import plain_fit, plain_steps
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.sub_bands import possible_count
from phasecoupling._network.fit.reading import filter_selection
from phasecoupling._network.fit.recording import fit_source
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.fit.saved import load
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.preparation import prepare_signals

_COHERENCIES = "coherencies.npz"
_UNMIXED = "unmixed."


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


def _arrays(coherencies: Coherencies) -> dict[str, Any]:
    arrays = {name: value for name, value in vars(coherencies).items() if value is not None}
    if coherencies.unmixed:
        of_sources = _arrays(arrays.pop("unmixed"))
        arrays |= {f"{_UNMIXED}{name}": value for name, value in of_sources.items()}
    return arrays


def _from_arrays(arrays: Mapping[str, Any]) -> Coherencies:
    own = {name: value[()] for name, value in arrays.items() if not name.startswith(_UNMIXED)}
    of_sources = {name.removeprefix(_UNMIXED): arrays[name] for name in arrays.keys() - own.keys()}
    return Coherencies(**own, unmixed=_from_arrays(of_sources) if of_sources else None)


def coherency_files(fit: Fit) -> dict[str, bytes]:
    """A recording's page and the test across subjects both need its network, which is costly."""
    if fit.lazy.uncertainties().coherency is None or possible_count(fit.data, fit.record) > 1:
        return {}
    buffer = io.BytesIO()
    np.savez(buffer, **_arrays(fit.lazy.coherencies))
    return {_COHERENCIES: buffer.getvalue()}


def load_member(path: Path) -> Fit:
    fit = load(path)
    if path.with_name(_COHERENCIES).exists():
        with np.load(path.with_name(_COHERENCIES)) as archive:
            fit.lazy.coherencies = _from_arrays(dict(archive))
    return fit
