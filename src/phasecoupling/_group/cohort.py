"""The fits of many subjects, brought to one set of channels and one model."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.names import channel_keys, is_renamed, listed
from phasecoupling._core.samples import ModelSpec
from phasecoupling._errors import InputError
from phasecoupling._fit.alignment import common_spec, lost_tests
from phasecoupling._fit.result import Fit
from phasecoupling._inference.comparable import Run
from phasecoupling._inference.sub_bands import (
    possible_count,
    sub_bands,
    too_few_sub_bands,
    wanted_count,
)
from phasecoupling._models.registry import COHERENCY_MODEL, effect_model

Subjects = dict[str, list[Fit]]
MISSING = ("channel", "subject")


def by_subject(fits: Any) -> Subjects:
    """A list's subjects are named by their places."""
    if isinstance(fits, Fit | str) or not hasattr(fits, "__iter__"):
        raise InputError("group_test takes a list of fits, with one entry for each subject.")
    entries = fits.items() if isinstance(fits, Mapping) else enumerate(fits)
    subjects = {
        str(name): list(runs) if isinstance(runs, list | tuple) else [runs]
        for name, runs in entries
    }
    for name, runs in subjects.items():
        if not runs or not all(isinstance(run, Fit) for run in runs):
            raise InputError(
                f"Subject {name} is not a fit, or a list of its runs' fits. Use fit, "
                "fit_recording or load."
            )
    return subjects


def _each_fit(sides: Sequence[Subjects]) -> list[tuple[str, Fit]]:
    return [(name, fit) for side in sides for name in side for fit in side[name]]


