"""Networks beyond the family: each kind takes one of its properties further, or adds a nuisance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling_calibration.family.nodes import node_signals
from phasecoupling_calibration.family.recipe import CHANNELS, LINKS_PER_CHANNEL, Recipe, draw_recipe
from phasecoupling_calibration.family.recording import noise_like, recorded
from phasecoupling_calibration.generators import SignalMaker


@dataclass(frozen=True)
class Harder:
    """How a kind differs from the family. Noise and sources are sized against a quiet channel."""

    channels: tuple[int, int] = CHANNELS
    links_per_channel: tuple[float, float] = LINKS_PER_CHANNEL
    noise: float = 0  # the most that a sensor has, in place of the family's
    common_sources: int = 0  # that reach all channels without lag, and are not recorded
    as_recorded: bool = False  # no cleaning, and a quiet reference


HARDER = {
    "few_channels": Harder(channels=(5, 9), as_recorded=True),
    "many_channels": Harder(channels=(48, 80)),
    "many_links": Harder(links_per_channel=(2, 3)),
    "heavy_noise": Harder(noise=2),
    "common_source": Harder(common_sources=1),
    "common_sources": Harder(common_sources=3),
}


def _with_nuisance(signals: NDArray, kind: Harder, maker: SignalMaker) -> NDArray:
    d, count, rng = len(signals), kind.common_sources, maker.rng
    noise = rng.uniform(0, kind.noise, (d, 1)) * noise_like(signals, d, maker)
    if not count:
        return signals + noise
    loadings = rng.uniform(0, 1, (d, count)) / np.sqrt(count)
    return signals + noise + loadings @ noise_like(signals, count, maker)


def harder_case(kind: Harder, seconds: float, rng: np.random.Generator) -> tuple[NDArray, Recipe]:
    fixed = {"mixing": "none"} | ({"noise": "none"} if kind.noise else {})
    if kind.as_recorded:
        fixed |= {"cleaning": "none", "reference": "quiet"}
    recipe = draw_recipe(rng, 0, False, kind.channels, kind.links_per_channel, **fixed).in_alpha()
    maker = recipe.maker(seconds, rng)
    signals = _with_nuisance(node_signals(recipe, maker), kind, maker)
    return recorded(signals, recipe.kinds, maker), recipe
