"""The other files and folders that MNE-Python reads."""

from pathlib import Path

import mne

from phasecoupling._options import Options
from phasecoupling._readers.format import Format, reading
from phasecoupling._readers.mne_files import read_with
from phasecoupling._readers.recording import Recording

_SUFFIXES = (
    ".mff", ".ds", ".mefd", ".gdf", ".eeg", ".ahdr", ".raw", ".nxe", ".bin", ".data", ".sqd",
    ".con", ".dat", ".dap", ".rs3", ".cdt", ".dpa", ".cef", ".nedf", ".ns3", ".lay", ".ncs", ".hdr",
    ".snirf", ".asc",
)  # fmt: skip
_VERDICT = (
    "This variant of the format is unsupported, or the file is incomplete. If MNE reads it with "
    "other options, pass that object, or save it as FIF."
)


def holds_neuralynx(path: Path) -> bool:
    return path.is_dir() and any(path.glob("*.ncs"))


def read_file(path: Path, _: Options) -> Recording:
    with reading(path, _VERDICT):
        if path.suffix == ".ncs" or holds_neuralynx(path):
            return read_with(mne.io.read_raw_neuralynx, path if path.is_dir() else path.parent)[0]
        reader = mne.io.read_raw_egi if path.suffix in (".raw", ".mff") else mne.io.read_raw
        return read_with(reader, path)[0]


FORMAT = Format("others that MNE reads", _SUFFIXES, read_file, Path.exists)
