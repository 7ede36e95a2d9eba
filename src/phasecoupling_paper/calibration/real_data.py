"""Real recordings of several people, as sources that are surely independent."""

from pathlib import Path

import pandas as pd
from numpy.typing import NDArray
from scipy.signal import resample

from phasecoupling._model.options import Options
from phasecoupling._readers.sources import open_source
from phasecoupling._signals.selection import require_rate, select
from phasecoupling_paper.calibration.generators import SFREQ


def real_sources(table: Path) -> list[NDArray]:
    """The longest span of each subject's first recording, as (channels, times) at SFREQ."""
    sources = []
    for path in (
        pd.read_csv(table, sep=None, engine="python", dtype=str).groupby("subject")["path"].first()
    ):
        recording = open_source(table.parent / path, Options())
        selection = select(recording, Options(progress=False))
        signals = recording.read(
            selection.channels, *max(selection.spans(), key=lambda s: s[1] - s[0])
        )
        times = round(signals.shape[1] * SFREQ / require_rate(recording, "the calibration"))
        sources.append(resample(signals - signals.mean(axis=1, keepdims=True), times, axis=1))
    return sources
