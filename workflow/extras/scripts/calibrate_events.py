"""How often a scan against its baseline shows a change, in one scenario."""

from pathlib import Path

from phasecoupling_calibration.events import event_rates
from phasecoupling_calibration.real_data import real_people
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    name = job.wildcards.scenario
    repeats = job["calibration.scans"]["repeats"]
    people = [x for person in real_people(Path(job.input[0])) for x in person] if job.input else []
    rng = job.noise_rng(f"calibration/events/{name}")
    job.save_tables({"rates": event_rates(name, rng, repeats, people)})


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
