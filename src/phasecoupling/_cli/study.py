"""The command of a study, whatever its measure. It keeps a folder up to date."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from phasecoupling._cli import options as common
from phasecoupling._errors import InputError
from phasecoupling._questions import question_named
from phasecoupling._report.console import console_text
from phasecoupling._runtime.files import PATH_OPTIONS, user_path
from phasecoupling._study.folder import update_folder
from phasecoupling._study.measure import measure_named
from phasecoupling._study.study import planned_study
from phasecoupling_paper.workflow.launch import require_cores
from phasecoupling_paper.workflow.study_jobs import fit_with_snakemake

_HELP = """
Run it again after a change, and it fits only what it must. Further ARGUMENTS go to Snakemake, which
then runs the fits.
"""


def _worker_count(cores: str) -> int:
    require_cores(cores)
    if cores != "all":
        return int(cores)
    if hasattr(os, "sched_getaffinity"):  # those that this job may use, on a shared machine
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _with_absolute_paths(options: dict[str, Any]) -> dict[str, Any]:
    """A cluster's jobs start in another folder, and so may the next run."""
    anchored = dict(options)
    for key in [*PATH_OPTIONS, "regions"]:
        if options.get(key) and user_path(options[key]).exists():
            anchored[key] = str(user_path(options[key]).absolute())
    return anchored


def study_command(name: str) -> click.Command:
    question = question_named(name)
    measure = measure_named(question.answer.__module__.rpartition(".")[2])

    @click.command(
        name, help=f"{question.help}\n{_HELP}", context_settings={"ignore_unknown_options": True}
    )
    @click.argument("source", metavar="TABLE_OR_BIDS_FOLDER", type=common.PATH)
    @common.out_folder
    @common.flags(question.options)
    @common.cores
    @common.slurm
    @click.option("--mem-mb", type=click.IntRange(1), help="For each recording's job on a cluster.")
    @click.option("--runtime", type=click.IntRange(1), help="Minutes, likewise.")
    @click.option("--force", is_flag=True, help="Replace another command's result in that folder.")
    @common.verbose_flag
    @click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
    def command(
        source: Path,
        out: Path,
        cores: str,
        slurm: bool,
        mem_mb: int | None,
        runtime: int | None,
        force: bool,
        verbose: bool,
        arguments: tuple[str, ...],
        **options: Any,
    ) -> None:
        common.require_one_kind(options)
        if not source.exists():
            raise InputError(f"There is no file or folder {source}. Check the path.")
        if slurm:
            arguments += common.slurm_arguments()
        resources = common.given({"mem_mb": mem_mb, "runtime": runtime})
        if resources and not arguments:
            raise InputError(
                "--mem-mb and --runtime are for the jobs on a cluster. Add --slurm, or leave them "
                "out."
            )
        workers = _worker_count(cores)
        keywords, own = question.checked([source], _with_absolute_paths(common.given(options)))
        study = planned_study(measure, source.absolute(), keywords, **own)

        folder = out.absolute()
        cluster = partial(fit_with_snakemake, folder, cores, resources, arguments)
        result = update_folder(study, folder, workers, force, cluster if arguments else None)
        edges = result.file_names.get("edges", "edges.csv")
        wrote = f"Wrote {out / 'report.html'}, with figure.png and {edges}."
        click.echo(console_text(result, wrote, verbose))
        if result.failed:
            failed = ", ".join(result.failed)
            click.echo(f"These recordings could not be fitted: {failed}.", err=True)
            sys.exit(1)

    return command
