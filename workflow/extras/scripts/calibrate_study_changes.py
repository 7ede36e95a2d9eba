"""The false share and the power of the verdict `changed` across subjects."""

import warnings

import pandas as pd

from phasecoupling import DataWarning
from phasecoupling_calibration.study_changes import network_studies, study_change_rates
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    warnings.simplefilter("ignore", DataWarning)
    studies: list[dict] = []
    for network in range(job["calibration.study_changes.networks"]):
        rng = job.noise_rng(f"calibration/study_changes/{network}")
        leaks = network % 2 == 1
        studies += network_studies(leaks, job["calibration.study_changes.studies"], rng)
    job.save_tables({"rates": study_change_rates(pd.DataFrame(studies))})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
