"""What a measure must provide, so that the one runner can make a study of it.

To add one, write a file in `measures/` with a `MEASURE` and a question, as `measures/flow.py`
has, and name that question in `_questions.py`. It then has the pool, the cache and the cluster.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from phasecoupling._report.folder.writer import Content
    from phasecoupling._report.result import Result
    from phasecoupling._study.study import Study

Estimate = TypeVar("Estimate")


@dataclass(frozen=True)
class Measure(Generic[Estimate]):
    """How one recording is estimated and kept, and how the estimates become an answer."""

    name: str  # of its file in measures/
    command: str
    # It takes a path, the `Options`, and the measure's own options by keyword. A change to its
    # file, or to any code that this file reaches, makes the cached estimates stale.
    estimate: Callable[..., Estimate]
    file_name: str  # of an estimate in the cache
    save: Callable[[Estimate, Path], None]
    load: Callable[[Path], Estimate]
    answer: Callable[["Study", Mapping[str, Estimate]], "Result"]
    answer_files: Sequence[str]
    # Files beside that of the estimate, which `load` may read too.
    more_files: Callable[[Estimate], Mapping[str, "Content"]] = lambda _: {}
    # For what all recordings must agree on before any is estimated, such as their channels.
    prepare: Callable[["Study"], "Study"] | None = None
    # The files of one recording's own report, from the path of its estimate.
    report: Callable[[Path], Mapping[str, "Content"]] | None = None


def measure_named(name: str) -> Measure[Any]:
    return import_module(f"phasecoupling._study.measures.{name}").MEASURE
