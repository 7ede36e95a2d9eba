"""How many of the links that `flow` calls are false, on the family's networks."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling import DataWarning, flow
from phasecoupling_calibration.family.edges import counts
from phasecoupling_calibration.family.nodes import real_signals
from phasecoupling_calibration.family.recipe import Recipe

SLOW, FAST, MIXTURES = "a sample or more", "under a sample", "mixtures"


def with_delays(recipe: Recipe, speed: str, rng: np.random.Generator) -> Recipe:
    """Each link takes one sample longer than in the family, or else a part of one sample."""
    sample = 1 / recipe.sfreq
    if speed == SLOW:
        return replace(recipe, links=[k._replace(delay=k.delay + sample) for k in recipe.links])
    links = [k._replace(delay=rng.uniform(0, sample)) for k in recipe.links]
    return replace(recipe, links=links)


def flow_counts(signals: NDArray, recipe: Recipe) -> dict[str, int]:
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        edges = flow(signals, recipe.band, recipe.sfreq, progress=False).edges()
    return counts(edges, recipe.weights)


def mixture_counts(
    recipe: Recipe, seconds: float, rng: np.random.Generator, people: Sequence[NDArray]
) -> dict[str, int]:
    """Of independent real sources, mixed at random and without lag. Every link is false."""
    sources = real_signals(recipe.maker(seconds, rng, people))
    mixing = np.eye(len(sources)) + rng.uniform(0.1, 1) * rng.standard_normal((len(sources),) * 2)
    return flow_counts(mixing @ sources, replace(recipe, links=[]))
