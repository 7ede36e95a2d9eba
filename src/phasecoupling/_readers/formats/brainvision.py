"""BrainVision: a header, its markers and its data."""

import re
from pathlib import Path

import mne

from phasecoupling._options import Options
from phasecoupling._readers.format import Format, reading, truncated
from phasecoupling._readers.mne_files import read_with
from phasecoupling._readers.recording import Recording


def _entry(text: str, key: str) -> str:
    match = re.search(rf"^{key}=(.*?)\s*$", text, re.MULTILINE | re.IGNORECASE)
    return match[1] if match else ""


def _check_length(header: Path, data: Path, length: int) -> None:
    text = header.read_text(encoding="latin-1")
    if _entry(text, "DataFormat").upper() == "BINARY":
        width = 2 if "16" in _entry(text, "BinaryFormat") else 4
        if data.stat().st_size % (width * int(_entry(text, "NumberOfChannels"))):
            raise truncated(data, "it ends in the middle of a sample")
    if (points := _entry(text, "DataPoints")).isdigit() and int(points) > length:
        raise truncated(data, f"its header promises {points} samples, but it holds {length}")
    markers = header.parent / _entry(text, "MarkerFile")
    if markers.is_file():
        places = re.findall(r"^Mk\d+=[^,]*,[^,]*,(\d+)", markers.read_text("latin-1"), re.MULTILINE)
        if (last := max(map(int, places), default=0)) > length + 1:
            raise truncated(data, f"it holds {length} samples, but has a marker at sample {last}")


def read_file(path: Path, _: Options) -> Recording:
    header = path.with_suffix(".vhdr")
    with reading(header):
        recording, raw = read_with(mne.io.read_raw_brainvision, header)
        _check_length(header, Path(raw.filenames[0]), recording.length)
    return recording


def _has_header(path: Path) -> bool:
    return path.with_suffix(".vhdr").is_file()


FORMAT = Format("BrainVision", (".vhdr", ".vmrk", ".eeg"), read_file, _has_header)
