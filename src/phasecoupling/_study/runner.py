"""The one runner of studies: behind `ask`, the commands and the Snakefile, for every measure."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import Any

from phasecoupling._errors import InputError
from phasecoupling._recordings.options import from_config
from phasecoupling._report.result import Result
from phasecoupling._runtime.progress import announce, progress
from phasecoupling._study.cache import Cache, FitJob, Step, fit_jobs
from phasecoupling._study.check import check_study
from phasecoupling._study.study import Study

# It is given all jobs and the names of the stale ones, and returns once the cache holds those.
Cluster = Callable[[dict[str, FitJob], list[str]], None]
Outcomes = tuple[dict[str, Any], dict[str, str]]  # the estimates, and why the others failed


def run_study(
    study: Study, cache: Cache | None = None, cores: int = 1, cluster: Cluster | None = None
) -> Result:
    """Check the recordings, estimate each, and test across subjects.

    With a `cache`, only what is not there yet is estimated: on `cores`, or else by the `cluster`.
    """
    show_progress = study.settings.options.progress
    unreadable = check_study(study.recordings, study.settings.regions, show_progress)
    for name, why in unreadable.items():
        announce(
            f"Warning: {name} cannot be read, so the study goes on without it: {why}", show_progress
        )
    if study.measure.prepare:
        study = study.measure.prepare(study)

    if cache is None:
        estimates, failures = _in_memory(study)
    else:
        _fill(cache, study, cores, cluster)
        estimates, failures = cache.read(study.measure, study.recordings)
        if study.measure.report:
            study = replace(study, pages={name: cache.page_of(name) for name in estimates})

    study = study.without(failures)
    with study.explaining_errors():
        result = study.measure.answer(study, estimates)
    return replace(result, inputs=study.inputs, failed=list(study.failures))


def _in_memory(study: Study) -> Outcomes:
    estimates = {}
    failures = {}
    for name in progress(study.recordings, "Fitting", study.settings.options.progress):
        try:
            path, options = from_config(study.recordings[name])
            estimates[name] = study.measure.estimate(path, options, **study.measure_options)
        except (InputError, OSError) as error:
            failures[name] = str(error)
    return estimates, failures


def _fill(cache: Cache, study: Study, cores: int, cluster: Cluster | None) -> None:
    """Make each estimate that is stale, and then each recording's report that is."""
    jobs = fit_jobs(study, cache.folder)
    fits = {name: cache.fit_step(name, job) for name, job in jobs.items()}
    stale_fits = {name: step for name, step in fits.items() if not step.is_current()}
    reports = cache.report_steps(study.measure, jobs)
    stale_reports = [
        step for name, step in reports.items() if name in stale_fits or not step.is_current()
    ]
    for step in [*stale_fits.values(), *stale_reports]:
        step.check(study.inputs)  # a file that is in the way is named before any work

    if cluster:
        cluster(jobs, list(stale_fits))
    else:
        side_by_side(list(stale_fits.values()), cores, "Fitting")
    side_by_side(stale_reports, cores, "Each recording's report")
    cache.in_use += [*fits.values(), *reports.values()]


def _end_with_parent() -> None:
    """A killed study must leave no worker that writes on."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def side_by_side(steps: Sequence[Step], cores: int, task: str) -> None:
    """Run them in a pool of processes.

    Each of Snakemake's jobs would start Python anew, which takes longer than a short fit.
    """
    if not steps:
        return
    gc.freeze()  # or each worker's collector would walk over all the libraries' objects
    # A fork imports nothing again, but is unsafe beyond Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(cores, len(steps)), context, _end_with_parent)
    try:
        finished = as_completed([pool.submit(step.run) for step in steps])
        for _ in progress(steps, task):
            next(finished).result()
    except BrokenProcessPool as error:
        raise InputError(
            "A worker was killed, most likely as the memory ran out. Run the study again with "
            "fewer --cores. It goes on where it stopped."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)
