"""The saved fit: a NumPy archive of plain arrays, with one JSON header."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._files import PathLike, replacing
from phasecoupling._model.information import Information
from phasecoupling._model.results import CrossValidation, Layout, ModelCheck, Uncertainty

FORMAT = "phasecoupling-fit"
FORMAT_VERSION = 1
_HEADER_KEY = "phasecoupling"
_ARRAYS = ("coupling", "correlation", "phases")
_VALUES = (
    "names", "penalty", "converged", "steps", "error", "settings", "left_out", "notes", "warnings",
)  # fmt: skip
_PARTS = {
    "cross_validation": CrossValidation,
    "model_check": ModelCheck,
    "robust": Uncertainty,
    "classical": Uncertainty,
}


def write(path: PathLike, fit: dict[str, Any]) -> None:
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: fit[name] for name in _VALUES},
        "layout": fit["layout"] and asdict(fit["layout"]),
        "information": fit["information"] and asdict(fit["information"]),
    }
    arrays: dict[str, Any] = {name: fit[name] for name in _ARRAYS}
    parts = {"cross_validation": fit["cross_validation"], "model_check": fit["model_check"]}
    for part, value in (parts | fit["uncertainties"]).items():
        if value is not None:
            arrays |= {f"{part}.{name}": array for name, array in vars(value).items()}
    arrays[_HEADER_KEY] = json.dumps(header, default=lambda value: value.tolist())
    with replacing(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, **arrays)


def is_saved_fit(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return f"{_HEADER_KEY}.npy" in archive.namelist()


def _read(archive: Any, header: dict[str, Any]) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    for part, kind in _PARTS.items():
        stored = {k.partition(".")[2]: archive[k] for k in archive if k.startswith(f"{part}.")}
        if stored:
            parts[part] = kind(**{k: v if v.ndim else v.item() for k, v in stored.items()})
    return dict(
        **{name: archive[name] for name in _ARRAYS},
        **{name: header[name] for name in _VALUES},
        cross_validation=parts.pop("cross_validation", None),
        model_check=parts.pop("model_check", None),
        uncertainties=parts,
        layout=header["layout"] and Layout(**header["layout"]),
        information=header["information"] and Information(**header["information"]),
    )


def read(path: PathLike) -> dict[str, Any]:
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        if not is_saved_fit(path):
            raise InputError(f"{path} is not a saved fit, or is truncated. Use Fit.save's file.")
        with np.load(path, allow_pickle=False) as archive:
            header = json.loads(str(archive[_HEADER_KEY]))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {header['format_version']}, and this release reads "
                    f"up to {FORMAT_VERSION}. Upgrade phasecoupling."
                )
            return _read(archive, header)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"The saved fit {path} is damaged ({error}). Fit again.") from error
