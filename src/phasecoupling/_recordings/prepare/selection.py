"""Which channels and samples of a recording can be used."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError, listed
from phasecoupling._method.rows import Span
from phasecoupling._models.leakage import Leakage
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import choose, named_channels, require_two
from phasecoupling._recordings.prepare.filtering import runs
from phasecoupling._recordings.prepare.inspection import Inspection, inspect
from phasecoupling._recordings.prepare.steps import FOR_FILTER, Steps
from phasecoupling._recordings.read.labels import doubtful
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._recordings.record import Faked

_MUCH = 0.1  # of a recording
_SLACK = 2  # samples by which a time may lie outside the data, as the last one is seldom round


@dataclass
class Selection:
    """The channels and samples of a recording that will be used."""

    recording: Recording
    channels: list[int]
    left_out: dict[str, str]
    usable: NDArray  # for each sample
    notes: list[str]
    warnings: list[str]
    unwanted: int  # samples that were not asked for
    losses: dict[str, int]  # samples that were, by the reason that they are skipped
    window: NDArray | None = None  # the times of an epoch that are fitted, once it is filtered
    room: int | None = None  # samples beside that window, if the filter must reach no further
    plain: Recording | None = None  # for PLV and coherence, if more is taken out for the tests
    leakage: Leakage | None = None
    repeated: NDArray | None = None  # for each sample: another trial holds it too, and counts it
    events_used: str = ""  # a sentence for the summary, if trials were cut
    faked: Faked | None = None
    steps: Steps = FOR_FILTER  # of the preparation: some are done to each piece as it is read

    @cached_property
    def chosen(self) -> NDArray:
        """The usable samples that lie in the window, each once."""
        chosen = self.usable if self.repeated is None else self.usable & ~self.repeated
        return chosen if self.window is None else chosen & np.resize(self.window, len(chosen))

    @property
    def names(self) -> list[str]:
        return [self.recording.names[channel] for channel in self.channels]

    @property
    def kinds(self) -> list[str]:
        """Each channel's type, or "" if the source does not say."""
        return [self.recording.kinds.get(name, "") for name in self.names]

    def multiplied(self, matrix: NDArray) -> "Selection":
        """The selected channels are replaced by these sums of them."""
        rows = {c: row for row, c in enumerate(self.channels)}

        def summed(source: Recording) -> Recording:
            def read(channels: list[int], start: int, stop: int) -> NDArray:
                sums = matrix @ source.read(list(rows), start, stop)
                return np.array(
                    [
                        sums[rows[c]] if c in rows else source.read([c], start, stop)[0]
                        for c in channels
                    ]
                )

            return replace(source, read=read)

        return replace(
            self, recording=summed(self.recording), plain=self.plain and summed(self.plain)
        )

    def as_plain(self) -> "Selection":
        return replace(self, recording=self.plain or self.recording, plain=None)

    def spans(self) -> list[Span]:
        """Stretches of usable samples with no gap or epoch boundary inside."""
        breaks = np.unique(np.array(self.recording.breaks, int))
        spans: list[Span] = []
        for start, stop in runs(self.usable):
            inside = breaks[breaks.searchsorted(start, "right") : breaks.searchsorted(stop)]
            spans += pairwise([start, *inside.tolist(), stop])
        return spans


def require_rate(recording: Recording, purpose: str) -> float:
    if recording.sfreq is None:
        raise InputError(
            f"{recording.label} does not state its sampling rate, or the unit of its time column, "
            f"and {purpose} needs it. Give it with --sfreq (sfreq=)."
        )
    return recording.sfreq


def require_within(
    recording: Recording, what: str, times: Iterable[float | None], first: float, last: float
) -> None:
    """Refuse times outside the data. To clip them would hide a slip, such as milliseconds."""
    slack = _SLACK / require_rate(recording, "a time range")
    extent = "The recording runs" if recording.epoch_times is None else "The trials run"
    for time in times:
        if time is not None and not first - slack <= time <= last + slack:
            raise InputError(
                f"{what} reaches {time:g} s. {extent} from {first:g} to {last:g} s: give seconds "
                "within that."
            )


