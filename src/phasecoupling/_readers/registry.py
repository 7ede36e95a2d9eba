"""The formats that can be read."""

from pathlib import Path

from phasecoupling._readers.format import Format
from phasecoupling._readers.formats import arrays, mne_files, text

FORMATS = [text.FORMAT, arrays.FORMAT]


def format_of(path: Path) -> Format:
    matching = (f for f in FORMATS if path.suffix.lower() in f.suffixes and f.claims(path))
    return next(matching, mne_files.FORMAT)
