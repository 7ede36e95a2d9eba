"""Fit every trial of a samples file: whole, or at each size of a sweep."""

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._estimation.estimator import estimate
from phasecoupling._workflow.job import Job, run


def main(job: Job) -> None:
    samples = np.load(job.input.samples)
    trials = samples["phases"]
    _, n, d = trials.shape
    # A sweep's rule declares one setting, its samples per dimension.
    sweep = [size * d for sizes in job.params.settings.values() for size in sizes]
    sizes = sorted(sweep) or [n]
    couplings = np.empty((len(trials), len(sizes), d, d), complex)
    correlations = np.empty((len(trials), d, d), complex)
    for trial, phases in enumerate(trials):
        for index, size in enumerate(sizes):
            subset = phases[np.arange(size) * n // size]  # evenly from all chains
            fit = estimate(subset, start=couplings[trial, index - 1] if index else None)
            print(f"trial {trial}, n = {size}: {fit.steps} steps, relative error {fit.error:.1e}")
            if not fit.converged:
                raise InputError(f"The fit of {size} samples of {d} phases did not converge.")
            couplings[trial, index], correlations[trial] = fit.coupling, fit.correlation
    job.save_arrays(
        "estimates",
        truth=samples["truth"],
        sizes=sizes,
        estimate=couplings,
        correlation=correlations,
    )


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
