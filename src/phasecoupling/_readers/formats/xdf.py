"""XDF, as the Lab Streaming Layer records it."""

from pathlib import Path
from typing import Any

import numpy as np

from phasecoupling._core.checks import as_names
from phasecoupling._core.names import listed
from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._readers.arrays import from_rows
from phasecoupling._readers.clocks import timing
from phasecoupling._readers.format import Format, reading, truncated
from phasecoupling._readers.labels import apply_types
from phasecoupling._readers.recording import Recording
from phasecoupling._runtime.memory import require_memory


def _field(element: Any, name: str) -> Any:
    """The XML is read as lists of one entry, any of which may be missing."""
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None


def _choose(streams: list[Any], path: Path, wanted: str | None) -> Any:
    regular = [
        stream
        for stream in streams
        if float(_field(stream["info"], "nominal_srate"))
        and isinstance(stream["time_series"], np.ndarray)
    ]
    if wanted:
        likely = [s for s in regular if _field(s["info"], "name") == wanted]
    else:
        likely = [s for s in regular if str(_field(s["info"], "type")).lower() == "eeg"] or regular
    if len(likely) != 1:
        names = [f"{_field(s['info'], 'name')} ({_field(s['info'], 'type')})" for s in regular]
        raise InputError(
            f"Say which stream of {path} holds the data, with --variable (variable=). Those with "
            f"a regular rate are: {listed(names) or 'none'}."
        )
    return likely[0]


def _from_stream(stream: Any) -> Recording:
    info, data = stream["info"], stream["time_series"].T
    channels = (_field(_field(info, "desc"), "channels") or {}).get("channel", [])
    labels = [_field(channel, "label") for channel in channels]
    named = all(labels) and len(set(labels)) == len(data)
    recording = from_rows(data, as_names(labels if named else None, len(data)))
    described = dict(zip(recording.names, channels, strict=False))
    recording.units = {name: _field(c, "unit") or "" for name, c in described.items()}
    apply_types(recording, {name: _field(c, "type") or "" for name, c in described.items()})
    stamps, nominal = stream["time_stamps"], float(_field(info, "nominal_srate"))
    rate, gaps = timing(stamps)
    recording.sfreq = nominal if abs(rate / nominal - 1) <= 0.02 else rate
    if recording.sfreq != nominal:
        recording.warnings.append(
            f"The stream claims {nominal:g} Hz, but its time stamps show {rate:g} Hz, which is "
            "used."
        )
    recording.set_clock([0, *gaps], stamps[[0, *gaps]] - stamps[0])
    recording.notes.append(f"The data are the stream {_field(info, 'name')}.")
    return recording


def read_file(path: Path, options: Options) -> Recording:
    require_memory(3 * path.stat().st_size, f"Reading {path}", "Save the stream as FIF instead.")
    with reading(path):
        import pyxdf

        # Its own smoothing of the stamps would hide every gap of under a second.
        streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False, verbose=False)
        chosen = _choose(streams, path, options.variable)
        if len(chosen["time_stamps"]) < 3:
            raise truncated(path, "its stream has no samples")
        recording = _from_stream(chosen)
    if "footer" not in chosen:
        recording.warnings.append(f"{path.name} is truncated: its stream lacks its closing record.")
    for stream in (s for s in streams if isinstance(s["time_series"], list)):
        for stamp, (text, *_) in zip(stream["time_stamps"], stream["time_series"], strict=True):
            recording.annotate(text, stamp - chosen["time_stamps"][0], 0)
    return recording


FORMAT = Format("XDF", (".xdf", ".xdfz"), read_file)
