"""Networks beyond the family: each kind takes one of its properties further, or adds a nuisance."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling_calibration.family.nodes import node_signals
from phasecoupling_calibration.family.recipe import (
    CHANNELS,
    LINKS_PER_CHANNEL,
    RHYTHM_OF_COLUMNS,
    Recipe,
    draw_recipe,
)
from phasecoupling_calibration.family.recording import noise_like, recorded
from phasecoupling_calibration.generators import SignalMaker

_RHYTHMS = ["Stuart-Landau", "Kuramoto", "Jansen-Rit"]


@dataclass(frozen=True)
class Harder:
    """How a kind differs from the family. Noise and sources are sized against a quiet channel."""

    channels: tuple[int, int] = CHANNELS
    links_per_channel: tuple[float, float] = LINKS_PER_CHANNEL
    noise: float = 0  # the most that a sensor has, in place of the family's
    common_sources: int = 0  # that reach all channels without lag, and are not recorded
    as_recorded: bool = False  # no cleaning, and a quiet reference
    faint: bool = False  # as in `faint_case`
    noisy_grid: bool = False  # neighbours pick each other up, and their sensors' noise differs


HARDER = {
    "few_channels": Harder(channels=(5, 9), as_recorded=True),
    "many_channels": Harder(channels=(48, 80)),
    "many_links": Harder(links_per_channel=(2, 3)),
    "heavy_noise": Harder(noise=2),
    "common_source": Harder(common_sources=1),
    "common_sources": Harder(common_sources=3),
    "faint_rhythms": Harder(faint=True),
    "small_grids": Harder(channels=(10, 20), noisy_grid=True),
}


def _with_nuisance(signals: NDArray, kind: Harder, maker: SignalMaker) -> NDArray:
    d, count, rng = len(signals), kind.common_sources, maker.rng
    noise = rng.uniform(0, kind.noise, (d, 1)) * noise_like(signals, d, maker)
    if not count:
        return signals + noise
    loadings = rng.uniform(0, 1, (d, count)) / np.sqrt(count)
    return signals + noise + loadings @ noise_like(signals, count, maker)


def draw_rhythms(rng: np.random.Generator) -> Recipe:
    return draw_recipe(rng, nodes=str(rng.choice(_RHYTHMS)))


def faint_case(recipe: Recipe, seconds: float, rng: np.random.Generator) -> tuple[NDArray, Recipe]:
    """Rhythms that leak on a grid. Within 2 Hz of them, the noise is 0.3 to 1.5 times as large."""
    kinds = recipe.kinds | dict.fromkeys(["noise", "cleaning", "jolts"], "none")
    kinds |= {"mixing": "neighbours", "reference": "quiet"}
    maker = recipe.maker(seconds, rng)
    signals = recorded(node_signals(recipe, maker), kinds, maker)
    rhythm = RHYTHM_OF_COLUMNS if kinds["nodes"] == "Jansen-Rit" else sum(recipe.band) / 2
    noise = noise_like(signals, len(signals), replace(maker, band=(rhythm - 2, rhythm + 2)))
    noisy = signals + rng.uniform(0.3, 1.5) * noise
    return noisy, replace(recipe, kinds=kinds | {"noise": "equal"})


def harder_case(kind: Harder, seconds: float, rng: np.random.Generator) -> tuple[NDArray, Recipe]:
    if kind.faint:
        return faint_case(draw_rhythms(rng).in_alpha(), seconds, rng)
    fixed = {"mixing": "none"} | ({"noise": "none"} if kind.noise else {})
    if kind.as_recorded:
        fixed |= {"cleaning": "none", "reference": "quiet"}
    recipe = draw_recipe(rng, 0, False, kind.channels, kind.links_per_channel, **fixed).in_alpha()
    if kind.noisy_grid:
        recipe = replace(recipe, kinds=recipe.kinds | {"mixing": "neighbours", "noise": "unequal"})
    maker = recipe.maker(seconds, rng)
    signals = _with_nuisance(node_signals(recipe, maker), kind, maker)
    return recorded(signals, recipe.kinds, maker), recipe
