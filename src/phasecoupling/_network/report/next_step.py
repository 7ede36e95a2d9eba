"""The one next step of a fit. It is offered only where the data allow it."""

import math
import shlex
from dataclasses import replace

import pandas as pd

from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.prepare.marks import Mark

_SPECTRUM_BAND = (2, 45)  # `spectrum` takes steps as wide as the lower of these
_AGAIN = "run it into another folder with"  # a folder that holds a result is not written over
_AMPLE = 0.25  # of the data. If less comes before an instant, the time after it is the one to fit
_SPARE = 0.8  # a part of the data holds a little less than its share, as it has ends of its own


def marks_of(fit: Fit) -> list[Mark]:
    return [Mark(**mark) for mark in fit.record.marks or ()]


def allows_tests(fit: Fit, share: float) -> bool:
    """Whether that share of the fit's independent samples would."""
    size = fit.data.sample_size
    share *= _SPARE
    part = replace(size, measured=size.measured * share, seconds=(size.seconds or 0) * share)
    return part.shortfall(len(fit.names)) is None


def selecting_flags(fit: Fit) -> str:
    """Those that chose and prepared its data, each after a space, for another command."""
    record = fit.record
    lists = {
        "channels": record.channels,
        "exclude": record.exclude,
        "annotation": record.annotation,
        "events": record.events,
    }
    flags = [f"--{flag} {shlex.quote(str(name))}" for flag in lists for name in lists[flag] or ()]
    if record.epoch:
        flags.append(f"--epoch {record.epoch[0]} {record.epoch[1]}")
    values = {flag: getattr(record, flag) for flag in ("tmin", "tmax", "leakage", "jolts")}
    flags += [f"--{flag} {value}" for flag, value in values.items() if value is not None]
    return "".join(f" {flag}" for flag in flags)


def _without_bridges(fit: Fit) -> str | None:
    if not fit.spectrum:
        return None
    names = list(dict.fromkeys(fit.names[second] for _, second in fit.spectrum.bridged))
    if not names or len(fit.names) - len(names) < 2:
        return None
    flags = " ".join(f"--exclude {shlex.quote(name)}" for name in names)
    return f"Fit the recording again into another folder, adding {flags}"


def _apart(fit: Fit) -> str | None:
    """Each side of what the recording marks."""
    if fit.record.annotation:
        return None
    marks = marks_of(fit)
    spans = [m for m in marks if m.is_span and not m.overlaps and allows_tests(fit, m.share)]
    if len(spans) > 1:
        a, b = (shlex.quote(mark.label) for mark in spans[:2])
        return (
            "To see what differs, run phasecoupling compare on the same file and band, into "
            f"another folder, with --annotation-a {a} --annotation-b {b}{selecting_flags(fit)}"
        )
    if spans:
        label = spans[0].label
        return f"To fit {label!r} alone, {_AGAIN} --annotation {shlex.quote(label)}"
    for mark in (mark for mark in marks if not mark.is_span):
        if (mark.count > 1 or mark.share > _AMPLE) and allows_tests(fit, mark.share):
            before = math.floor(10 * mark.onset) / 10
            return f"To fit the time before {mark.label!r} alone, {_AGAIN} --tmax {before}"
        if mark.count == 1 and allows_tests(fit, 1 - mark.share):
            after = math.ceil(10 * mark.onset) / 10
            return f"To fit the time after {mark.label!r} alone, {_AGAIN} --tmin {after}"
    return None


def _by_frequency(fit: Fit, edges: pd.DataFrame) -> str | None:
    record = fit.record
    step, highest = _SPECTRUM_BAND
    if not (record.band and record.sfreq) or record.kinds or record.trials:
        return None
    low, high = record.band
    is_covered = step <= low and high <= highest < record.sfreq / 2
    if (
        is_covered
        and (edges["verdict"] == "direct").any()
        and allows_tests(fit, step / (high - low))
    ):
        return (
            "To see these links at other frequencies, run phasecoupling spectrum on the same file, "
            f"into another folder, with --band {step} {highest}{selecting_flags(fit)}"
        )
    return None


def next_step(fit: Fit, edges: pd.DataFrame) -> str | None:
    """A step that ends in flags has no full stop, which would be copied with them."""
    if fit.data.spec.of_a_state:
        return None
    return _without_bridges(fit) or _apart(fit) or _by_frequency(fit, edges)
