"""How many states there are, and whether they differ in more than power, by held-out blocks."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phasecoupling._states.forward_backward import Posterior
from phasecoupling._states.hidden_markov import Series, fit_states, held_out_scores

MOST_STATES = 8
_BLOCKS, _HELD_EVERY = 36, 3  # so a third of the samples is held out, in 12 blocks
_CLEAR = 2.5  # standard errors
# A state must gain this many nats in all, and this many for each independent sample. One link
# with a partial coherence of 0.15 gains about the second.
_LEAST_EVIDENCE = 5
_LEAST_GAIN = 0.005
# Of what the earlier states gain. In one person's EEG, splitting eyes open or closed added 0.12.
_LEAST_SHARE = 0.15


class HeldOutBlocks:
    """Fits states on most of a series, and scores them on the rest."""

    def __init__(self, series: Series, rng: np.random.Generator) -> None:
        blocks = np.arange(len(series.values)) * _BLOCKS // len(series.values)
        held = blocks % _HELD_EVERY == 1
        self._training = series.part(~held)
        self._held_out = series.part(held)
        self._blocks = blocks[held] // _HELD_EVERY
        self._rng = rng
        self._fitted: dict[int, Posterior] = {}
        self.scores = cache(self._scores)

    def _scores(self, states: int, power_only: bool = False) -> NDArray:
        """Of each block, in nats for each independent sample."""
        if states not in self._fitted:
            self._fitted[states] = fit_states(self._training, states, self._rng)
        log_likelihoods = held_out_scores(
            self._training, self._fitted[states], self._held_out, power_only
        )
        means = np.bincount(self._blocks, log_likelihoods) / np.bincount(self._blocks)
        return means * self._held_out.rows_per_independent

    def best_count(self) -> int:
        """States are added while that clearly helps. One step that does not help is looked past."""
        best = 1
        for states in range(2, MOST_STATES + 1):
            if self._beats(states, best):
                best = states if self._beats(states, states - 1) else states - 1
            elif states - best == 2:
                break
        return best

    def _beats(self, states: int, fewer: int) -> bool:
        """No real state is quite steady, so splitting one always gains a little."""
        so_far = np.mean(self.scores(fewer) - self.scores(1))
        gains = self.scores(states) - self.scores(fewer)
        return self._is_clear(gains) and bool(gains.mean() > _LEAST_SHARE * so_far)

    def beats_one_state(self, states: int) -> bool:
        return self._beats(states, 1)

    def differ_in_network(self, states: int) -> bool:
        return self._is_clear(self.scores(states) - self.scores(states, power_only=True))

    def gains(self) -> dict[int, float]:
        """Over one state, of each number of states that was tried."""
        return {
            k: float(np.mean(self.scores(k) - self.scores(1))) for k in sorted({1, *self._fitted})
        }

    def _is_clear(self, gains: NDArray) -> bool:
        """Chance would give losses as large as its gains, so the losses show how large it is.

        The gains' own spread would not do: a true state helps only in the blocks where it occurs.
        """
        error = np.sqrt(2 * np.mean(np.minimum(gains, 0) ** 2) / len(gains))
        independent = len(self._blocks) / self._held_out.rows_per_independent
        return bool(gains.mean() > max(_LEAST_GAIN, _LEAST_EVIDENCE / independent, _CLEAR * error))
