"""What file headers say that MNE passes over: true lengths, gaps and each channel's rate."""

import re
from pathlib import Path

import numpy as np

from phasecoupling._errors import InputError


def truncated(path: Path | str, evidence: str) -> InputError:
    return InputError(f"{path} is truncated: {evidence}. Copy or export the file again.")


class EdfHeader:
    """Of an EDF or BDF file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with open(path, "rb") as file:
                fixed = file.read(256)
                count = int(fixed[252:256].strip(b"\0"))
                signals = file.read(256 * count)
            self._records = int(fixed[236:244].strip(b"\0"))
            self._seconds = float(fixed[244:252].strip(b"\0").replace(b",", b".")) or 1.0
            fields = (signals[216 * count + 8 * i :][:8] for i in range(count))
            self._samples = np.array([int(field.strip(b"\0")) for field in fields])
        except ValueError as error:
            raise truncated(path, "its header is incomplete, or is not EDF") from error
        self._timing = np.array([b"DF Annotations" in signals[16 * i :][:16] for i in range(count)])
        self._start, self._width = 256 * (count + 1), 3 if fixed[0] == 255 else 2
        self._record_bytes = max(1, int(self._samples.sum()) * self._width)
        self._found = max(0, path.stat().st_size - self._start) // self._record_bytes
        self.discontinuous = fixed[195:197] == b"+D" and self._timing.any()
        self.signal_rates = (self._samples[~self._timing] / self._seconds).tolist()

    def check_size(self) -> None:
        if self._found < max(self._records, 1):  # the header says -1 while it is being recorded
            promised, held = self._records * self._seconds, self._found * self._seconds
            raise truncated(
                self._path,
                f"its header promises {promised:g} s, but it holds {held:g} s",
            )

    def stretches(self, length: int) -> tuple[list[int], list[float]]:
        """The first sample, and the onset in seconds, of each stretch without a gap."""
        offset = self._start + self._width * int(self._samples[: self._timing.argmax()].sum())
        with open(self._path, "rb") as file:
            stamps = []
            for record in range(self._found):
                file.seek(offset + record * self._record_bytes)
                stamps.append(float(file.read(32).split(b"\x14")[0]))
        onsets, per_record = np.array(stamps) - stamps[0], length // self._found
        gaps = np.abs(np.diff(onsets) - self._seconds) > 0.5 * self._seconds / per_record
        first = np.flatnonzero(np.concatenate([[True], gaps]))
        return (first * per_record).tolist(), onsets[first].tolist()


def check_brainvision(header: Path, data: Path, length: int) -> None:
    def entry(text: str, key: str) -> str:
        match = re.search(rf"^{key}=(.*?)\s*$", text, re.MULTILINE | re.IGNORECASE)
        return match[1] if match else ""

    text = header.read_text(encoding="latin-1")
    if entry(text, "DataFormat").upper() == "BINARY":
        frame = int(entry(text, "NumberOfChannels")) * (
            2 if "16" in entry(text, "BinaryFormat") else 4
        )
        if data.stat().st_size % frame:
            raise truncated(data, "it ends in the middle of a sample")
    if (points := entry(text, "DataPoints")).isdigit() and int(points) > length:
        raise truncated(data, f"its header promises {points} samples, but it holds {length}")
    markers = header.parent / entry(text, "MarkerFile")
    if markers.is_file():
        places = re.findall(r"^Mk\d+=[^,]*,[^,]*,(\d+)", markers.read_text("latin-1"), re.MULTILINE)
        if (last := max(map(int, places), default=0)) > length + 1:
            raise truncated(data, f"it holds {length} samples, but has a marker at sample {last}")
