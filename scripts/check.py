"""Compare the figure data with the committed references, and the fixed samples' with formulas."""

from pathlib import Path

import numpy as np

from phasecoupling import InputError
from phasecoupling._workflow.job import Job, run
from phasecoupling._workflow.records import fresh_records
from phasecoupling_paper.check.plain import fixed_failures
from phasecoupling_paper.check.regression import failures, references_for


def main(job: Job) -> None:
    config, root = job.params.config, Path(job.params.root)
    references = references_for(config, root / "tests/reference")
    lines = failures(Path(job.input.tables[0]).parent, references)
    example, *states = map(np.load, job.input.fixed_samples)
    names = (name for name in job.input.keys() if name.startswith("figure"))  # noqa: SIM118
    fixed = {name: job.read_table(name) for name in names}
    lines += fixed_failures(fixed, example, states, config["sweep"]["samples_per_dimension"])
    if lines:
        heading = f"The figure data differ from the '{references.name}' references:"
        raise InputError("\n  ".join([heading, *lines]))
    fresh_records(job.input.tables, config, root)
    print(f"All {len(job.input.tables)} tables agree with the '{references.name}' references.")


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
