"""Signals from known networks, made to break the models' assumptions in one way each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from phasecoupling import simulate_kuramoto
from phasecoupling._recordings.simulate.voltages import Link, networked, pink_noise, wired

SFREQ, BAND = 64, (8, 12)
STRONG, WEAK = 0.7, 0.12  # a parent's weight in its child
_LONGEST_DELAY = 0.04  # times 1 / bandwidth: 10 ms in the alpha band
_PACE = 2  # units of the oscillators' time in a second
_BURN_IN = 20  # of those units


@dataclass(frozen=True)
class Case:
    """Simulated signals, their true links, and the options that fit them."""

    signals: NDArray  # (channels, times), or (trials, channels, times)
    links: Sequence[Link]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SignalMaker:
    """Draws signals of one size from known networks. Each method is one kind of network."""

    channels: int
    seconds: float
    rng: np.random.Generator
    real_sources: Sequence[NDArray] = ()  # of different people, each (channels, times) at sfreq
    sfreq: int = SFREQ
    band: tuple[float, float] = BAND

    @property
    def times(self) -> int:
        return round(self.seconds * self.sfreq)

    def sources(self, count: int | None = None) -> NDArray:
        return pink_noise(count or self.channels, self.times, self.sfreq, self.rng)

    def tree(self, longest: float = _LONGEST_DELAY / 4) -> list[Link]:
        """Every fourth link is weak."""
        return [
            Link(
                int(self.rng.integers(b)),
                b,
                STRONG if b % 4 else WEAK,
                self.rng.uniform(0, longest),
            )
            for b in range(1, self.channels)
        ]

    def envelopes(self, count: int) -> NDArray:
        """Log-normal, and changing over about a second."""
        slow = gaussian_filter1d(self.rng.standard_normal((count, self.times)), self.sfreq / 2)
        return np.exp(0.5 * slow / slow.std())

    def _coupling(self, links: Sequence[Link]) -> NDArray:
        upper = np.zeros((self.channels,) * 2, complex)
        for a, b, weight, delay in links:
            upper[a, b] = 2 * weight * np.exp(2j * np.pi * np.mean(self.band) * delay)
        return upper + upper.conj().T

    def on_carrier(self, values: NDArray) -> NDArray:
        return (
            values * np.exp(2j * np.pi * np.mean(self.band) * np.arange(self.times) / self.sfreq)
        ).real

    def plain(self, longest: float = _LONGEST_DELAY / 4) -> Case:
        links = self.tree(longest)
        return Case(wired(self.sources(), links, self.sfreq), links)

    def loops(self) -> Case:
        links = self.tree()
        absent = sorted(
            {(a, b) for b in range(self.channels) for a in range(b)} - {k[:2] for k in links}
        )
        for index in self.rng.choice(len(absent), self.channels // 4, replace=False):
            a, b = absent[index]
            links.append(Link(a, b, STRONG, self.rng.uniform(0, _LONGEST_DELAY / 4)))
        # Nine tenths of the weights at which the network would become unstable.
        gain = 1.8 / np.linalg.eigvalsh(np.abs(self._coupling(links)))[-1]
        scaled = [Link(a, b, gain * weight, delay) for a, b, weight, delay in links]
        return Case(networked(self.sources(), scaled, self.sfreq), links)

    def bursts(self) -> Case:
        case = self.loops()
        return Case(case.signals * self.envelopes(1), case.links)

    def oscillators(self) -> Case:
        links, interval = self.tree(), _PACE / self.sfreq
        phases = simulate_kuramoto(
            self._coupling(links),
            self.times,
            self.rng,
            time_step=interval,
            interval=interval,
            copies=1,
            burn_in=round(_BURN_IN / interval),
        )
        return Case(self.on_carrier(self.envelopes(self.channels) * np.exp(1j * phases.T)), links)

    def stuart_landau(self, gain: float = 0.5) -> Case:
        """Their squared amplitude of about 2 multiplies the coupling, which `gain` undoes."""
        links, step = self.tree(), _PACE / self.sfreq / 2
        coupling, z = gain * self._coupling(links), np.ones(self.channels, complex)
        count = 2 * self.times + round(_BURN_IN / step)
        path = np.sqrt(2 * step) * self.rng.standard_normal((count, 2 * self.channels)).view(
            complex
        )
        for row in path:  # each row holds its step's noise, and then its state
            row += z + step * ((1 - np.abs(z) ** 2) * z + coupling @ z)
            z = row
        return Case(self.on_carrier(path[-2 * self.times :: 2].T), links)

    def real(self) -> Case:
        """One channel of each of several people: real signals that are surely independent."""
        sources = []
        for person in self.rng.choice(len(self.real_sources), self.channels, replace=False):
            channels = self.real_sources[person]
            start = self.rng.integers(channels.shape[1] - self.times + 1)
            source = channels[self.rng.integers(len(channels)), start : start + self.times]
            sources.append(source / source.std())
        links = self.tree()
        return Case(wired(np.array(sources), links, self.sfreq), links)

    def average(self) -> Case:
        case = self.plain()
        return Case(case.signals - case.signals.mean(axis=0), case.links)

    def noisy_reference(self) -> Case:
        case = self.plain()
        return Case(case.signals - self.sources(1), case.links)

    def ica(self) -> Case:
        case, patterns = self.plain(), self.rng.standard_normal((self.channels, 2))
        return Case(case.signals - patterns @ np.linalg.pinv(patterns) @ case.signals, case.links)

    def rhythm_beside(self) -> Case:
        """A 10.5 Hz rhythm in every channel, with ten times their amplitude, beside 13 to 28 Hz."""
        case = self.plain(_LONGEST_DELAY / 15)
        offsets = self.rng.uniform(0, 2 * np.pi, (self.channels, 1))
        rhythm = 10 * np.cos(2 * np.pi * 10.5 * np.arange(self.times) / self.sfreq + offsets)
        return Case(case.signals + self.envelopes(1) * rhythm, case.links, {"band": (13, 28)})

    def locking(self) -> Case:
        """Trials of 2 s: one for each independent sample of a recording of this length."""
        trials, links, time = (
            round(4 * self.seconds),
            self.tree(),
            np.arange(2 * self.sfreq) / self.sfreq,
        )
        preferred = self.rng.uniform(-np.pi, np.pi, (self.channels, 1, 1))
        offsets = self.rng.vonmises(preferred, 1, (self.channels, trials, 1))
        evoked = np.cos(2 * np.pi * np.mean(self.band) * time + offsets).reshape(self.channels, -1)
        signals = wired(
            evoked + pink_noise(self.channels, evoked.shape[1], self.sfreq, self.rng),
            links,
            self.sfreq,
        )
        epochs = signals.reshape(self.channels, trials, -1).swapaxes(0, 1)
        return Case(
            epochs, links, {"across_trials_at": 1, "orientation": "epochs-by-channels-by-samples"}
        )

    def sensor_noise(self) -> Case:
        case = self.plain()
        return Case(case.signals + 0.7 * self.sources(), case.links)

    def fast_oscillators(self) -> Case:
        """So strongly coupled that they fluctuate faster than the band lets through."""
        return self.stuart_landau(gain=1)

    def long_delays(self) -> Case:
        return self.plain(0.08)


@dataclass(frozen=True)
class Scenario:
    """One row of the calibration on signals."""

    title: str
    make: Callable[[SignalMaker], Case]
    channels: tuple[int, ...] = (12,)
    longest: float = 300  # seconds


SCENARIOS = {
    "loops": Scenario("Delayed network with loops", SignalMaker.loops, longest=1200),
    "bursts": Scenario("The same, with common bursts", SignalMaker.bursts, longest=1200),
    "oscillators": Scenario("Oscillators, independent envelopes", SignalMaker.oscillators),
    "stuart_landau": Scenario("Stuart-Landau oscillators", SignalMaker.stuart_landau),
    "real": Scenario("Real sources, wired", SignalMaker.real, longest=60),
    "average": Scenario("Average reference", SignalMaker.average, (8, 12, 16, 24, 32)),
    "noisy_reference": Scenario("Noisy reference", SignalMaker.noisy_reference, (16, 24, 32)),
    "ica": Scenario("Two components removed", SignalMaker.ica, (32,)),
    "rhythm_beside": Scenario("Strong rhythm beside the band", SignalMaker.rhythm_beside),
    "locking": Scenario("Locking to a stimulus", SignalMaker.locking),
    "sensor_noise": Scenario("Sensor noise", SignalMaker.sensor_noise),
    "fast_oscillators": Scenario("Too narrow a band", SignalMaker.fast_oscillators),
    "long_delays": Scenario("Delays to 80 ms", SignalMaker.long_delays),
}
