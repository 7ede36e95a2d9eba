"""A study that is planned and can be run, with the recordings that it must do without."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.plain import refuse_model_options
from phasecoupling._errors import InputError
from phasecoupling._recordings.options import DEFAULT_BAND, make_options
from phasecoupling._runtime.files import inputs_of
from phasecoupling._study.measure import Measure, measure_named
from phasecoupling._study.settings import Settings, refuse_strength
from phasecoupling._study.table.plan import Plan, plan_study


@dataclass(frozen=True)
class Study:
    """All that is known of a study before its recordings are estimated."""

    measure: Measure[Any]
    settings: Settings
    measure_options: Mapping[str, Any]  # those that only this measure has
    plan: Plan
    recordings: Mapping[str, dict[str, Any]]  # each one's path and options, as a config lists them
    inputs: frozenset[Path]  # the user's files, which no output may replace
    failures: Mapping[str, str] = field(default_factory=dict)  # why a recording cannot be used
    preparation_warnings: tuple[str, ...] = ()
    pages: Mapping[str, str] = field(default_factory=dict)  # of the recordings, from the answer's

    def without(self, failures: Mapping[str, str]) -> "Study":
        """A recording that cannot be used is named, and the study goes on without it."""
        usable = {name: entry for name, entry in self.recordings.items() if name not in failures}
        return replace(self, recordings=usable, failures={**self.failures, **failures})

    @property
    def warnings(self) -> list[str]:
        """On who and what is left out."""
        failed = [
            f"{name} is left out, as it could not be fitted: {why}"
            for name, why in self.failures.items()
        ]
        return [*failed, *self.plan.warnings, *self.preparation_warnings]

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """If a test is refused, as for too few subjects, what was left out is likely the cause."""
        try:
            yield
        except InputError as error:
            raise InputError("\n".join([*self.warnings, str(error)])) from error


def planned_study(
    measure: Measure[Any], source: Any, keywords: Mapping[str, Any], /, **own: Any
) -> Study:
    """`own` are the measure's options, and `keywords` the rest. Either may hold settings."""
    if not isinstance(source, str | Path):
        raise InputError(
            "A study is the path of a table or a BIDS folder. For fits, use group_test."
        )
    shared_names = {each.name for each in fields(Settings)}
    shared = {name: value for name, value in {**keywords, **own}.items() if name in shared_names}
    measure_options = {name: value for name, value in own.items() if name not in shared_names}
    of_recordings = {name: value for name, value in keywords.items() if name not in shared_names}
    options = make_options(**{"band": DEFAULT_BAND, **of_recordings})
    settings = Settings(str(source), options, **shared)
    if settings.measure in LOCKING:
        refuse_model_options(settings.measure, of_recordings)
        refuse_strength(settings.measure, settings.strength)
        measure = measure_named("locking")

    plan, members = plan_study(settings)
    recordings = {
        name: {"path": str(member.path), **vars(options), "absent_ok": True, **member.options}
        for name, member in members.items()
    }
    inputs = inputs_of([source], shared)
    for entry in recordings.values():
        inputs |= inputs_of([entry["path"]], entry)
    return Study(measure, settings, measure_options, plan, recordings, inputs)


def shared_warnings(by_recording: Sequence[Iterable[str]]) -> list[str]:
    """What most recordings warn of in the same words concerns the study as a whole."""
    total = len(by_recording)
    counts = Counter(text for warnings in by_recording for text in warnings)
    return [f"In {n} of {total} recordings: {text}" for text, n in counts.items() if n > total / 2]
