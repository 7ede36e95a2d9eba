"""The recordings on which the flow is calibrated: the family's networks, each with one hardship.

None is cleaned, since the flow gives no verdict after a cleaning.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from mne.filter import filter_data
from numpy.typing import NDArray
from scipy.signal import lfilter

from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling_calibration.family.edges import simulated
from phasecoupling_calibration.family.harder import draw_rhythms, faint_case
from phasecoupling_calibration.family.head import scalp_gains
from phasecoupling_calibration.family.nodes import node_signals, real_signals
from phasecoupling_calibration.family.recipe import CHANNELS, LINKS_PER_CHANNEL, Recipe, draw_recipe
from phasecoupling_calibration.family.recording import noise_like, recorded, referenced

TRIAL_SECONDS = 2
_CHANNELS = (10, 24)  # the fewest and the most
_SLOWEST = 0.15  # seconds

Case = tuple[NDArray, Recipe]  # the signals are (channels, times), or (trials, channels, times)


def with_delays(recipe: Recipe, delay_of: Callable[[Link], float]) -> Recipe:
    return replace(recipe, links=[Link(k.a, k.b, k.weight, delay_of(k)) for k in recipe.links])


def a_sample_slower(recipe: Recipe) -> Recipe:
    return with_delays(recipe, lambda link: link.delay + 1 / recipe.sfreq)


def sampled_late(signals: NDArray, samples: NDArray) -> NDArray:
    """Each channel is delayed by its own number of samples, which need not be whole."""
    times = signals.shape[1]
    turns = np.exp(-2j * np.pi * np.outer(samples, np.fft.rfftfreq(times)))
    return np.fft.irfft(np.fft.rfft(signals) * turns, times)


@dataclass(frozen=True)
class FlowCases:
    """Each public method draws one recording, with its truth."""

    seconds: float
    rng: np.random.Generator
    people: Sequence[NDArray] = ()  # real EEG
    neurolib: bool = False

    def _recipe(self, **fixed: str) -> Recipe:
        fixed |= {"cleaning": "none"}
        recipe = draw_recipe(
            self.rng, len(self.people), self.neurolib, _CHANNELS, LINKS_PER_CHANNEL, **fixed
        )
        return a_sample_slower(recipe)

    def _simulated(self, recipe: Recipe) -> Case:
        return simulated(recipe, recipe.maker(self.seconds, self.rng, self.people)), recipe

    def ordinary(self) -> Case:
        return self._simulated(self._recipe())

    def fast(self) -> Case:
        recipe = self._recipe()
        return self._simulated(with_delays(recipe, lambda _: self.rng.uniform(0, 1 / recipe.sfreq)))

    def slow(self) -> Case:
        recipe = self._recipe()
        recipe = replace(recipe, kinds=recipe.kinds | {"delays": "to 150 ms"})
        shortest = 1 / recipe.sfreq
        return self._simulated(with_delays(recipe, lambda _: self.rng.uniform(shortest, _SLOWEST)))

    def filtered(self) -> Case:
        """As most EEG is filtered before any analysis. The band lies within the filter's."""
        while (recipe := self._recipe()).band[1] > 40:
            pass
        signals = self._simulated(recipe)[0]
        return filter_data(signals, recipe.sfreq, 1, 40, verbose="error"), recipe

    def band_passed(self) -> Case:
        signals, recipe = self.ordinary()
        return filter_data(signals, recipe.sfreq, *recipe.band, verbose="error"), recipe

    def noisy(self) -> Case:
        """Each sensor's noise is 0 to 2 times a source: 1/f in the band, or white over all."""
        recipe = self._recipe(noise="none", mixing="none")
        maker = recipe.maker(self.seconds, self.rng, self.people)
        signals = node_signals(recipe, maker)
        kind = str(self.rng.choice(["1/f", "white"]))
        if kind == "white":
            noise = np.quantile(signals.std(axis=1), 0.25) * self.rng.standard_normal(signals.shape)
        else:
            noise = noise_like(signals, recipe.channels, maker)
        signals = signals + self.rng.uniform(0, 2, (recipe.channels, 1)) * noise
        signals = recorded(signals, recipe.kinds, maker)
        return signals, replace(recipe, kinds=recipe.kinds | {"noise": kind})

    def faint(self) -> Case:
        return faint_case(a_sample_slower(draw_rhythms(self.rng)), self.seconds, self.rng)

    def _skewed(self, recipe: Recipe, samples: NDArray) -> Case:
        """A recorded reference is skewed with its channel, and an average is taken afterwards."""
        maker = recipe.maker(self.seconds, self.rng, self.people)
        reference = recipe.kinds["reference"]
        is_average = "average" in reference
        kinds = recipe.kinds | {"reference": "quiet" if is_average else reference}
        signals = sampled_late(recorded(node_signals(recipe, maker), kinds, maker), samples)
        return referenced(signals, reference if is_average else "quiet", maker), recipe

    def in_turn(self) -> Case:
        """One converter serves all channels of a grid that leaks, within each sampling period."""
        recipe = self._recipe(mixing="neighbours")
        return self._skewed(recipe, self.rng.permutation(recipe.channels) / recipe.channels)

    def two_amplifiers(self) -> Case:
        """Half of the channels of a grid that leaks come 1 to 4 ms late."""
        recipe = self._recipe(mixing="neighbours")
        is_late = self.rng.permutation(recipe.channels) % 2
        return self._skewed(recipe, is_late * self.rng.uniform(0.001, 0.004) * recipe.sfreq)

    def response(self) -> Case:
        """Trials whose response varies by 25 ms in latency, and by 30% in size.

        It reaches each channel with a weight and a delay of that channel's own.
        """
        signals, recipe = self._simulated(self._recipe(jolts="none"))
        d = recipe.channels
        time = np.arange(TRIAL_SECONDS * recipe.sfreq) / recipe.sfreq
        trials = signals.reshape(d, -1, len(time)).swapaxes(0, 1)
        onsets = self.rng.uniform(0.4, 0.46, (d, 1)) + self.rng.normal(
            0, 0.025, (len(trials), 1, 1)
        )
        since = time - onsets
        wave = np.exp(-0.5 * (since / 0.08) ** 2) * np.sin(
            2 * np.pi * self.rng.uniform(4, 10) * since
        )
        sizes = self.rng.uniform(1, 3, (d, 1)) * self.rng.normal(1, 0.3, (len(trials), 1, 1))
        response = np.quantile(signals.std(axis=1), 0.25) * sizes * wave
        if "average" in recipe.kinds["reference"]:
            maker = recipe.maker(self.seconds, self.rng)
            response = referenced(response.swapaxes(0, 1), recipe.kinds["reference"], maker)
            response = response.swapaxes(0, 1)
        return trials + response, recipe

    def real_grid(self) -> Case:
        """Clear one-way links between real sources. A contact picks up 0.25 of each neighbour."""
        plain = dict.fromkeys(["noise", "jolts"], "none") | {"reference": "quiet"}
        recipe = self._recipe(nodes="real EEG", direction="one-way with loops", **plain)
        recipe = replace(recipe, kinds=recipe.kinds | plain | {"mixing": "neighbours"})
        signals = node_signals(recipe, recipe.maker(self.seconds, self.rng, self.people))
        places = np.column_stack(np.divmod(np.arange(recipe.channels), round(recipe.channels**0.5)))
        beside = np.abs(places[:, None] - places).sum(axis=2) == 1
        return signals + 0.25 * beside @ signals, recipe

    def real_mixture(self) -> Case:
        """Independent real sources, mixed at random and without lag. Every link is false."""
        recipe = replace(self._recipe(nodes="real EEG"), links=[])
        d = recipe.channels
        sources = real_signals(recipe.maker(self.seconds, self.rng, self.people))
        mixing = np.eye(d) + self.rng.uniform(0.1, 1) * self.rng.standard_normal((d, d))
        return mixing @ sources, replace(recipe, kinds={})

    def scalp(self) -> Case:
        """Independent dipoles, each with a rhythm of its own, under 19 electrodes of a cap."""
        recipe = Recipe({}, 19, [], sfreq=125)
        times = recipe.maker(self.seconds, self.rng).times
        gains = self.rng.permutation(self.rng.permutation(scalp_gains()), axis=1)
        signals = np.zeros((recipe.channels, times))
        for pattern in gains[: recipe.channels, : self.rng.integers(40, 151)].T:
            radius = self.rng.uniform(0.7, 0.97)
            turn = 2 * np.pi * self.rng.uniform(4, 25) / recipe.sfreq
            poles = [1, -2 * radius * np.cos(turn), radius**2]
            source = lfilter([1], poles, self.rng.standard_normal(times))
            signals += np.outer(pattern, source / source.std())
        noise = self.rng.uniform(0.02, 0.2) * signals.std()
        return signals + noise * self.rng.standard_normal(signals.shape), recipe


ORDINARY = "ordinary networks"
REAL_GRID = "real EEG sources on a grid"
MIXTURE = "real EEG sources, mixed at random"
SCALP = "independent dipoles, on the scalp"
CASES: dict[str, Callable[[FlowCases], Case]] = {
    ORDINARY: FlowCases.ordinary,
    "links of under a sample": FlowCases.fast,
    "links of up to 150 ms": FlowCases.slow,
    "filtered to 1 to 40 Hz": FlowCases.filtered,
    "filtered to the band": FlowCases.band_passed,
    "noise of up to twice a source": FlowCases.noisy,
    "faint rhythms that leak": FlowCases.faint,
    "leaking channels sampled in turn": FlowCases.in_turn,
    "leaking channels on amplifiers 1 to 4 ms apart": FlowCases.two_amplifiers,
    "trials whose response varies": FlowCases.response,
    REAL_GRID: FlowCases.real_grid,
    MIXTURE: FlowCases.real_mixture,
    SCALP: FlowCases.scalp,
}


def possible_cases(people: int) -> list[str]:
    """Real sources take a person for each channel."""
    return [name for name in CASES if people >= CHANNELS[0] or name not in (REAL_GRID, MIXTURE)]
