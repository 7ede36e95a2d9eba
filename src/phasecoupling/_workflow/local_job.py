"""Run one of the workflow's scripts without Snakemake, and leave what its job would.

Each of Snakemake's jobs starts Python anew, which takes longer than to fit a short recording.
"""

import json
import runpy
import shutil
from base64 import urlsafe_b64encode
from collections.abc import Callable, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from phasecoupling._workflow.fingerprint import code_hash
from phasecoupling._workflow.job import Job, run
from phasecoupling._workflow.makers import Record


class Files(list[str]):
    """As a Snakemake job's inputs or outputs: a list, parts of which also have names."""

    def __init__(self, paths: Sequence[str], **named: Any) -> None:
        super().__init__(paths)
        self.__dict__.update(named)

    def keys(self) -> list[str]:
        return list(self.__dict__)


class _Named(dict):
    """As Snakemake's parameters and wildcards, which give their items as attributes too."""

    __getattr__ = dict.__getitem__


@cache
def script_main(script: Path) -> Callable[[Job], None]:
    return runpy.run_path(str(script))["main"]


@dataclass(frozen=True)
class LocalJob:
    """One job of a rule. Its paths start from `folder`, as they do in the workflow."""

    folder: Path
    root: Path  # of the workflow
    rule: str
    script: str
    input: Files
    output: Files
    params: dict[str, Any]
    wildcards: dict[str, str] = field(default_factory=dict)

    @property
    def log(self) -> str:
        return f"logs/{self._name}.log"

    @property
    def _record_file(self) -> str:
        return f"results/records/{self._name}.json"

    @property
    def _name(self) -> str:
        return "_".join([self.rule, *self.wildcards.values()])

    def current_record(self) -> Record | None:
        """None if the results are missing, or were made with other settings or code."""
        try:
            record = json.loads((self.folder / self._record_file).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        is_current = (
            record["code_hash"] == code_hash(self.root / self.script)
            and record["settings"] == self.params["settings"]
            and all((self.folder / output).is_file() for output in record["outputs"])
        )
        return record if is_current else None

    def _remove_old_results(self) -> None:
        """Snakemake's notes on them go too. Left in place, they would only make it run again."""
        Path(self._record_file).unlink(missing_ok=True)
        for output in self.output:
            shutil.rmtree(output, ignore_errors=True)
            Path(output).unlink(missing_ok=True)
            for kind in ("metadata", "incomplete"):
                note = urlsafe_b64encode(output.encode()).decode()
                Path(".snakemake", kind, note).unlink(missing_ok=True)

    def run(self) -> bool:
        """Whether it succeeded. If it did not, it has printed why."""
        from threadpoolctl import threadpool_limits

        params = _Named(self.params)
        if "settings" in params:
            params["code"] = {
                "script": self.script,
                "code_hash": code_hash(self.root / self.script),
            }
        context = SimpleNamespace(
            rule=self.rule,
            input=self.input,
            output=self.output,
            wildcards=_Named(self.wildcards),
            params=params,
            log=_Named(text=self.log, record=self._record_file),
        )
        main = script_main(self.root / self.script)
        with chdir(self.folder), threadpool_limits(1):
            self._remove_old_results()
            for path in (self.log, self._record_file, *self.output):
                Path(path).parent.mkdir(parents=True, exist_ok=True)
            try:
                run(main, context)
            except SystemExit:
                return False
        return True
