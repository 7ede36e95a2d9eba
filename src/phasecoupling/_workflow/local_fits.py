"""Fit a study's recordings in a pool of processes, and leave what Snakemake's jobs would.

Each of Snakemake's jobs starts Python anew, which takes longer than to fit a short recording.
"""

import json
import multiprocessing
import os
import runpy
import shutil
import signal
import sys
import threading
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from phasecoupling._workflow.config import Config
from phasecoupling._workflow.fingerprint import code_hash
from phasecoupling._workflow.job import run
from phasecoupling._workflow.user_files import input_files

_RULE, _SCRIPT = "fit_member", "scripts/fit_member.py"


class _Named(dict):
    """As Snakemake's objects, which give their items as attributes too."""

    __getattr__ = dict.__getitem__


def fitted_folder(name: str) -> str:
    return f"results/study/{name}"


def _record_file(name: str) -> str:
    return f"results/records/{_RULE}_{name}.json"


def outdated_members(folder: Path, members: Config, root: Path) -> list[str]:
    """Those whose results are missing, or were made from other data, settings or code."""

    def is_current(name: str) -> bool:
        try:
            record = json.loads((folder / _record_file(name)).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return False
        return (
            record["code_hash"] == code_hash(root / _SCRIPT)
            and record["settings"] == {f"members.{name}": members[name]}
            and all((folder / output).is_file() for output in record["outputs"])
        )

    return [name for name in members if not is_current(name)]


def _forget(name: str) -> None:
    """Remove an old result, with our record and Snakemake's notes on it."""
    Path(_record_file(name)).unlink(missing_ok=True)
    shutil.rmtree(fitted_folder(name), ignore_errors=True)
    note = urlsafe_b64encode(fitted_folder(name).encode()).decode()
    for kind in ("metadata", "incomplete"):
        Path(".snakemake", kind, note).unlink(missing_ok=True)


@cache
def _main(root: Path) -> Any:
    return runpy.run_path(str(root / _SCRIPT))["main"]


def _fit(folder: Path, root: Path, name: str, entry: Config, script_hash: str) -> None:
    from threadpoolctl import threadpool_limits

    os.chdir(folder)
    _forget(name)
    for parent in ("logs", "results/records", "results/study"):
        Path(parent).mkdir(parents=True, exist_ok=True)
    output = type("Output", (list,), {"folder": fitted_folder(name)})([fitted_folder(name)])
    context = SimpleNamespace(
        rule=_RULE,
        input=input_files(entry),
        output=output,
        wildcards=_Named(name=name),
        params=_Named(
            settings={f"members.{name}": entry}, code={"script": _SCRIPT, "code_hash": script_hash}
        ),
        log=_Named(text=f"logs/{_RULE}_{name}.log", record=_record_file(name)),
    )
    main = _main(root)
    with threadpool_limits(1), suppress(SystemExit):  # Snakemake tries it again, and says why
        run(main, context)


def _end_with_parent() -> None:
    """A killed study must leave no worker that writes on."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def fit_members(folder: Path, root: Path, members: Config, cores: int) -> Iterator[None]:
    """Yields as each is done. What is left undone, as when memory runs out, Snakemake does."""
    if not members:
        return
    forks = sys.platform == "linux"  # elsewhere, a fork is unsafe
    if forks:
        _main(root)  # so that the libraries are imported once
    context = multiprocessing.get_context("fork" if forks else "spawn")
    script_hash = code_hash(root / _SCRIPT)
    pool = ProcessPoolExecutor(min(cores, len(members)), context, _end_with_parent)
    try:
        with suppress(BrokenProcessPool):
            jobs = [pool.submit(_fit, folder, root, *item, script_hash) for item in members.items()]
            for job in as_completed(jobs):
                yield job.result()
    finally:
        pool.shutdown(cancel_futures=True)
