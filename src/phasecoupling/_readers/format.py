"""What the registry knows of a format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from phasecoupling._model.options import Options
from phasecoupling._readers.recording import Recording


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # in lower case
    read: Callable[[Path, Options], Recording]
    claims: Callable[[Path], bool] = Path.is_file  # tells formats that share a suffix apart
