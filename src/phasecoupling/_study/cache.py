"""A study's cache: a folder for each recording's estimate, and one for its report.

Each folder holds a note of what it was made from. It is current if that note is the one that it
would get now, and if its files have the checksums on the folder writer's list. The note arrives
together with the files, so a killed run leaves nothing that passes for current.
"""

import inspect
import json
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import redirect_stderr
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from phasecoupling._errors import InputError
from phasecoupling._recordings.options import from_config
from phasecoupling._report.folder.listing import LIST, read_listing
from phasecoupling._report.folder.writer import STUDY_OWNER, Content, Destination
from phasecoupling._runtime.files import sha256
from phasecoupling._runtime.fingerprint import code_hash
from phasecoupling._runtime.progress import progress
from phasecoupling._study.files import FITS, REPORTS, Contents
from phasecoupling._study.measure import Measure, measure_named

if TYPE_CHECKING:
    from phasecoupling._study.study import Study

MADE_FROM = ".made-from.json"
FAILURE = "failure.txt"  # in place of a recording's results, with the reason


@dataclass(frozen=True)
class FitJob:
    """All that one estimate depends on. Plain values, so that a cluster can be handed them."""

    measure: str
    recording: dict[str, Any]  # its path and options
    measure_options: dict[str, Any]
    size: int  # of the recording's files, in bytes
    checksum: str  # of their content
    code: str  # the fingerprint of the code that estimates

    def files(self) -> dict[str, Content]:
        """The estimate, or else the reason. One that fails must not stop the others."""
        measure = measure_named(self.measure)
        try:
            estimate = measure.estimate(*from_config(self.recording), **self.measure_options)
        except (InputError, OSError) as error:
            return {FAILURE: f"{error}\n"}
        return {measure.file_name: partial(measure.save, estimate), **measure.more_files(estimate)}


def _fingerprint(function: Callable[..., Any]) -> str:
    return code_hash(Path(inspect.getfile(function)))


def as_json(document: Any) -> str:
    return json.dumps(document, indent=1, sort_keys=True, default=str) + "\n"


def fit_jobs(study: "Study", folder: Path) -> dict[str, FitJob]:
    contents = Contents(folder)
    code = _fingerprint(study.measure.estimate)
    options = dict(study.measure_options)
    jobs = {}
    for name, recording in progress(study.recordings.items(), "Checking what has changed"):
        size, checksum = contents.stamp(recording)
        jobs[name] = FitJob(study.measure.name, recording, options, size, checksum, code)
    contents.save()
    return jobs


def _report_files(measure_name: str, fitted: Path) -> Mapping[str, Content]:
    if (fitted / FAILURE).exists():
        return {FAILURE: (fitted / FAILURE).read_bytes()}
    measure = measure_named(measure_name)
    assert measure.report is not None
    return measure.report(fitted / measure.file_name)


@dataclass(frozen=True)
class Step:
    """The making of one folder of the cache."""

    destination: Destination
    made_from: Mapping[str, Any]
    files: Callable[[], Mapping[str, Content]]
    names: Collection[str]  # the main ones of those files
    log: Path

    def is_current(self) -> bool:
        """A failure is never current, so each run tries that recording again."""
        folder = self.destination.folder
        listed = read_listing(folder / LIST, folder).files
        if MADE_FROM not in listed or FAILURE in listed:
            return False
        for name, checksums in listed.items():
            if not (folder / name).is_file() or sha256(folder / name) not in checksums:
                return False
        return (folder / MADE_FROM).read_bytes() == as_json(self.made_from).encode()

    def check(self, inputs: Collection[Path]) -> None:
        replace(self.destination, inputs=inputs).check(self.names)

    def write(self) -> None:
        with threadpool_limits(1):  # so that a pool and a cluster give the same digits
            self.destination.write({**self.files(), MADE_FROM: as_json(self.made_from)})

    def run(self) -> None:
        """Write, with the messages in its log."""
        self.log.parent.mkdir(exist_ok=True)
        with open(self.log, "w", encoding="utf-8") as log, redirect_stderr(log):
            self.write()


@dataclass
class Cache:
    """The estimates and reports in a study's folder."""

    folder: Path
    force: bool = False  # it may replace another command's result
    answer: Path = Path()  # the folder of the answer, from the study's
    in_use: list[Step] = field(default_factory=list)  # those that the last answer was made from

    @cached_property
    def _recorded(self) -> dict[Path, dict[str, str]]:
        """By folder, the checksums in the records of a study's jobs.

        The lists of an earlier release do not say that a study wrote them. Its records do.
        """
        records = self.folder / "results/records"
        paths = [*records.glob("[!.]*_member_*.json"), *records.glob("answer_study.json")]
        checksums: dict[Path, dict[str, str]] = {}
        for path in paths:
            try:
                outputs = json.loads(path.read_text(encoding="utf-8"))["outputs"]
            except (OSError, ValueError):
                continue  # then its files count as another command's
            for output, checksum in outputs.items():
                checksums.setdefault(Path(output).parent, {})[Path(output).name] = checksum
        return checksums

    def destination(self, place: Path) -> Destination:
        """`place` starts from the study's folder."""
        recorded = self._recorded.get(place, {})
        return Destination(self.folder / place, self.force, owner=STUDY_OWNER, recorded=recorded)

    def page_of(self, name: str) -> str:
        """The path to a recording's own page, as the answer's page links to it."""
        page = self.folder / REPORTS / name / "report.html"
        return Path(os.path.relpath(page, self.folder / self.answer)).as_posix()

    def fit_step(self, name: str, job: FitJob) -> Step:
        names = [measure_named(job.measure).file_name]
        log = self.folder / f"logs/fit_member_{name}.log"
        return Step(self.destination(Path(FITS, name)), asdict(job), job.files, names, log)

    def report_steps(self, measure: Measure[Any], jobs: Mapping[str, FitJob]) -> dict[str, Step]:
        """They are steps of their own, so that a change of style fits nothing again."""
        if measure.report is None:
            return {}
        code = _fingerprint(measure.report)
        return {
            name: Step(
                destination=self.destination(Path(REPORTS, name)),
                made_from={"fit": asdict(job), "code": code},
                files=partial(_report_files, measure.name, self.folder / FITS / name),
                names=["edges.csv", "report.html"],
                log=self.folder / f"logs/report_member_{name}.log",
            )
            for name, job in jobs.items()
        }

    def read(
        self, measure: Measure[Any], names: Iterable[str]
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """The estimates of these recordings, and why the others failed."""
        estimates = {}
        failures = {}
        for name in names:
            fitted = self.folder / FITS / name
            if (fitted / FAILURE).exists():
                failures[name] = (fitted / FAILURE).read_text(encoding="utf-8").strip()
            else:
                estimates[name] = measure.load(fitted / measure.file_name)
        return estimates, failures
