"""NumPy's .npy, which is streamed, and .npz."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._model.memory import require_memory
from phasecoupling._model.options import Options
from phasecoupling._readers.arrays import from_array
from phasecoupling._readers.format import Format, reading
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.variables import from_variables


def _archive(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    require_memory(size, f"Reading {path}", "Save the data as .npy, which is read in chunks.")
    content = {}
    with np.load(path, allow_pickle=False) as arrays:
        for key in arrays:
            try:
                content[key] = arrays[key]
            except ValueError as error:
                if "allow_pickle" not in str(error):  # pickled entries are passed over
                    raise
    return content


def read_file(path: Path, options: Options) -> Recording:
    with reading(path, "It is truncated or damaged, or holds Python objects. Save it again."):
        content = _archive(path) if path.suffix == ".npz" else np.load(path, mmap_mode="r")
    if isinstance(content, dict):
        return from_variables(path, content, options)
    return from_array(content, options)


FORMAT = Format("NumPy", (".npy", ".npz"), read_file)
