"""Where one frequency is enough to call a pair direct, the noisiest frequency fakes the most."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._network.directness.bound import square, typical_link
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.significance import LEVEL, false_discovery


def allowing_for_noise(
    coherencies: Sequence[Coherencies], p_values: Sequence[NDArray] | NDArray, share: float
) -> list[Coherencies]:
    """Its own links are weak, and so is its bound. So each bound grows with the clearest links.

    Both arguments have an item for each frequency. `share` is that of a typical link.
    """
    clearest = np.zeros(1)
    for at_frequency, p_of_pairs in zip(coherencies, p_values, strict=True):
        links = np.abs(at_frequency.values) * square(false_discovery(p_of_pairs) < LEVEL)
        clearest = np.maximum(clearest, links)
    return [each.allowing(share * typical_link(clearest)) for each in coherencies]
