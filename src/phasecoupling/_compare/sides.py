"""What the two sides of a comparison are called, and what a page says of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import NDArray

from phasecoupling._network.fit.result import Fit
from phasecoupling._network.report.findings import bridges
from phasecoupling._network.report.wording import about_fit, description
from phasecoupling._recordings.names import shared_channels
from phasecoupling._report.words import hertz


def _window(fit: Fit) -> str:
    start = fit.record.tmin
    end = fit.record.tmax
    if start is None:
        return "" if end is None else f"up to {end:g} s"
    return f"from {start:g} s" if end is None else f"{start:g} to {end:g} s"


def _descriptions(fit: Fit) -> list[str]:
    record = fit.record
    return [
        record.source or "",
        ", ".join(record.annotation or []),
        ", ".join(record.events or []),
        _window(fit),
        hertz(record.band) if record.band else "",
    ]


def _without_its_model(fit: Fit) -> Fit:
    return replace(fit, settings=fit.settings | {"model": None, "tests": None}, validations={})


@dataclass(frozen=True)
class Sides:
    """Two fits as they were compared."""

    a: Fit
    b: Fit

    @property
    def names(self) -> list[str]:
        """By what tells them apart: their files, annotations, events, windows or bands."""
        both = zip(_descriptions(self.a), _descriptions(self.b), strict=True)
        differing = [pair for pair in both if pair[0] != pair[1]]
        names = [", ".join(filter(None, (pair[side] for pair in differing))) for side in (0, 1)]
        return [name or letter for name, letter in zip(names, "AB", strict=True)]

    @property
    def between(self) -> str:
        first, second = (f"({name})" if " " in name else name for name in self.names)
        if self.names[0] == _window(self.a) and self.names[1] == _window(self.b):
            return "between the windows {} and {}".format(*self.names)
        return f"between {first} and {second}"

    @property
    def in_band(self) -> str:
        band = self.a.record.band
        return f" at {hertz(band)}" if band and band == self.b.record.band else ""

    def title(self, what: str) -> str:
        source = self.a.record.source
        shared = f" in {source}" if source and source == self.b.record.source else ""
        return f"Change of {what} {self.between}{shared}"

    @property
    def about(self) -> list[str]:
        """What both have, and then what each has."""
        # Their names give the windows already.
        untimed = {"tmin": None, "tmax": None} if _window(self.a) != _window(self.b) else {}
        phrases = [
            about_fit(replace(fit, settings=fit.settings | untimed)) for fit in (self.a, self.b)
        ]
        common = [phrase for phrase in phrases[0] if phrase in phrases[1]]
        own = [
            ", ".join([f"{letter}: {name}", *(each for each in its if each not in common)])
            for letter, name, its in zip("AB", self.names, phrases, strict=True)
        ]
        return common + [text for text in own if text not in ("A: A", "B: B")]

    def by_side(self, of_a: Sequence[str], of_b: Sequence[str]) -> list[str]:
        """What holds of both is said once. If both are too short, the shorter gives the numbers."""
        sizes = [fit.data.sample_size for fit in (self.a, self.b)]
        short_a, short_b = (size.shortfall(len(self.a.names)) for size in sizes)
        if short_a in of_a and short_b in of_b and short_a != short_b:
            shorter = short_b if sizes[1].effective < sizes[0].effective else short_a
            both = f"Both sides are too short. In the shorter, {shorter}"
            of_a = [both if text == short_a else text for text in of_a]
            of_b = [both if text == short_b else text for text in of_b]
        texts = [text for text in of_a if text in of_b]
        for name, own in zip(self.names, (of_a, of_b), strict=True):
            texts += [f"{name}: {text}" for text in own if text not in texts]
        return texts

    @property
    def warnings(self) -> list[str]:
        return self.by_side(*([*bridges(fit), *fit.warnings] for fit in (self.a, self.b)))

    @property
    def notes(self) -> list[str]:
        return self.by_side(self.a.notes, self.b.notes)

    @property
    def events_used(self) -> list[str]:
        return self.by_side(
            *(list(filter(None, [fit.record.events_used])) for fit in (self.a, self.b))
        )

    def details(self, of_the_model: bool = True) -> list[str]:
        return [
            f"{letter}: {name}: {value}"
            for letter, fit in zip("AB", (self.a, self.b), strict=True)
            for name, value in description(fit if of_the_model else _without_its_model(fit))
            if of_the_model or name != "Penalty"
        ]

    @property
    def power_change(self) -> NDArray | None:
        """Of each shared channel's band power from A to B, in dB. Angles have none."""
        before = self.a.data.samples.decibels
        after = self.b.data.samples.decibels
        if before is None or after is None:
            return None
        shared = shared_channels(self.a.names, self.b.names)
        in_a = [self.a.names.index(name) for name in shared]
        return after[[self.b.names.index(name) for name in shared.values()]] - before[in_a]
