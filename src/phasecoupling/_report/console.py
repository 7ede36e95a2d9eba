"""What a command prints: the answer, what limits it, and one next step."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from phasecoupling._report.words import counted, printable

if TYPE_CHECKING:
    from phasecoupling._report.result import Result

MOST_LINES = 15
COLUMNS = 100


def height(paragraphs: Sequence[str]) -> int:
    """The lines that they take on a terminal, which breaks them itself."""
    return sum(len(textwrap.wrap(paragraph, COLUMNS)) for paragraph in paragraphs)


def _first_that_fit(paragraphs: Sequence[str], room: int) -> list[str]:
    return [text for count, text in enumerate(paragraphs, 1) if height(paragraphs[:count]) <= room]


def paragraphs(result: "Result") -> tuple[list[str], list[str]]:
    """The warnings and the next step, each under its word."""
    warnings = [f"Warning: {text}" for text in result.warnings]
    return warnings, [f"Next: {result.next_step}"] if result.next_step else []


def console_text(result: "Result", wrote: str, verbose: bool) -> str:
    """Where room is short, a warning comes before a further finding. The page has them all."""
    warnings, next_step = paragraphs(result)
    answer, *findings = result.findings
    if verbose:
        lines = [answer, *findings, *warnings, *next_step, *result.details, *result.notes, wrote]
        return "\n".join(map(printable, lines))

    room = MOST_LINES - height([answer, *next_step, wrote])
    if height([*findings, *warnings]) <= room:
        return "\n".join(map(printable, [answer, *findings, *warnings, *next_step, wrote]))

    room -= 1  # for the line on what is left out
    shown_warnings = _first_that_fit(warnings, room)
    shown_findings = _first_that_fit(findings, room - height(shown_warnings))
    left_out = {
        "more warning": len(warnings) - len(shown_warnings),
        "more finding": len(findings) - len(shown_findings),
    }
    rest = " and ".join(counted(count, noun) for noun, count in left_out.items() if count)
    more = f"The page has {rest}, which --verbose prints too."
    lines = [answer, *shown_findings, *shown_warnings, more, *next_step, wrote]
    return "\n".join(map(printable, lines))
