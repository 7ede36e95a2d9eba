"""Write a folder of results, whole or not at all."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from phasecoupling._errors import InputError
from phasecoupling._report.exports import write_table

Content: TypeAlias = pd.DataFrame | str | bytes | Callable[[Path], None]
_FILES = (
    "edges.csv",
    "report.html",
    "network.graphml",
    "fit.npz",
    "fit_a.npz",
    "fit_b.npz",
    "region_tests.csv",
    "network_tests.csv",
    "network_channels.csv",
    "scan.png",
)


def check_destination(folder: Path, force: bool) -> None:
    """Before the work starts."""
    existing = [name for name in _FILES if (folder / name).exists()]
    if existing and not force:
        raise InputError(
            f"{folder} already holds a result ({existing[0]}). Name another folder, or add --force "
            "to replace it."
        )
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"{nearest} is not a folder that you can write to. Name another.")


def write_files(
    folder: Path, files: Mapping[str, Content], replaces: Sequence[str] = _FILES
) -> None:
    """Those of `replaces` that are not written again are removed."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        for name, content in files.items():
            path = Path(scratch, name)
            if isinstance(content, pd.DataFrame):
                write_table(content, path)
            elif callable(content):
                content(path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        for stale in set(replaces) - set(files):
            (folder / stale).unlink(missing_ok=True)
        for name in files:
            os.replace(Path(scratch, name), folder / name)