def _origin(recording: Recording, options: Options) -> float:
    """Times that all lie before the source's own axis begins can only count from its start."""
    latest = max(time for time in (options.tmin, options.tmax) if time is not None)
    if recording.origin <= 0 or latest >= recording.origin:
        return recording.origin
    warning = (
        f"The times that you gave lie before {recording.origin:g} s, where the source's own axis "
        "starts. They are counted from its first sample."
    )
    if warning not in recording.warnings:
        recording.warnings.append(warning)
    return 0.0


def _limits(options: Options) -> tuple[float, float]:
    return (
        -np.inf if options.tmin is None else options.tmin,
        np.inf if options.tmax is None else options.tmax,
    )


def _epoch_window(recording: Recording, options: Options) -> NDArray | None:
    times = recording.epoch_times
    (tmin, tmax) = _limits(options)
    if times is None or not (recording.epoch_limits or np.isfinite([tmin, tmax]).any()):
        return None
    require_rate(recording, "a time range")
    first, last = recording.epoch_limits or (times[0], times[-1])
    window = (max(tmin, first) - 1e-9 <= times) & (times <= min(tmax, last) + 1e-9)
    if not window.any():
        raise InputError(
            f"No sample lies from {tmin:g} to {tmax:g} s. Each epoch runs from {first:g} to "
            f"{last:g} s: mend the range."
        )
    asked = options.tmin, options.tmax, options.across_trials_at
    require_within(recording, "The time range", asked, first, last)
    return window


def _in_time_range(recording: Recording, options: Options) -> NDArray:
    """Epochs of signals are filtered whole, so their window is applied later."""
    window = _epoch_window(recording, options)
    (tmin, tmax) = _limits(options)
    if window is not None and options.angles:
        return np.resize(window, recording.length)
    if recording.epoch_times is not None or (options.tmin, options.tmax) == (None, None):
        return np.ones(recording.length, bool)
    sfreq = require_rate(recording, "a time range")
    inside = np.zeros(recording.length, bool)
    if tmin < tmax:
        origin = _origin(recording, options)
        first = recording.sample_at(tmin - origin)
        last = recording.sample_at(tmax - origin)
        inside[first:last] = True
    if not inside.any():
        start, end = recording.seconds_at(np.array([0, recording.length]))
        raise InputError(
            f"No sample lies from {tmin:g} to {tmax:g} s. The recording holds "
            f"{recording.length / sfreq:g} s, from {start:g} to {end:g} s: mend the range."
        )
    asked = options.tmin, options.tmax
    require_within(recording, "The time range", asked, origin, origin + recording.duration)
    return inside


def _annotated(recording: Recording, wanted: str) -> Iterator[Span]:
    tags = set(wanted.split("/"))
    spans = [(a, b) for text, a, b in recording.annotations if tags <= set(text.split("/"))]
    if not spans:
        known = listed(sorted({text for text, _, _ in recording.annotations}), 30) or "none"
        raise InputError(f"{recording.label} has no annotation {wanted!r}. It has: {known}.")
    if all(start == stop and start in (0, recording.length) for start, stop in spans):
        advice = " ".join(recording.warnings) or "Check what its times count from."
        raise InputError(f"The annotation {wanted!r} lies outside the recording. {advice}")
    if all(stop - start <= 1 for start, stop in spans):
        raise InputError(
            f"The annotation {wanted!r} marks instants, not spans. Select by time with --tmin and "
            "--tmax, or cut trials round it with --events and --epoch."
        )
    yield from spans


def requested(recording: Recording, options: Options) -> NDArray:
    usable = _in_time_range(recording, options)
    for start, stop in recording.absent:
        usable[start:stop] = False
    if options.annotation:
        marked = np.zeros_like(usable)
        for wanted in options.annotation:
            for start, stop in _annotated(recording, wanted):
                marked[start:stop] = True
        usable &= marked
    return usable


