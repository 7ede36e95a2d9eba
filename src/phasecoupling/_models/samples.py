"""The samples that are fitted, and how they are to be modelled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.rows import phasors

if TYPE_CHECKING:
    from phasecoupling._models.leakage import Leakage

NO_GROUP = -1
PAPER_MODEL = "phase"  # the name of the one that `pc.fit` fits
SCORE_MATCHING = "score"
LIKELIHOOD = "likelihood"
METHODS = (SCORE_MATCHING, LIKELIHOOD)


def orthonormal(directions: NDArray, floor: float = 1e-6) -> NDArray:
    """A basis of the columns' span, less what they span more weakly than `floor`."""
    vectors, sizes, _ = np.linalg.svd(directions, full_matrices=False)
    return vectors[:, sizes > floor]


def membership(groups: NDArray) -> NDArray:
    """(channels, groups): 1 where a channel is in a group, and 0 elsewhere."""
    return (groups[:, None] == np.unique(groups[groups != NO_GROUP])).astype(float)


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples that are fitted. Angles have phases alone, and signals have the rest too."""

    phases: NDArray  # (n, d) radians
    amplitudes: NDArray | None = None  # (n, d), each channel at unit RMS
    scale: NDArray | None = None  # each channel's RMS amplitude, in the recording's unit
    lost: NDArray | None = None  # (d, k) orthonormal combinations of scaled channels that are zero
    reference_groups: NDArray | None = None  # (d,) numbers the channels that share a reference
    leakage: "Leakage | None" = None

    def values(self, rows: slice) -> NDArray:
        return phasors(
            self.phases[rows], None if self.amplitudes is None else self.amplitudes[rows]
        )

    @property
    def decibels(self) -> NDArray | None:
        """Each channel's power in the band, against the recording's unit squared."""
        return None if self.scale is None else 10 * np.log10(self.scale**2 / 2)

    @property
    def reference_members(self) -> NDArray:
        """(channels, groups). Unless more is known, all channels share one reference."""
        if self.reference_groups is None:
            return np.ones((self.phases.shape[1], 1))
        return membership(self.reference_groups)

    @property
    def reference_patterns(self) -> NDArray:
        """(channels, groups): how a signal added to each group shows in the scaled channels."""
        assert self.scale is not None
        patterns = self.reference_members * (self.scale.min() / self.scale)[:, None]
        return patterns / np.linalg.norm(patterns, axis=0)

    def lost_besides_reference(self) -> NDArray:
        """The lost directions, less those that average references account for."""
        if self.lost is None or self.scale is None:
            return np.zeros((self.phases.shape[1], 0))
        totals = self.reference_members * self.scale[:, None]
        totals /= np.linalg.norm(totals, axis=0)
        totals = totals[:, np.linalg.norm(totals.T @ self.lost, axis=1) >= 0.99]
        if not totals.size:
            return self.lost
        return orthonormal(self.lost - totals @ (totals.T @ self.lost), 0.5)

    def phases_alone(self) -> "Samples":
        return Samples(self.phases)

    def of_rows(self, rows: slice | NDArray) -> "Samples":
        if self.amplitudes is None or self.scale is None or self.lost is None:
            return Samples(self.phases[rows])
        amplitudes = self.amplitudes[rows]
        size = np.sqrt(np.mean(amplitudes**2, axis=0, dtype=float))
        lost = np.linalg.qr(self.lost * size[:, None])[0]
        scaled = (amplitudes / size).astype(amplitudes.dtype)
        return replace(
            self, phases=self.phases[rows], amplitudes=scaled, scale=self.scale * size, lost=lost
        )

    def of_channels(self, columns: Sequence[int]) -> "Samples":
        columns = list(columns)
        if columns == list(range(self.phases.shape[1])):
            return self
        if self.amplitudes is None or self.scale is None or self.lost is None:
            return Samples(self.phases[:, columns])
        # Only combinations that need none of the dropped channels are still zero.
        lost = orthonormal(self.lost[columns], 1 - 1e-6)
        groups = None
        if self.reference_groups is not None:
            groups = self.reference_groups[columns]
            for members in membership(groups).T > 0:
                if members.sum() == 1:  # ignoring its reference would ignore the channel itself
                    groups[members] = NO_GROUP
        leakage = self.leakage and self.leakage.of_channels(columns)
        phases = self.phases[:, columns]
        amplitudes = self.amplitudes[:, columns]
        return Samples(phases, amplitudes, self.scale[columns], lost, groups, leakage)


@dataclass(frozen=True)
class ModelSpec:
    """Which model is fitted and which are tested, and with what terms."""

    model: str  # the one that is fitted
    tests: tuple[str, ...]  # an edge must pass the test of each of these models
    named: bool = False  # the user chose the model, and answers for its assumptions
    marginals: bool = False
    sums: bool = False
    reference_free: bool = False
    sparse: bool = False
    of_a_state: bool = False  # the samples were chosen for their network, so tests are circular
    method: str = SCORE_MATCHING  # of the estimate. The tests always rest on score matching
    independent: bool = False  # no coupling is fitted, though each is still tested
