"""HMC draws for a batch of models, as the arrays of one samples file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling import sample
from phasecoupling._workflow.job import Job


def sample_models(job: Job, models: Mapping[str, NDArray], n: int) -> None:
    """Sample each named model from its own stream, and save the job's `samples` output."""
    truth = np.array(list(models.values()))
    phases = np.empty((len(truth), n, truth.shape[1]), np.float32)
    diagnostics: list[Any] = []
    for index, (name, coupling) in enumerate(models.items()):
        drawn = sample(
            coupling, n, job.noise_rng(name), groups=1, **job["sampler"]
        )  # a job has 1 core
        phases[index] = drawn.phases
        diagnostics.append(
            (name, n, drawn.chains, drawn.step_size, drawn.acceptance_rate, drawn.rhat, drawn.ess)
        )
        print(f"{name}: acceptance {drawn.acceptance_rate:.3f}, R-hat {drawn.rhat:.3f}")
    fields = "run,samples,chains,step_size,acceptance,rhat,ess"
    table = np.rec.fromrecords(diagnostics, names=fields)  # type: ignore[call-overload]
    job.save_arrays("samples", truth=truth, phases=phases, diagnostics=table)
