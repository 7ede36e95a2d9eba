"""The saved fit: a NumPy archive of plain arrays, with one JSON header."""

import json
import zipfile
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._models.leakage import Leakage
from phasecoupling._models.periods import DEGREES
from phasecoupling._models.registry import MODELS
from phasecoupling._models.results import (
    Candidate,
    CrossValidation,
    Layout,
    ModelCheck,
    PowerSpectrum,
    Uncertainty,
)
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import PAPER_MODEL, ModelSpec
from phasecoupling._report.folder.listing import LIST, read_listing
from phasecoupling._runtime.files import PathLike, is_among, replacing

FORMAT = "phasecoupling-fit"
# Version 1 holds the paper's model alone. Version 2 does not say whether a layout is schematic,
# nor which channels share a reference. Version 3 has no mixing. Version 4 knows score matching
# alone, and has no candidates. Version 5 has a mixing only where it was undone.
FORMAT_VERSION = 6
_SCHEMATIC_IN_VERSION_2 = ("a circle", "a schematic grid, by channel number")
_HEADER_KEY = "phasecoupling"
_ARRAYS = ["coupling", "correlation", "phases"]
_OPTIONAL = [
    "amplitudes",
    "scale",
    "lost",
    "reference_groups",
    "marginal",
    "sum_coupling",
    "with_response",
]
_VALUES = [
    "names",
    "penalty",
    "converged",
    "steps",
    "error",
    "settings",
    "left_out",
    "notes",
    "warnings",
]
_RECORDS = {"layout": Layout, "sample_size": SampleSize, "spec": ModelSpec}
_HEADER_NAMES = {"layout": "layout", "sample_size": "information", "spec": "design"}
_PARTS = {
    "cross_validation": CrossValidation,
    "model_check": ModelCheck,
    "spectrum": PowerSpectrum,
    "leakage": Leakage,
}


def _uncertainty_name(model: str, independent: bool) -> str:
    kind = "classical" if independent else "robust"
    return kind if model == PAPER_MODEL else f"{model}_{kind}"


def require_replaceable(target: PathLike, inputs: Collection[Path]) -> None:
    """A script that is run again may replace the fit that it saved, and no other file."""
    path = Path(target)
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    # A result lists its files in their own folder or, as for states, in the one above.
    lists = {folder: read_listing(folder / LIST, folder) for folder in path.resolve().parents[:2]}
    if is_among(path, inputs):
        reason = "is what this fit was made from"
    elif not is_saved_fit(path):
        reason = "exists, and is not a saved fit"
    elif is_among(path, (folder / name for folder in lists for name in lists[folder].files)):
        reason = "is part of a result, whose tables and page describe the fit in it"
    else:
        return
    raise InputError(f"{path} {reason}. Save this fit under another name.")


def write(path: PathLike, fit: dict[str, Any]) -> None:
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: fit[name] for name in _VALUES},
        **{_HEADER_NAMES[name]: fit[name] and asdict(fit[name]) for name in _RECORDS},
        "candidates": [asdict(each) for each in fit["candidates"]],
    }
    arrays: dict[str, Any] = {name: fit[name] for name in _ARRAYS + _OPTIONAL}
    parts = {name: fit[name] for name in _PARTS}
    parts |= {_uncertainty_name(*key): found for key, found in fit["uncertainties"].items()}
    parts |= {f"{model}_validation": found for model, found in fit["validations"].items()}
    for part, value in parts.items():
        if value is not None:
            arrays |= {f"{part}.{name}": array for name, array in vars(value).items()}
    arrays[_HEADER_KEY] = json.dumps(header, default=lambda value: value.tolist())
    with replacing(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, **{name: array for name, array in arrays.items() if array is not None})