def _refuse_copies(sides: Sequence[Subjects]) -> None:
    seen: dict[bytes, str] = {}
    for name, fit in _each_fit(sides):
        if (key := np.sort(fit.phases[:: 1 + len(fit.phases) // 64]).tobytes()) in seen:
            who = (
                f"Subject {name} has"
                if seen[key] == name
                else f"Subjects {seen[key]} and {name} have"
            )
            raise InputError(f"{who} the same samples twice. Give each recording once.")
        seen[key] = name


@dataclass(frozen=True)
class ChannelSet:
    """The channels that a group is tested on, and who or what is left out for that."""

    keys: list[str]
    names: list[str]
    dropped: dict[str, list[str]]  # each channel that is left out, and the subjects who lack it
    lacking: dict[str, list[str]]  # each subject who is left out, and the channels that they lack
    renamed: dict[str, str]  # names that were matched across the old and new 10-20 systems

    @classmethod
    def of(cls, sides: Sequence[Subjects], missing: str) -> "ChannelSet":
        if missing not in MISSING:
            raise InputError(f"missing must be one of {MISSING}, not {missing!r}.")
        fits = _each_fit(sides)
        has = [(subject, set(channel_keys(fit.names))) for subject, fit in fits]
        names: dict[str, str] = {}
        renamed = {}
        for _, fit in fits:
            for key, name in zip(channel_keys(fit.names), fit.names, strict=True):
                if is_renamed(name, names.setdefault(key, name)):
                    renamed[name] = names[key]
        counts = Counter(key for _, keys in has for key in keys)
        usual = [key for key in names if counts[key] > len(fits) / 2]
        # One stray montage must not cost everyone their channels.
        most_absent = len(usual) / 2 if missing == "channel" else 0
        lacking = {
            subject: absent
            for subject, keys in has
            if len(absent := [names[key] for key in usual if key not in keys]) > most_absent
        }
        without = {
            key: list(dict.fromkeys(s for s, keys in has if s not in lacking and key not in keys))
            for key in names
        }
        keys = [key for key in usual if not without[key]]
        if len(keys) < 2:
            raise InputError(
                "Channels are matched by name, and the recordings do not have 2 in common. The "
                f"first has {listed(fits[0][1].names)}. Give them the same names."
            )
        dropped = {names[key]: without[key] for key in names if key not in keys}
        return cls(keys, [names[key] for key in keys], dropped, lacking, renamed)

    def columns(self, fit: Fit) -> list[int]:
        own = channel_keys(fit.names)
        return [own.index(key) for key in self.keys]

    def cautions(self) -> Iterator[str]:
        if self.renamed:
            each = [f"{name} as {used}" for name, used in self.renamed.items()]
            yield f"Old and new names of one electrode are matched: {listed(each)}."
        if self.lacking:
            each = [f"{name} ({listed(channels, 4)})" for name, channels in self.lacking.items()]
            yield f"These subjects are left out, as they lack channels: {listed(each, 50)}."
        if self.dropped:
            each = [f"{name} ({listed(subjects, 4)})" for name, subjects in self.dropped.items()]
            yield (
                "These channels are left out for all, as some subjects lack them: "
                f"{listed(each, 50)}. To leave out those subjects instead, give --missing subject "
                "(missing=)."
            )


def timed(fits: Sequence[Fit]) -> bool:
    """Whether the length of every fit is known in seconds."""
    return all(fit.settings.get("decimation") and fit.settings.get("sfreq") for fit in fits)


def run_of(fit: Fit, columns: Sequence[int], in_seconds: bool, count: int = 1) -> Run:
    """`count` is that of the sub-bands."""
    step = fit.settings["decimation"] / fit.settings["sfreq"] if in_seconds else 1
    samples, length = fit.data.samples.of_channels(columns), len(fit.phases) * step
    parts = sub_bands(replace(fit.data, samples=samples), fit.settings, count) if count > 1 else []
    narrow = [Run(part.samples, length, part.sample_size.effective) for part in parts]
    return Run(samples, length, fit.data.sample_size.effective, narrow)


@dataclass(frozen=True)
class Cohort:
    """The recordings of one or two groups or conditions, ready to be estimated alike."""

    sides: list[dict[str, list[Run]]]
    channels: ChannelSet
    spec: ModelSpec
    unit: str  # of the runs' lengths
    left_out: set[str]  # channels that some recording has, but the cohort lacks
    cautions: list[str]
    of_signals: bool  # and not of angles alone
    frequencies: Sequence[float] = ()  # the centres of the sub-bands, if the band is wide

    @classmethod
    def of(cls, sides: Sequence[Subjects], missing: str) -> "Cohort":
        if not all(sides):
            raise InputError("A group has no subjects. Give at least 3.")
        _refuse_copies(sides)
        channels = ChannelSet.of(sides, missing)
        sides = [
            {s: runs for s, runs in side.items() if s not in channels.lacking} for side in sides
        ]
        fits = [fit for side in sides for runs in side.values() for fit in runs]
        spec, cautions = common_spec(fits), list(channels.cautions())
        # Angles that prefer a direction would all seem coupled.
        marginals = spec.marginals or any(fit.lazy.preferring.any() for fit in fits)
        spec = replace(spec, model=effect_model(spec.tests), marginals=marginals)
        if spec.of_a_state:
            cautions.append(
                "Some fits are of hidden states, whose samples were chosen for their network. A "
                "test between two states of the same recordings is circular."
            )
        bands = {str(fit.settings.get("band")) for fit in fits}
        if len(bands) > 1:
            cautions.append(f"The fits have different bands: {listed(sorted(bands))}.")
        if lost := lost_tests(fits, spec):
            cautions.append(
                f"The test is the {spec.model} model's alone, as some fits have no {lost[0]} "
                "model. On signals it calls indirect edges too: fit all recordings again for the "
                "full test."
            )
        in_seconds, count, centres = timed(fits), 1, []
        if len(bands) == 1:
            count = min(possible_count(fit.data, fit.settings) for fit in fits)
            cautions += too_few_sub_bands(count, wanted_count(fits[0].data, fits[0].settings))
        if count > 1:
            spec = replace(spec, tests=(COHERENCY_MODEL,))
            low, high = fits[0].settings["band"]
            centres = np.linspace(low, high, 2 * count + 1)[1::2].tolist()

        def run(fit: Fit) -> Run:
            return run_of(fit, channels.columns(fit), in_seconds, count)

        runs = [{name: list(map(run, side[name])) for name in side} for side in sides]
        left_out = {*channels.dropped, *(name for fit in fits for name in fit.left_out)}
        of_signals = any(fit.settings.get("band") for fit in fits)
        unit = "s" if in_seconds else "samples"
        return cls(runs, channels, spec, unit, left_out, cautions, of_signals, centres)

    @property
    def runs(self) -> list[Run]:
        return [run for side in self.sides for runs in side.values() for run in runs]

    def ranks_lost(self, runs: Sequence[Run]) -> NDArray:
        return np.array([run.lost(self.spec).shape[1] for run in runs])
