"""CNT: Neuroscan's, of 16 or 32 bits, and ANT Neuro's, which only shares the suffix."""

from pathlib import Path

import mne
import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._readers.format import Format, reading, truncated
from phasecoupling._readers.mne_files import read_with
from phasecoupling._readers.recording import Recording

_SETUP_BYTES, _CHANNEL_BYTES, _COUNT_AT, _EVENTS_AT = 900, 75, 370, 886


def _sample_type(path: Path) -> str:
    """From the values: the upper half of a 32-bit sample varies far less than the lower."""
    channels = int(np.fromfile(path, "<u2", 1, offset=_COUNT_AT)[0])
    words = np.fromfile(path, "<i2", 1 << 15, offset=_SETUP_BYTES + _CHANNEL_BYTES * channels)
    ratio = words[1::2].std() / max(words[::2].std(), 1e-9)
    if 0.1 < ratio < 0.3:
        raise InputError(
            f"{path} does not show whether its samples have 16 or 32 bits. Load it with "
            "mne.io.read_raw_cnt and its data_format, and pass the object or save it as FIF."
        )
    return "int32" if ratio <= 0.1 else "int16"


def _require_whole(path: Path) -> None:
    """The table of events follows the samples, so it lies within a whole file."""
    events_at = int(np.fromfile(path, "<i4", 1, offset=_EVENTS_AT)[0])
    if events_at > path.stat().st_size:
        raise truncated(path, "its table of events lies beyond its end")


def read_file(path: Path, _: Options) -> Recording:
    with reading(path):
        with open(path, "rb") as file:
            if file.read(4) in (b"RIFF", b"RF64"):
                return read_with(mne.io.read_raw_ant, path)[0]
        try:
            return read_with(mne.io.read_raw_cnt, path)[0]
        except RuntimeError:  # MNE cannot tell the type from the header
            _require_whole(path)
        kind = _sample_type(path)
        recording = read_with(mne.io.read_raw_cnt, path, data_format=kind)[0]
    recording.notes.append(
        f"The header does not give the samples' type, and they look like {kind}."
    )
    return recording


FORMAT = Format("CNT", (".cnt",), read_file)
