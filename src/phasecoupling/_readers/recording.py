"""What the readers return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass
class Recording:
    """Channels in time, read on demand. Epochs lie end to end."""

    names: list[str]
    length: int
    read: Callable[[list[int], int, int], NDArray]  # channels, start, stop -> (channels, times)
    sfreq: float | None = None
    label: str = "array"
    left_out: dict[str, str] = field(default_factory=dict)  # unless the user asks for them
    unusable: dict[str, str] = field(default_factory=dict)  # whatever the user asks
    breaks: list[int] = field(default_factory=list)  # samples that do not follow their predecessor
    bad: list[tuple[int, int]] = field(default_factory=list)
    annotations: list[tuple[str, int, int]] = field(default_factory=list)
    clock: tuple[NDArray, NDArray] | None = None  # seconds and samples, where gaps part them
    epoch_times: NDArray | None = None
    rates: dict[str, float] = field(default_factory=dict)  # of channels that were upsampled
    positions: dict[str, Any] = field(default_factory=dict)
    scalp: bool = False
    volts: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def sample_at(self, seconds: float) -> int:
        """Counted from the start of a continuous recording."""
        assert self.sfreq is not None
        position = np.interp(seconds, *self.clock) if self.clock else seconds * self.sfreq
        return int(np.clip(np.rint(position), 0, self.length))

    def set_clock(self, starts: Sequence[int], onsets: Sequence[float]) -> None:
        """Stretches begin at the samples `starts`, which lie at `onsets` seconds."""
        assert self.sfreq is not None
        self.breaks += starts[1:]
        bounds = np.column_stack([starts, [*starts[1:], self.length]])
        times = np.asarray(onsets)[:, None] + (bounds - bounds[:, :1]) / self.sfreq
        if len(starts) > 1 and (np.diff(times.ravel()) >= 0).all():
            self.clock = times.ravel(), bounds.ravel()
