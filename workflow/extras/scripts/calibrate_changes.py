"""One part of the calibration of `compare`: how many of its verdicts are false."""

from pathlib import Path

import pandas as pd

from phasecoupling_calibration.changes import WINDOW_KINDS, change_rates, change_rows, window_row
from phasecoupling_calibration.family.recipe import REAL_SFREQ
from phasecoupling_calibration.real_data import real_sources
from phasecoupling_paper.workflow.job import Job, run

DURATIONS = {"networks": [60, 300], "long_networks": [1200]}  # seconds of each side


def main(job: Job) -> None:
    part = job.wildcards.part
    people = real_sources(Path(job.input[0]), REAL_SFREQ) if job.input else []
    rows = []
    for draw in range(job["calibration.changes"][part]):
        rng = job.noise_rng(f"calibration/compare/{part}/{draw}")
        if part == "windows":
            rows += [window_row(kind, rng) for kind in WINDOW_KINDS]
        else:
            rows += change_rows(rng, bool(draw % 2), DURATIONS[part], people)
    job.save_tables({"rates": change_rates(pd.DataFrame(rows))})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
