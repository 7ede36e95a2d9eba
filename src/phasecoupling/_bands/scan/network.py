"""Did the network as a whole change from its baseline, and when? A test over all times and bands.

Let d_b be block b's part in the change of all partial coherencies. A window's statistic is the sum
of <d_b, d_c> over all b < c, in units of its standard deviation by chance: it is large where the
trials agree on a change. Its null distribution comes from flipping the blocks' signs, the same in
all windows, and taking each draw's largest value (Nichols and Holmes 2002). So each window's
p-value allows for all of them. A channel's statistic is that of its own pairs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.resampling import p_from_null


@dataclass(frozen=True)
class NetworkChange:
    """For each window: the network's statistic and p-value, and (windows, channels) of those."""

    z_scores: NDArray
    p_fwer: NDArray
    channel_z_scores: NDArray
    channel_p_fwer: NDArray

    def and_also(self, other: "NetworkChange") -> "NetworkChange":
        """A change counts only if both show it."""
        return NetworkChange(
            np.minimum(self.z_scores, other.z_scores),
            np.maximum(self.p_fwer, other.p_fwer),
            np.minimum(self.channel_z_scores, other.channel_z_scores),
            np.maximum(self.channel_p_fwer, other.channel_p_fwer),
        )


class NetworkNull:
    """Takes the windows one by one, and keeps only the largest statistic of each draw."""

    def __init__(self, flips: NDArray) -> None:
        """`flips` is (draws, blocks) of signs, and its first row is all plus."""
        self._block_pairs = np.triu_indices(flips.shape[1], 1)
        first, second = self._block_pairs
        self._signs = (flips[:, first] * flips[:, second]).astype(np.float32)
        self._largest = np.full(len(flips), -np.inf)
        self._largest_of_channels = np.full(len(flips), -np.inf)
        self._observed: list[NDArray] = []

    def add(self, parts: NDArray) -> None:
        """One window's (ridges, blocks, channels, channels)."""
        rows = np.ascontiguousarray(parts.swapaxes(1, 2)).view(np.float32)
        first, second = self._block_pairs
        products = (rows @ rows.mT)[..., first, second]  # (ridges, channels, pairs of blocks)
        products = np.concatenate([products.sum(axis=1, keepdims=True), products], axis=1)
        products /= np.linalg.norm(products, axis=-1, keepdims=True) + 1e-30
        z_scores = products @ self._signs.T  # (ridges, the network and each channel, draws)
        self._observed.append(z_scores[..., 0].astype(float))
        self._largest = np.maximum(self._largest, z_scores[:, 0].max(axis=0))
        of_channels = z_scores[:, 1:].max(axis=(0, 1))
        self._largest_of_channels = np.maximum(self._largest_of_channels, of_channels)

    def result(self) -> NetworkChange:
        observed = np.array(self._observed)
        whole = observed[..., 0]  # (windows, ridges)
        p_fwer = p_from_null(self._largest, whole)
        # A heavy ridge spreads a change to the neighbours, so the lightest to show it names them.
        is_shown = p_fwer < LEVEL
        naming = np.where(is_shown.any(axis=1), is_shown.argmax(axis=1), whole.argmax(axis=1))
        channels = observed[np.arange(len(observed)), naming, 1:]
        return NetworkChange(
            whole.max(axis=1),
            p_fwer.min(axis=1),
            channels,
            p_from_null(self._largest_of_channels, channels),
        )
