"""The direct edges in scalp EEG of independent sources."""

from phasecoupling_calibration.scalp import scalp_counts
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    settings = job["calibration.scalp"]
    rng = job.noise_rng("calibration/scalp")
    job.save_tables({"rates": scalp_counts(settings["durations"], settings["recordings"], rng)})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
