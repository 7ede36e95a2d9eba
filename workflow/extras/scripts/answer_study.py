"""Test a study's edges across its subjects, and write its tables and reports."""

from pathlib import Path

from phasecoupling._study.cache import Cache
from phasecoupling._study.measures.couplings import MEASURE
from phasecoupling._study.runner import run_study
from phasecoupling_paper.workflow.job import Job, run
from phasecoupling_paper.workflow.study import study_of


def main(job: Job) -> None:
    cache = Cache(Path(job["output_dir"]), answer=Path(job["study"]["folder"]))
    # The rule fit_member has filled the cache, so the cluster has nothing left to do.
    result = run_study(study_of(job["study"], MEASURE), cache, cluster=lambda jobs, stale: None)
    cache.destination(cache.answer).write(result.files())


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
