"""What a recording marks within the data that are used, which a result then pools across."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from phasecoupling._recordings.prepare.selection import Selection

# Instants that come more often than this are a task's stimuli, and start no new condition.
_SECONDS_APART = 30
_NEARLY_ALL = 0.95
_MOST_LABELS = 12


@dataclass(frozen=True)
class Mark:
    """All annotations with one label. Saved fits hold these names."""

    label: str
    count: int
    onset: float  # of the first, in seconds on the source's axis
    share: float  # of the data that are used: within these spans, or before the first instant
    is_span: bool
    overlaps: bool  # a span with another label


def marks_within(selection: Selection) -> list[Mark]:
    """Those that part the data, the rarest first. Trials have their events, and none of these."""
    recording = selection.recording
    if not recording.annotations or recording.epoch_times is not None or not recording.sfreq:
        return []
    used_before = np.append(0, np.cumsum(selection.usable))
    total = used_before[-1]
    by_label = defaultdict(list)
    for label, start, stop in recording.annotations:
        if stop - start > 1 and used_before[stop] > used_before[start]:
            by_label[label, True].append((start, stop))
        elif stop - start <= 1 and 0 < used_before[start] < total:
            by_label[label, False].append((start, stop))

    marks = []
    covered = {}
    most_instants = max(1, total / recording.sfreq / _SECONDS_APART)
    for (label, is_span), places in sorted(by_label.items(), key=lambda each: len(each[1])):
        first = min(places)[0]
        share = used_before[first] / total
        if is_span:
            inside = np.zeros(recording.length, bool)
            for start, stop in places:
                inside[start:stop] = selection.usable[start:stop]
            share = inside.sum() / total
        # An instant at either end, as "recording starts", parts nothing.
        parts = share < _NEARLY_ALL and (is_span or share > 1 - _NEARLY_ALL)
        if parts and (is_span or len(places) <= most_instants):
            onset = float(recording.seconds_at(np.array(first)))
            marks.append((label, len(places), onset, float(share), is_span))
            if is_span:
                covered[label] = inside
        if len(marks) == _MOST_LABELS:
            break
    shared = sum(covered.values(), np.zeros(recording.length, np.uint8)) > 1
    overlapping = {label for label, inside in covered.items() if (inside & shared).any()}
    return [Mark(*mark, overlaps=mark[0] in overlapping) for mark in marks]
