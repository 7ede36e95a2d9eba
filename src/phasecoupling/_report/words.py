"""Numbers and names, as sentences and figures give them."""

import re
from collections.abc import Sequence

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PADDING = re.compile(r"^(EEG|POL) |-(REF|Ref|LE)$")  # which clinical systems add to each name
_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 edge" and "2,016 edges"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def hertz(band: Sequence[float]) -> str:
    return f"{band[0]:g}\N{EN DASH}{band[1]:g} Hz"


def with_annotation(source: str, annotation: str | Sequence[str] | None) -> str:
    """As in "demo.fif (rest)"."""
    labels = [annotation] if isinstance(annotation, str) else annotation
    return f"{source} ({', '.join(labels)})" if labels else source


def printable(text: str) -> str:
    """With control characters spelled out. They would break an SVG, or steer a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def bare(name: str) -> str:
    """Without the dots that pad it, which would run into a sentence's own."""
    return name.rstrip(". ") or name


def _shortened(name: str, most: int) -> str:
    """Both ends stay, since either may say left or right."""
    if len(name) <= most:
        return name
    return name[: most // 2] + _ELLIPSIS + name[-((most - 1) // 2) :]


def short_names(names: Sequence[str], most: int = 24) -> list[str]:
    """Labels for a figure. They exceed `most` characters where they would otherwise be alike."""
    labels = [_PADDING.sub("", bare(name)) or name for name in names]
    if len(set(labels)) < len(set(names)):
        labels = list(names)
    while len({_shortened(label, most) for label in labels}) < len(set(labels)):
        most += 1
    return [_shortened(label, most) for label in labels]
