"""The files and resources that a job on a user's recordings needs."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from phasecoupling._readers.bids_names import sidecars

Entry = Mapping[str, Any]  # one recording in the config: its path and its options
_DATA_BESIDE = {".vhdr": [".eeg", ".dat", ".vmrk"], ".set": [".fdt"]}


def input_files(*entries: Entry) -> list[str]:
    """Each recording, the files that hold its data under the same name, its sidecars and layout."""
    files = []
    for entry in entries:
        path = Path(entry["path"]).expanduser()
        others = [path.with_suffix(suffix) for suffix in _DATA_BESIDE.get(path.suffix.lower(), [])]
        others += [Path(entry.get("layout") or "").expanduser(), *sidecars(path).values()]
        files += [str(path), *(str(other) for other in others if other.is_file())]
    return files


def requested(entries: Iterable[Entry], resource: str, default: int) -> int:
    """The most that any of these recordings asks for, or else the default."""
    return max(entry.get(resource, 0) for entry in entries) or default
