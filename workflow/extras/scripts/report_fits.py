"""Write the tables, the page and the figure of one saved fit, or of the change between two."""

from pathlib import Path

from phasecoupling._compare.results import comparison_result
from phasecoupling._network.answer import fit_result
from phasecoupling._network.fit.saved import load
from phasecoupling._network.network_test import network_tables
from phasecoupling._report.folder.writer import Destination
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    fits = [load(path) for path in job.input]
    result = fit_result(fits[0]) if len(fits) == 1 else comparison_result(fits[0], fits[1])
    saved = [Path(path).name for path in job.input]  # they are another rule's outputs
    files = {name: content for name, content in result.files().items() if name not in saved}
    for name, empty in network_tables({}).items():  # plain angles have no test of lag
        files.setdefault(f"{name}.csv", empty)
    # Snakemake has removed the rule's outputs, but not the further files of plain angles.
    Destination(Path(job.output.edges).parent, force=True, keep=saved).write(files)
    print(result)


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
