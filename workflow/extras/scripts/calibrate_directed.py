"""A batch of networks, studies and oscillators: the true and false links of the flow."""

from pathlib import Path

import pandas as pd

from phasecoupling_calibration.family.flows import draw_rows
from phasecoupling_calibration.family.recipe import REAL_SFREQ
from phasecoupling_calibration.real_data import real_sources
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    sizes = job["calibration.directed"]
    people = real_sources(Path(job.input[0]), REAL_SFREQ) if job.input else []
    rows = list[dict]()
    draws = max(sizes["networks"], sizes["studies"])
    for number in range(int(job.wildcards.batch), draws, job.params.batches):
        rows += draw_rows(number, sizes, job.noise_rng, people, job["calibration.family.neurolib"])
    job.save_tables({"counts": pd.DataFrame(rows)})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
