"""Run a study from the command: one progress bar, with the logs in files."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from phasecoupling._errors import InputError
from phasecoupling._study.check import check_study
from phasecoupling._study.plan import FAILURE
from phasecoupling._workflow import launch
from phasecoupling._workflow.config import Config, resolve
from phasecoupling._workflow.local_study import LocalStudy, fitted_folder, run_side_by_side
from phasecoupling._workflow.study import with_study

LOG = "logs/snakemake.log"
_STEP_DONE = re.compile(r"\d+ of \d+ steps")
_LAST_STEPS = 3  # the answer, its provenance, and the target
_SHOWN_LINES = 25


def _run_logged(command: list[str], log: Path, bar: Any) -> int:
    log.parent.mkdir(parents=True, exist_ok=True)
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        open(log, "w", encoding="utf-8", buffering=1) as file,
        subprocess.Popen(command, **pipes, text=True, errors="replace") as process,
    ):
        for line in process.stdout or ():
            file.write(line)
            if _STEP_DONE.match(line) and bar.n < bar.total:
                bar.update()
    return process.returncode


def _cause_of_failure(log: Path) -> str:
    """A job's own message comes just before Snakemake's account of it."""
    lines = log.read_text(encoding="utf-8").splitlines()
    end = next((n for n, line in enumerate(lines) if line.startswith("RuleException")), len(lines))
    start = max((n + 1 for n in range(end) if lines[n].startswith("Execute ")), default=0)
    shown = [line for line in lines[start:end] if line.strip() and not line.startswith("Subjects")]
    return "\n".join([*shown[-_SHOWN_LINES:], f"The study did not finish. The whole log is {log}."])


def _local_cores(folder: Path, cores: str, arguments: Sequence[str]) -> int:
    """Zero where Snakemake must run the jobs: it has been given options, or holds the folder."""
    if arguments or any(folder.glob(".snakemake/locks/*")):
        return 0
    if cores == "all":
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    return int(cores) if cores.isdigit() else 0


@contextmanager
def _only_run_in(folder: Path) -> Iterator[None]:
    """The system lifts this lock when the process ends, so a killed run leaves none."""
    (folder / ".snakemake").mkdir(parents=True, exist_ok=True)
    with open(folder / ".snakemake/study.lock", "w", encoding="utf-8") as lock:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(
                    f"Another study is running in {folder}. Wait for it, or name another folder."
                ) from None
            except OSError:
                pass  # some network drives have no locks
        yield


def _checked_study(folder: Path, root: Path, overlay: Config) -> LocalStudy:
    is_new = not folder.exists()
    config = with_study(resolve(root, overlay), folder)
    try:
        unreadable = check_study(config["members"], config["study"]["regions"])
    except Exception:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)  # it holds the checksums alone
        raise
    for name, why in unreadable.items():
        print(
            f"Warning: {name} cannot be read, so the study goes on without it: {why}",
            file=sys.stderr,
        )
    return LocalStudy(folder.absolute(), root, config)


def _snakemake_options(study: LocalStudy, arguments: Sequence[str]) -> list[str]:
    """Snakemake trusts a result that it did not make itself, so outdated ones are forced."""
    outdated = [fitted_folder(name) for name in study.outdated_fits()]
    if not study.answer_is_current():
        outdated.append(study.answer().output[0])
    forced = [path for path in outdated if (study.folder / path).exists()]
    quiet = ["--quiet", "rules", "host", "reason", "--scheduler", "greedy", "--keep-going"]
    return ["study", *(["--forcerun", *forced] if forced else []), *quiet, *arguments]


def _fitted_locally(study: LocalStudy, names: Sequence[str], workers: int, bar: Any) -> bool:
    succeeded = 0
    for success in run_side_by_side([study.fit(name) for name in names], workers):
        succeeded += success
        bar.update(success)
    return succeeded == len(names)


def _answer_locally(study: LocalStudy, bar: Any) -> str | None:
    """What to tell the user if a job fails. The job itself prints the cause."""
    bar.clear()
    for job in [*([] if study.answer_is_current() else [study.answer()]), study.provenance()]:
        if not job.run():
            return f"The study did not finish. The log is {study.folder / job.log}."
    return None


def _failed(study: LocalStudy) -> list[str]:
    members = study.config["members"]
    return [name for name in members if (study.folder / fitted_folder(name) / FAILURE).exists()]


def run_study(
    folder: Path, settings: Config, cores: str, arguments: Sequence[str]
) -> tuple[int, list[str]]:
    """The exit status, and the recordings that could not be fitted."""
    root, overlay = launch.workflow_root(), {"output_dir": ".", "study": settings | {"folder": "."}}
    overlay = launch.anchor_paths(overlay, resolve(root, overlay))
    study = _checked_study(folder, root, overlay)
    if launch.only_looks(arguments):
        return launch.run_snakemake(
            folder, overlay, cores, _snakemake_options(study, arguments)
        ), []

    with _only_run_in(folder):
        for name in _failed(study):  # the cause may have been mended, as by installing a package
            shutil.rmtree(folder / fitted_folder(name))
        launch.require_no_foreign_files(folder, overlay, cores, ["study", *arguments])
        to_fit, workers = study.outdated_fits(), _local_cores(folder, cores, arguments)
        interval = 0.2 if sys.stderr.isatty() else 10
        with tqdm(total=len(to_fit) + _LAST_STEPS, desc="The study", mininterval=interval) as bar:
            if workers and _fitted_locally(study, to_fit, workers, bar):
                problem = _answer_locally(study, bar)
            else:  # Snakemake also does what is left undone here, as when memory has run out
                options = _snakemake_options(study, arguments)
                command = launch.snakemake_command(folder, overlay, cores, options)
                status = _run_logged(command, folder / LOG, bar)
                problem = _cause_of_failure(folder / LOG) if status else None
            if not problem:
                bar.update(bar.total - bar.n)
    if problem:
        print(problem, file=sys.stderr)
    return int(bool(problem)), _failed(study)