def is_saved_fit(path: Path) -> bool:
    """Also if it is damaged, so that `read` can say so."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
        return f"{_HEADER_KEY}.npy" in names or {f"{name}.npy" for name in _ARRAYS} <= names
    except Exception:  # a broken directory raises many kinds
        with open(path, "rb") as file:
            start = file.read(64)
        return start.startswith(b"PK") and b"coupling.npy" in start


def _part(archive: Any, part: str, kind: type) -> Any:
    stored = {k.partition(".")[2]: archive[k] for k in archive if k.startswith(f"{part}.")}
    return kind(**{k: v if v.ndim else v.item() for k, v in stored.items()}) if stored else None


def _upgrade(header: dict[str, Any]) -> None:
    """Add what earlier versions lack."""
    if header["format_version"] < 2:
        header["design"] = asdict(ModelSpec(PAPER_MODEL, (PAPER_MODEL,)))
    if header["format_version"] < 3 and header["layout"]:
        header["layout"]["schematic"] = header["layout"]["source"] in _SCHEMATIC_IN_VERSION_2
    if header["format_version"] < 5:
        header["candidates"] = []
        if header["settings"].get("degrees"):
            header["settings"]["period"] = DEGREES


def _earlier_leakage(archive: Any, header: dict[str, Any]) -> Leakage | None:
    """Before version 6, leakage was estimated only to be undone."""
    d = len(header["names"])
    if "mixing" in archive:
        return Leakage(archive["mixing"], np.zeros((d, d), bool), undone=True)
    if "amplitudes" not in archive or header["settings"].get("leakage") == "keep":
        return None
    return Leakage.unknown(d)


def _read(archive: Any, header: dict[str, Any]) -> dict[str, Any]:
    _upgrade(header)
    header["design"]["tests"] = tuple(header["design"]["tests"])
    uncertainties = {
        (model, independent): _part(archive, _uncertainty_name(model, independent), Uncertainty)
        for model in MODELS
        for independent in (False, True)
    }
    validations = {m: _part(archive, f"{m}_validation", CrossValidation) for m in MODELS}
    if header["format_version"] == 1:
        validations[PAPER_MODEL] = _part(archive, "cross_validation", CrossValidation)
    parts = {name: _part(archive, name, kind) for name, kind in _PARTS.items()}
    if header["format_version"] < 6:
        parts["leakage"] = _earlier_leakage(archive, header)
    records = {name: header[stored] for name, stored in _HEADER_NAMES.items()}
    return {
        **{name: archive[name] for name in _ARRAYS},
        **{name: archive.get(name) for name in _OPTIONAL},
        **{name: header[name] for name in _VALUES},
        **{name: records[name] and kind(**records[name]) for name, kind in _RECORDS.items()},
        **parts,
        "candidates": [Candidate(**each) for each in header["candidates"]],
        "uncertainties": {name: found for name, found in uncertainties.items() if found},
        "validations": {name: found for name, found in validations.items() if found},
    }


def _require_consistent(fit: dict[str, Any]) -> None:
    (n, d) = fit["phases"].shape
    spec = fit["spec"]
    models = {spec.model, *spec.tests}
    if unknown := models - set(MODELS):
        raise ValueError(f"this release has no model {min(unknown)!r}")
    shapes: dict[str, tuple[int, ...]] = {
        "coupling": (d, d),
        "correlation": (d, d),
        "phases": (n, d),
    }
    if any(MODELS[model].needs_amplitudes for model in models) or fit["amplitudes"] is not None:
        shapes |= {"amplitudes": (n, d), "scale": (d,), "lost": (d, np.shape(fit["lost"])[1])}
    if fit["reference_groups"] is not None:
        shapes["reference_groups"] = (d,)
    if fit["with_response"] is not None:
        shapes["with_response"] = (d, d)
    if spec.marginals:
        shapes["marginal"] = (d,)
    if spec.sums:
        shapes["sum_coupling"] = (d, d)
    for name, shape in shapes.items():
        if np.shape(fit[name]) != shape or not np.isfinite(fit[name]).all():
            raise ValueError(f"{name} has the wrong shape, or missing values")
    pairs = d * (d - 1) // 2
    leakage = fit["leakage"]
    kinds = {"names": list, "settings": dict, "left_out": dict, "notes": list, "warnings": list}
    if not (
        all(isinstance(fit[name], kind) for name, kind in kinds.items())
        and len(set(fit["names"])) == len(fit["names"]) == d
        and fit["penalty"] >= 0
        and (not fit["layout"] or np.shape(fit["layout"].positions) == (d, 2))
        and (not leakage or leakage.mixing.shape == leakage.needs_lag.shape == (d, d))
        and (not leakage or np.isfinite(leakage.mixing).all())
        and (not fit["model_check"] or fit["model_check"].correlation.shape == (d, d))
        and all(
            (u.estimate.shape, u.covariance.shape) == ((pairs,), (3, pairs))
            for u in fit["uncertainties"].values()
        )
    ):
        raise ValueError("its parts do not agree with each other")


def read(path: PathLike) -> dict[str, Any]:
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    if not is_saved_fit(path):
        raise InputError(f"{path} is not a saved fit, or is truncated. Use Fit.save's file.")
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(str(archive[_HEADER_KEY]))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {header['format_version']}, and this release reads "
                    f"up to {FORMAT_VERSION}. Upgrade phasecoupling."
                )
            fit = _read(archive, header)
        _require_consistent(fit)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and JSON each have their own kinds
        raise InputError(
            f"The saved fit {path} is damaged or truncated ({error}). Fit again."
        ) from error
    return fit
