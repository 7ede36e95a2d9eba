"""The false pairs of spectrum, delays and scan, under one kind of mixing."""

from pathlib import Path

from phasecoupling_calibration.bands import band_rates
from phasecoupling_calibration.family.recipe import REAL_SFREQ
from phasecoupling_calibration.real_data import real_sources
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    mixing = job.wildcards.mixing
    settings = job["calibration.bands"]
    people = real_sources(Path(job.input[0]), REAL_SFREQ) if job.input else []
    rng = job.noise_rng(f"calibration/bands/{mixing}")
    rates = band_rates(mixing, settings["networks"], settings["duration"], rng, people)
    job.save_tables({"rates": rates})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
