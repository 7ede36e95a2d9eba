"""The text of a file, in whatever encoding it was saved."""

import codecs
import csv
import re
import unicodedata
from pathlib import Path

from phasecoupling._errors import InputError
from phasecoupling._runtime.memory import require_memory

DELIMITERS = ("\t", ";", ",", "|", " ")  # in the order in which they are tried
_LONGEST_LINE = 50_000_000


def _has_endless_line(text: str) -> bool:
    starts = range(0, len(text) - _LONGEST_LINE, _LONGEST_LINE // 10)
    return any(
        all(text.find(end, start, start + _LONGEST_LINE) < 0 for end in "\n\r") for start in starts
    )


def decode(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    require_memory(
        8 * path.stat().st_size, f"Reading {path} as text", "Save it as .npy, EDF or FIF instead."
    )
    data, cautions = path.read_bytes(), []
    if encoding is None:
        if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            encoding = "utf-32"
        elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif data[:400].count(0) > len(data[:400]) / 4:
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise InputError(
                f"Cannot read {path} as {encoding} text: {error}. Check --encoding (encoding=), "
                "and that the file is whole."
            ) from error
        text = data.decode("cp1252", errors="replace")
        cautions.append(
            f"{path.name} is not UTF-8, and was read as Windows-1252. Numbers are not affected; if "
            "names look wrong, give --encoding (encoding=)."
        )
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if _has_endless_line(text):
        raise InputError(
            f"{path} has a line of more than {_LONGEST_LINE:,} characters. Save it with one line "
            "for each sample, or as .npy."
        )
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Give it the suffix of its real format.")
    return unicodedata.normalize("NFC", text), cautions


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in fields]


def numbered_lines(text: str) -> dict[int, str]:
    """Those that are not blank."""
    numbered = enumerate(re.split(r"\r\r\n|\r\n|\r|\n", text), 1)
    return {number: line for number, line in numbered if line.strip()}
