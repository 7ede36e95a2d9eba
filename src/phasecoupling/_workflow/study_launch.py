"""Run a study from the command: one progress bar, with Snakemake's log in a file."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from phasecoupling._study.check import check_study
from phasecoupling._study.plan import FAILURE
from phasecoupling._workflow import launch
from phasecoupling._workflow.config import Config, resolve
from phasecoupling._workflow.local_fits import fit_members, fitted_folder, outdated_members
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
    """Zero where Snakemake must run the fits: it has been given options, or holds the folder."""
    if arguments or any(folder.glob(".snakemake/locks/*")):
        return 0
    if cores == "all":
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    return int(cores) if cores.isdigit() else 0


def run_study(
    folder: Path, settings: Config, cores: str, arguments: Sequence[str]
) -> tuple[int, list[str]]:
    """Snakemake's exit status, and the recordings that could not be fitted."""
    root, overlay = launch.workflow_root(), {"output_dir": ".", "study": settings | {"folder": "."}}
    overlay = launch.anchor_paths(overlay, resolve(root, overlay))
    is_new = not folder.exists()
    members = with_study(resolve(root, overlay), folder)["members"]
    try:
        unreadable = check_study(members, settings["regions"])
    except Exception:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)  # it holds the checksums alone
        raise
    for name, why in unreadable.items():
        print(
            f"Warning: {name} cannot be read, so the study goes on without it: {why}",
            file=sys.stderr,
        )

    def failed() -> list[str]:
        return [name for name in members if (folder / fitted_folder(name) / FAILURE).exists()]

    def outdated() -> list[str]:
        return outdated_members(folder, members, root)

    def options() -> list[str]:
        # Snakemake trusts a result that it did not make itself.
        forced = [fitted_folder(n) for n in outdated() if (folder / fitted_folder(n)).exists()]
        quiet = ["--quiet", "rules", "host", "reason", "--scheduler", "greedy", "--keep-going"]
        return ["study", *(["--forcerun", *forced] if forced else []), *quiet, *arguments]

    if launch.only_looks(arguments):
        return launch.run_snakemake(folder, overlay, cores, options()), []
    for name in failed():  # the cause may have been mended since, as by installing a package
        shutil.rmtree(folder / fitted_folder(name))
    launch.require_no_foreign_files(folder, overlay, cores, options())
    to_fit = {name: members[name] for name in outdated()}
    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(total=len(to_fit) + _LAST_STEPS, desc="The study", mininterval=interval) as bar:
        if workers := _local_cores(folder, cores, arguments):
            for _ in fit_members(folder.absolute(), root, to_fit, workers):
                bar.update()
        command = launch.snakemake_command(folder, overlay, cores, options())
        status = _run_logged(command, folder / LOG, bar)
        if not status:
            bar.update(bar.total - bar.n)
    if status:
        print(_cause_of_failure(folder / LOG), file=sys.stderr)
    return status, failed()
