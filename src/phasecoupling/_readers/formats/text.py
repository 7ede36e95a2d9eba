"""Delimited text."""

from pathlib import Path

from phasecoupling._options import Options
from phasecoupling._readers.format import Format
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.tables import from_table
from phasecoupling._readers.text_table import read_table


def read_file(path: Path, options: Options) -> Recording:
    return from_table(read_table(path, options.encoding, options.decimal), options)


def _is_text(path: Path) -> bool:
    if (
        path.suffix in (".dat", ".asc", ".raw") and path.is_file()
    ):  # also the suffixes of binary formats
        with open(path, "rb") as file:
            return b"\0" not in file.read(4096)
    return path.is_file()


FORMAT = Format(
    "text",
    (".csv", ".tsv", ".txt", ".tab", ".text", ".dat", ".asc", ".raw", ""),
    read_file,
    _is_text,
)
