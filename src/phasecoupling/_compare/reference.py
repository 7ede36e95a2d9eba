"""What a comparison is blind to: the signal that a reference adds, and what a cleaning took."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.samples import Samples, orthonormal

_ALIKE = 1e-3  # a lost direction this near to a reference's pattern is that reference's average


def shared_references(samples: Samples) -> NDArray:
    """(channels, groups): the members of each reference that a comparison can ignore.

    Among few channels, or where one is far smaller than the rest, ignoring what all of them share
    would ignore much of a channel.
    """
    members = samples.reference_members
    is_spread = (samples.reference_patterns**2).max(axis=0) < 0.5
    return members[:, is_spread & (members.sum(axis=0) >= RULE.fewest_to_fit)]


def blind_patterns(lost: NDArray, scale: NDArray, references: NDArray) -> NDArray:
    """(channels, k) in the recording's unit: the `Samples.lost` directions, and the references."""
    sizes = scale[:, None]
    scaled = np.hstack([lost / sizes, references]) / sizes
    return orthonormal(scaled / np.linalg.norm(scaled, axis=0), _ALIKE) * sizes
