"""How many of the links that `flow` and `flow-study` call are false, with their defaults alone."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling import DataWarning, Flow, flow, group_test
from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling_calibration.family.angles import oscillator_rows
from phasecoupling_calibration.family.edges import counts, simulated
from phasecoupling_calibration.family.flow_cases import (
    CASES,
    TRIAL_SECONDS,
    FlowCases,
    a_sample_slower,
    possible_cases,
)
from phasecoupling_calibration.family.nodes import through_network
from phasecoupling_calibration.family.recipe import LINKS_PER_CHANNEL, Recipe, draw_recipe
from phasecoupling_calibration.family.recording import cleaned, mixed, noise_like

MINUTES = (1, 5, 20)
SUBJECTS = 10
SHARED = "study: links under noise and leakage"
NOISE = "study: conditions that differ in noise"
POWER = "study: conditions that differ in power and gain"
CLEANING = "study: groups that differ in cleaning"
STUDIES = (SHARED, NOISE, POWER, CLEANING)
_CHANNELS = (10, 14)  # of a study: the fewest and the most
_CHANGED_LINKS = 3


def label(case: str, minutes: int) -> str:
    return f"{case}, {minutes} min"


def flow_of(signals: NDArray, recipe: Recipe, minutes: float | None = None) -> Flow:
    """Of the first minutes, or of all."""
    if signals.ndim == 3:
        start = signals[: minutes and round(60 * minutes / TRIAL_SECONDS)]
        layout = "epochs-by-channels-by-samples"
    else:
        start = signals[:, : minutes and round(60 * minutes * recipe.sfreq)]
        layout = "channels-by-samples"
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return flow(start, recipe.band, recipe.sfreq, orientation=layout, progress=False)


def recording_rows(case: str, cases: FlowCases) -> Iterator[dict]:
    signals, recipe = CASES[case](cases)
    for minutes in (each for each in MINUTES if 60 * each <= cases.seconds):
        found = counts(flow_of(signals, recipe, minutes).edges(), recipe.weights)
        yield {"data": label(case, minutes), **recipe.kinds, **found}


def _network(rng: np.random.Generator, fixed: Mapping[str, str]) -> Recipe:
    return a_sample_slower(draw_recipe(rng, 0, False, _CHANNELS, LINKS_PER_CHANNEL, **fixed))


def _of_one_subject(recipe: Recipe, rng: np.random.Generator) -> Recipe:
    links = [Link(k.a, k.b, k.weight * rng.uniform(0.75, 1.25), k.delay) for k in recipe.links]
    return replace(recipe, links=links)


def _shared_links(seconds: float, rng: np.random.Generator) -> tuple[list[list[NDArray]], Recipe]:
    """One side. Each subject has sensor noise, and in two studies of three the channels leak."""
    mixing = str(rng.choice(["none", "neighbours", "head model"]))
    noise = str(rng.choice(["equal", "unequal"]))
    fixed = {"mixing": mixing, "noise": noise, "cleaning": "none", "rate": "125 Hz"}
    fixed["reference"] = str(rng.choice(["quiet", "noisy", "average"]))
    recipe = _network(rng, fixed)
    subjects = [_of_one_subject(recipe, rng) for _ in range(SUBJECTS)]
    return [[simulated(own, own.maker(seconds, rng)) for own in subjects]], recipe


def _two_sides(
    kind: str, seconds: float, rng: np.random.Generator
) -> tuple[list[list[NDArray]], Recipe]:
    """The second side has a nuisance, and lacks a few links. The recipe returned has just those."""
    fixed = {"direction": "one-way", "rate": "125 Hz", "nodes": "linear"}
    recipe = _network(rng, fixed)
    d = recipe.channels
    maker = recipe.maker(seconds, rng)
    mixing = mixed(np.eye(d), str(rng.choice(["none", "neighbours"])), rng)[0]
    noise = rng.uniform(0, 1.5, (d, 1))
    of_reference = rng.choice([0, 1])
    loudness = np.where(rng.random((d, 1)) < 0.5, rng.uniform(1, 2, (d, 1)), 1)
    gains = rng.uniform(0.7, 1.4, (d, 1))

    def recorded(own: Recipe, nuisance: str | None) -> NDArray:
        sources = maker.sources() * (loudness if nuisance == POWER else 1)
        signals = mixing @ through_network(sources, own)
        sensors = noise_like(sources, d + 1, maker)
        signals += 0.3 * noise_like(sources, d, maker)
        if nuisance == NOISE:
            return signals + noise * sensors[:d] + of_reference * sensors[d]
        if nuisance == CLEANING and rng.random() < 0.5:
            return cleaned(signals, "ICA", rng)
        return gains * signals if nuisance == POWER else signals

    first = [_of_one_subject(recipe, rng) for _ in range(SUBJECTS)]
    second = [_of_one_subject(recipe, rng) for _ in first] if kind == CLEANING else first
    sides = [
        [recorded(own, None) for own in first],
        [recorded(replace(own, links=own.links[_CHANGED_LINKS:]), kind) for own in second],
    ]
    return sides, replace(recipe, links=recipe.links[:_CHANGED_LINKS])


def study_rows(kind: str, seconds: float, rng: np.random.Generator) -> Iterator[dict]:
    """For a comparison, a call is a `changed`, and a link is one that did change."""
    sides, recipe = (
        _shared_links(seconds, rng) if kind == SHARED else _two_sides(kind, seconds, rng)
    )
    for minutes in (each for each in MINUTES if 60 * each <= seconds):
        flows = [[flow_of(signals, recipe, minutes) for signals in side] for side in sides]
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            others = None if kind == SHARED else flows[1]
            edges = group_test(flows[0], others, paired=kind in (NOISE, POWER))
        if kind != SHARED:
            edges["q_direct"] = edges["q_changed"]
        yield {"data": label(kind, minutes), **counts(edges, recipe.weights)}


def draw_rows(
    number: int,
    sizes: Mapping[str, int],
    rng_named: Callable[[str], np.random.Generator],
    people: Sequence[NDArray],
    neurolib: bool,
) -> Iterator[dict]:
    """One draw of each kind whose count in `sizes` exceeds `number`. The first ones are long."""

    def rng_of(kind: str) -> np.random.Generator:
        return rng_named(f"calibration/directed/{number}/{kind}")

    def seconds(long_ones: str) -> int:
        return 60 * (MINUTES[-1] if number < sizes[long_ones] else MINUTES[-2])

    if number < sizes["networks"]:
        for case in possible_cases(len(people)):
            cases = FlowCases(seconds("long_networks"), rng_of(case), people, neurolib)
            yield from recording_rows(case, cases)
        yield from oscillator_rows(sizes["steps"], rng_of("oscillators"))
    if number < sizes["studies"]:
        for kind in STUDIES:
            yield from study_rows(kind, seconds("long_studies"), rng_of(kind))
