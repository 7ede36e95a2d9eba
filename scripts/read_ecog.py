"""Figure 1: two channels of a real recording, with NaN wherever it must not be filtered."""

import numpy as np

from phasecoupling import InputError
from phasecoupling._options import Options
from phasecoupling._readers.layout import find_layout
from phasecoupling._readers.sources import open_source
from phasecoupling._signals.selection import require_rate, select
from phasecoupling._workflow.job import Job, run


def main(job: Job) -> None:
    options = Options(channels=job["figure1.channels"])
    recording = open_source(job["figure1.recording"], options)
    selection = select(recording, options)
    if len(selection.channels) != 2:
        raise InputError(f"figure1.channels must name 2 channels, not {len(selection.channels)}.")
    signals = recording.read(selection.channels, 0, recording.length)
    signals[:, ~selection.usable] = np.nan
    signals[:, [start for start in recording.breaks if 0 < start < recording.length]] = np.nan

    sites = list(dict.fromkeys([*select(recording, Options()).names, *selection.names]))
    layout = find_layout(sites, job["figure1.layout"], recording.positions, recording.scalp)
    job.save_arrays(
        "recording",
        signals=signals * (1e6 if recording.volts else 1),
        channels=selection.names,
        sfreq=require_rate(recording, "Figure 1"),
        sites=sites,
        positions=layout.positions,
        source=f"Recording {recording.label}",
    )


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
