"""Which pairs changed from their baseline? A test of clusters over times and bands."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from phasecoupling._network.resampling import p_from_null

_THRESHOLD = -np.log(0.05)  # a cell's statistic is exponential under the null
_BATCH_CELLS = 1 << 21


def cluster_p_values(changes: NDArray, flips: NDArray) -> NDArray:
    """Family-wise p-values for complex64 (blocks, pairs, bands, times). Zeros are not tested.

    A cluster is a set of adjoining cells of one pair. Its summed statistic is set against the
    largest of any pair, with the signs of the trials' changes flipped (Maris and Oostenveld 2007).
    """
    flat = changes.reshape(len(changes), -1)
    flat = flat / (np.linalg.norm(flat, axis=0) + np.float32(1e-30))
    adjoining = np.zeros((3, 3, 3), bool)
    adjoining[1, :, 1] = True
    adjoining[1, 1, :] = True

    def masses(signs: NDArray) -> NDArray:
        """(draws, cells): the summed statistic of each cell's cluster, or 0 outside of any."""
        sums = (signs.astype(np.float32) @ flat.view(np.float32)).view(np.complex64)
        statistic = sums.real**2 + sums.imag**2
        is_inside = statistic > _THRESHOLD
        labels = ndimage.label(is_inside.reshape(-1, *changes.shape[2:]), adjoining)[0]
        inside = labels.reshape(statistic.shape)[is_inside]
        of_cells = np.zeros_like(statistic)
        of_cells[is_inside] = np.bincount(inside, statistic[is_inside])[inside]
        return of_cells

    batches = np.array_split(flips, min(len(flips), 1 + len(flips) * flat.shape[1] // _BATCH_CELLS))
    largest = np.concatenate([masses(batch).max(axis=1) for batch in batches])
    return p_from_null(largest, masses(flips[:1])[0]).reshape(changes.shape[1:])
