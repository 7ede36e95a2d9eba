"""The record of how a fit's samples were taken. Users see it as the dictionary `fit.settings`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import NDArray

# By the cause, then by channel: the others with which its coupling may be faked.
Faked = Mapping[str, Mapping[str, Sequence[str]]]
BESIDE_THE_BAND = "a rhythm beside the band"


def faked_by_bridges(bridged: NDArray, names: Sequence[str]) -> Faked:
    """`bridged` has a row of two channels' numbers for each pair that carries one signal.

    Their coherence is so high that the least skew between their amplifiers is a significant lag.
    """
    partners: dict[str, list[str]] = {}
    for a, b in bridged:
        partners.setdefault(names[a], []).append(names[b])
    return {"bridged electrodes": partners} if partners else {}


@dataclass(frozen=True)
class Record:
    """None stands for what does not apply, or was left at its default.

    Saved fits hold these names, so they must not change.
    """

    source: str | None = None
    mode: str | None = None  # in words: continuous, pooled over epochs, or across trials
    band: Sequence[float] | None = None  # Hz. None for angles
    sfreq: float | None = None
    filter_seconds: float | None = None
    transition: float | None = None  # of the filter, in Hz
    decimation: int | None = None  # the recording's samples for each row. None across trials
    spans: int | None = None  # unbroken stretches, or trials
    seconds: float | None = None  # that were used
    recorded_seconds: float | None = None
    independent_samples: int | None = None
    events_used: str | None = None  # in words: which events, and from where
    reference: str | None = None  # in words
    rank: int | None = None
    model: str | None = None
    tests: Sequence[str] | None = None  # the models under which the edges are tested
    kinds: Mapping[str, str] | None = None  # of the channels that are envelopes or units
    faked: Faked | None = None
    marks: list[dict[str, Any]] | None = None  # annotations that the data pool across, as `Mark`
    trials: list[list[int]] | None = None  # each trial's number, first time and count of rows
    marginals: bool | None = None
    sums: bool | None = None
    method: str | None = None
    period: float | None = None  # of angles that were not radians
    leakage: str | None = None
    jolts: str | None = None
    # The rest are options, as the user gave them.
    channels: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    tmin: float | None = None
    tmax: float | None = None
    annotation: Sequence[str] | None = None
    events: Sequence[str] | None = None
    epoch: Sequence[float] | None = None
    degrees: bool | None = None
    sparse: bool | None = None
    envelopes: Sequence[float] | None = None

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Record":
        return cls(**{field.name: settings.get(field.name) for field in fields(cls)})

    def as_settings(self) -> dict[str, Any]:
        """What is set, and what every recording has even if it is None."""
        always = (
            "band", "sfreq", "filter_seconds", "transition", "decimation", "seconds",
            "recorded_seconds", "reference", "rank",
        )  # fmt: skip
        return {
            name: value for name, value in vars(self).items() if value is not None or name in always
        }

    @property
    def across_trials(self) -> bool:
        """Whether each epoch gave one sample. Only then is there no series to decimate."""
        return self.spans is not None and self.decimation is None

    @property
    def row_seconds(self) -> float | None:
        """The time from one row to the next, if the rows are a series in time."""
        if self.decimation is None or self.sfreq is None:
            return None
        return self.decimation / self.sfreq
