"""What is known of how a recording's channels pick each other up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag


@dataclass(frozen=True, eq=False)
class Leakage:
    """The channels are `mixing @ sources`. There is none if the user says that nothing leaks."""

    mixing: NDArray  # (d, d), in the recording's unit. It is exactly 0 where no leak is possible
    needs_lag: NDArray  # (d, d): the pairs that unmixing alone cannot clear, as on the scalp
    undone: bool = False  # the samples are the sources already
    # Once they are known for a band: a second estimate of the mixing, and how much sparser the
    # network is under it. The windows of a scan share them.
    in_band: NDArray | None = None
    gain: float = 0.0

    @classmethod
    def unknown(cls, channels: int) -> "Leakage":
        """Without an estimate of the mixing, only a lag tells a link from a leak."""
        return cls(np.eye(channels), np.ones((channels, channels), bool))

    def of_channels(self, columns: Sequence[int]) -> "Leakage":
        among = np.ix_(columns, columns)
        return Leakage(self.mixing[among], self.needs_lag[among], self.undone)

    def with_derived(self, envelopes: int, units: int) -> "Leakage":
        """Envelopes leak as their signals do, but not linearly. Sorted units do not leak."""
        among_derived = [np.ones((envelopes, envelopes)), np.zeros((units, units))]
        return replace(
            self,
            mixing=block_diag(self.mixing, np.eye(envelopes + units)),
            needs_lag=block_diag(self.needs_lag, *among_derived).astype(bool),
        )
