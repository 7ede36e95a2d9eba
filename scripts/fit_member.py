"""Fit one recording of a study. One that cannot be fitted must not stop the others."""

from pathlib import Path

from phasecoupling import InputError
from phasecoupling._files import write_text
from phasecoupling._interface.folders import write_fit
from phasecoupling._interface.recording import fit_source
from phasecoupling._interface.study_plan import FAILURE
from phasecoupling._model.options import from_config
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    folder = Path(job.output.folder)
    try:
        fit = fit_source(*from_config(job[f"members.{job.wildcards.name}"]))
    except (InputError, OSError) as error:
        print(error)
        write_text(folder / FAILURE, f"{error}\n")
    else:
        print("\n".join(write_fit(fit, folder)))


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