def _where_they_fell(recording: Recording, options: Options) -> Iterator[str]:
    for wanted in options.annotation or ():
        spans = np.array([(a, b) for a, b in _annotated(recording, wanted) if b > a])
        if recording.epoch_times is not None:
            epochs = len(np.unique(spans[:, 0] // len(recording.epoch_times)))
            yield f"The label {wanted!r} selects {epochs} epochs."
        elif recording.sfreq:
            starts = recording.seconds_at(spans[:, 0])
            stops = recording.seconds_at(spans[:, 1] - 1)
            ends = stops + 1 / recording.sfreq
            places = listed([f"{a:.6g} to {b:.6g} s" for a, b in zip(starts, ends, strict=True)], 4)
            yield f"The label {wanted!r} selects {places}."


def account(
    recording: Recording, unwanted: int, losses: dict[str, int]
) -> tuple[list[str], list[str]]:
    """Notes and warnings on what goes unused."""
    losses = {why: count for why, count in losses.items() if count}
    notes = [f"Skipped {count:,} samples {why}." for why, count in losses.items()]
    lost = sum(losses.values())
    total = recording.held
    if lost + unwanted <= _MUCH * total:
        return notes, []
    reasons = {"outside the selection": unwanted} | losses
    shares = [f"{count / total:.0%} {why}" for why, count in reasons.items() if count]
    whole = "the trials' data" if recording.cut else "the recording"
    if recording.sfreq and not recording.cut:  # trials have the filter's room, and may overlap
        whole += f" ({(lost + unwanted) / recording.sfreq:.4g} s)"
    text = f"{(lost + unwanted) / total:.0%} of {whole} is unused: {'; '.join(shares)}."
    return (notes, [text]) if lost > _MUCH * (total - unwanted) else ([*notes, text], [])


def _warnings(
    recording: Recording, channels: list[int], inspection: Inspection, named: set[str]
) -> Iterator[str]:
    yield from recording.warnings
    suspect = doubtful(recording, [recording.names[channel] for channel in channels])
    suspect |= {recording.names[channel]: why for channel, why in inspection.doubtful.items()}
    reasons = [f"{name} ({why})" for name, why in suspect.items() if name not in named]
    if reasons:
        yield (
            f"These are fitted, but may not be brain signals like the rest: {listed(reasons)}. "
            "Leave them out with --exclude (exclude=), or confirm them by name with --channels."
        )


def select(recording: Recording, options: Options) -> Selection:
    (channels, left_out) = choose(recording, options)
    named = named_channels(recording, options)
    usable = requested(recording, options)
    bad = np.zeros(recording.length, bool)
    unwanted = recording.held - int(usable.sum())
    for start, stop in recording.bad:
        bad[start:stop] = True
    if not (usable & ~bad).any():
        raise InputError(f"The selection from {recording.label} holds no good sample. Widen it.")
    while True:
        if not (channels and options.adds_channels):
            require_two(recording, channels, left_out)
        inspection = inspect(recording, channels, usable & ~bad, options)
        costly = {c: why for c, why in inspection.costly.items() if recording.names[c] not in named}
        dropped = inspection.dead or (costly if len(channels) - len(costly) >= 2 else {})
        if not dropped:
            break
        left_out |= {recording.names[channel]: reason for channel, reason in dropped.items()}
        channels = [channel for channel in channels if channel not in dropped]
    losses = {}
    for skipped, why in [
        (bad, "in spans marked bad"),
        (inspection.missing, "with a missing value"),
        (inspection.padding, "of all-zero padding"),
        (inspection.flat, "in which a channel is flat"),
    ]:
        losses[why] = int(np.sum(usable & skipped))
        usable &= ~skipped
    if not usable.any():
        raise InputError(f"No sample of {recording.label} is complete. Exclude the worst channels.")
    warnings = list(_warnings(recording, channels, inspection, named))
    notes = [*recording.notes, *_where_they_fell(recording, options)]
    if inspection.stalling:
        culprits = listed([recording.names[channel] for channel in inspection.stalling])
        notes.append(f"Skipped the stretches in which these channels are flat: {culprits}.")
    window = None if options.angles else _epoch_window(recording, options)
    return Selection(
        recording, channels, left_out, usable, notes, warnings, unwanted, losses, window
    )
