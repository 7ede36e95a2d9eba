"""MNE's FIF, continuous or epoched."""

from pathlib import Path

import mne

from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._readers.format import Format, reading
from phasecoupling._readers.mne_files import read_with
from phasecoupling._readers.recording import Recording


def read_file(path: Path, _: Options) -> Recording:
    with reading(path):
        kind = mne.what(path)
        if kind == "epochs":
            return read_with(mne.read_epochs, path, preload=False, proj=False)[0]
        if kind not in ("raw", "unknown"):
            raise InputError(f"{path} holds MNE's {kind}. Give raw data or epochs.")
        return read_with(mne.io.read_raw_fif, path)[0]


FORMAT = Format("FIF", (".fif", ".fif.gz"), read_file)
