"""A result that pools across what a recording marks, such as a seizure, says so."""

from collections.abc import Sequence

from phasecoupling._errors import listed
from phasecoupling._recordings.prepare.marks import Mark, marks_within
from phasecoupling._recordings.prepare.selection import Selection


def _described(mark: Mark) -> str:
    if mark.is_span:
        return f"{mark.label!r} ({max(mark.share, 0.01):.0%} of the time)"
    if mark.count == 1:
        return f"{mark.label!r} at {round(mark.onset, 1):g} s"
    return f"{mark.label!r} ({mark.count} times)"


def pooling_sentence(marks: Sequence[Mark]) -> str | None:
    if not marks:
        return None
    return (
        f"The data are pooled across what the file marks: {listed([*map(_described, marks)], 3)}."
    )


def pooled_across(selection: Selection) -> str | None:
    return pooling_sentence(marks_within(selection))
