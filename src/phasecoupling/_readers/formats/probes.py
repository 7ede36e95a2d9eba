"""Blackrock, SpikeGLX and Open Ephys, through neo. The samples are read in pieces."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.checks import as_names
from phasecoupling._options import Options
from phasecoupling._readers.choices import Choice, choose_one
from phasecoupling._readers.format import Format, reading, truncated
from phasecoupling._readers.recording import Recording

_BLACKROCK = (".ns1", ".ns2", ".ns4", ".ns5", ".ns6")  # MNE reads .ns3, without neo
_NOT_ELECTRODES = re.compile(r"(sy|xa|xd|ma|adc|aux|ainp|ai)\d+|.*sync.*", re.IGNORECASE)
_OTHER_STREAMS = re.compile(r"sync|nidq|ni-daq|obx|adc$", re.IGNORECASE)
_DEPTH = ("", "*/", "*/*/", "*/*/*/")  # of the files below a session's folder


def _holds(folder: Path, pattern: str) -> bool:
    return folder.is_dir() and any(any(folder.glob(level + pattern)) for level in _DEPTH)


def _open_ephys_folder(path: Path) -> Path | None:
    if path.name == "structure.oebin":
        return path.parent
    if path.name == "continuous.dat":
        above = path.absolute().parents[:3]
        return next((folder for folder in above if (folder / "structure.oebin").exists()), None)
    return path if _holds(path, "structure.oebin") else None


def _spikeglx_folder(path: Path) -> Path | None:
    if path.suffix in (".bin", ".meta") and path.with_suffix(".meta").is_file():
        return path.parent
    return path if _holds(path, "*.meta") else None


def _open(path: Path) -> Any:
    from neo import rawio

    if path.suffix in _BLACKROCK:
        reader = rawio.BlackrockRawIO(str(path), nsx_to_load=int(path.suffix[-1]), load_nev=False)
    elif folder := _open_ephys_folder(path):
        reader = rawio.OpenEphysBinaryRawIO(str(folder.absolute()))
    else:
        reader = rawio.SpikeGLXRawIO(str(_spikeglx_folder(path)))
    reader.parse_header()
    return reader


def _data_file(reader: Any, block: int, segment: int, stream: int) -> Path:
    buffer = reader.header["signal_streams"][stream]["buffer_id"]
    return Path(reader.get_analogsignal_buffer_description(block, segment, buffer)["file_path"])


def _choices(reader: Any, path: Path) -> Iterator[Choice]:
    """Each stream of each recording. Blackrock's segments are one recording, with pauses."""
    blocks = range(reader.block_count())
    parts = [(block, [s]) for block in blocks for s in range(reader.segment_count(block))]
    if path.suffix in _BLACKROCK:
        parts = [(0, list(range(reader.segment_count(0))))]
    names_data = path.suffix in (".bin", ".meta", ".dat")
    named_file = path.with_suffix(".bin") if path.suffix == ".meta" else path
    for number, (block, segments) in enumerate(parts, 1):
        for stream, name in enumerate(map(str, reader.header["signal_streams"]["name"])):
            if names_data and not _data_file(reader, block, segments[0], stream).samefile(
                named_file
            ):
                continue
            label = name if len(parts) == 1 else f"{name} of recording {number}"
            aliases = (name, re.split(r"[#.]", name)[-1])
            yield Choice(label, (block, segments, stream), aliases, not _OTHER_STREAMS.search(name))


def _from_stream(reader: Any, block: int, segments: list[int], stream: int) -> Recording:
    table = reader.header["signal_channels"]
    table = table[table["stream_id"] == reader.header["signal_streams"][stream]["id"]]
    bounds = np.cumsum([0, *(reader.get_signal_size(block, s, stream) for s in segments)]).tolist()

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        pieces = [np.zeros((0, len(channels)))]
        for segment, first, last in zip(segments, bounds, bounds[1:], strict=False):
            own = max(start, first) - first, min(stop, last) - first
            if own[0] < own[1]:
                pieces.append(
                    reader.get_analogsignal_chunk(block, segment, *own, stream)[:, channels]
                )
        values = np.concatenate(pieces)
        values *= table["gain"][channels]
        return (values + table["offset"][channels]).T

    labels = [str(name) for name in table["name"]]
    names = as_names(labels if len(set(labels)) == len(labels) else None, len(labels))
    sfreq = float(reader.get_signal_sampling_rate(stream))
    recording = Recording(names, bounds[-1], read, sfreq, certain_rate=True)
    onsets = np.array([reader.get_signal_t_start(block, s, stream) for s in segments], float)
    recording.set_clock(bounds[:-1], (onsets - onsets[0]).tolist())
    for name in filter(_NOT_ELECTRODES.fullmatch, names):
        recording.leave_out_by_type(name, "auxiliary input")
    recording.typed = set(names) - set(recording.left_out)
    return recording


def _require_whole(meta: Path) -> None:
    promised = re.search(r"^fileSizeBytes=(\d+)", meta.read_text("latin-1"), re.MULTILINE)
    data = meta.with_suffix(".bin")
    if promised and data.stat().st_size < int(promised[1]):
        raise truncated(data, f"{meta.name} promises {int(promised[1]):,} bytes")


def read_file(path: Path, options: Options) -> Recording:
    with reading(path), warnings.catch_warnings(action="ignore"):
        if path.suffix in (".bin", ".meta"):
            _require_whole(path.with_suffix(".meta"))
        reader = _open(path)
        chosen, note = choose_one(list(_choices(reader, path)), options.variable, "stream", path)
        recording = _from_stream(reader, *chosen)
    recording.notes.append(note)
    return recording


def claims(path: Path) -> bool:
    if path.suffix in _BLACKROCK:
        return path.is_file()
    return bool(_open_ephys_folder(path) or _spikeglx_folder(path))


FORMAT = Format(
    "Blackrock, SpikeGLX, Open Ephys",
    (*_BLACKROCK, ".bin", ".meta", ".oebin", ".dat"),
    read_file,
    claims,
)
