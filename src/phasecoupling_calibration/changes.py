"""How often `compare` calls a pair changed: where only noise or power did, and where a link did."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import DataWarning, Fit, ask, compare, fit_recording
from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling_calibration.events import SCENARIOS, TRIALS, trials_with
from phasecoupling_calibration.family.nodes import node_signals, through_network
from phasecoupling_calibration.family.recipe import REAL_SFREQ, WEAK, Recipe, draw_recipe
from phasecoupling_calibration.family.recording import cleaned, mixed, noise_like, referenced
from phasecoupling_calibration.generators import SignalMaker
from phasecoupling_paper.pages import markdown_table

KINDS = {
    "reference": "The reference's noise alone",
    "noise": "Sensor noise alone",
    "gains": "Gains alone, of 0.5 to 2",
    "louder": "A third of the sources are 1.5 to 2.5 times louder",
    "both ways": "Every source is 0.5 to 2 times as loud",
    "links": "1 to 3 links come, go or weaken",
    "links and louder": "The same, and sources are louder",
}
WINDOWS = "Two windows of trials"
WINDOW_KINDS = {kind: title for kind, title in SCENARIOS.items() if kind != "real"}
_CHANNELS = (10, 20)
_LARGEST_LOOP_GAIN = 0.8  # below that at which the family would weaken all links
_LINEAR = ("linear", "bursts", "real EEG")  # nodes whose sources can be told from their network
_COUNTS = ["changed", "false", "differ", "false_differ", "changes", "found", "found_differ"]


def _scaled(link: Link, factor: float) -> Link:
    return Link(link.a, link.b, link.weight * factor, link.delay)


def _with_changed_links(recipe: Recipe, rng: np.random.Generator) -> Recipe:
    """Each change adds a link, removes one, or leaves 40% of it."""
    links = list(recipe.links)
    for _ in range(rng.integers(1, 4)):
        if rng.random() < 0.4:
            absent = np.argwhere((recipe.weights + recipe.weights.T + np.eye(recipe.channels)) == 0)
            a, b = rng.permutation(absent)[0].tolist()
            delay = recipe.links[int(rng.integers(len(recipe.links)))].delay
            links.append(Link(a, b, rng.uniform(0.3, 0.6), delay))
        else:
            strong = [link for link in recipe.links if link.weight > WEAK]
            ends = set(strong[int(rng.integers(len(strong)))][:2])
            left = rng.choice([0, 0.4])
            links = [_scaled(link, left) if {link.a, link.b} == ends else link for link in links]
    return replace(recipe, links=links)


def _equally_stable(recipes: Sequence[Recipe]) -> list[Recipe]:
    """Loops are weakened in all alike, or one new link would change the weights of all others."""
    gain = max(np.abs(np.linalg.eigvals(recipe.weights)).max() for recipe in recipes)
    factor = 1 / max(1, gain / _LARGEST_LOOP_GAIN)
    return [
        replace(recipe, links=[_scaled(link, factor) for link in recipe.links])
        for recipe in recipes
    ]


@dataclass(frozen=True)
class _Subject:
    """One network in one lab. It is simulated for twice the time, and each side takes a half."""

    recipe: Recipe
    seconds: float
    seed: int
    people: Sequence[NDArray]

    def maker(self, stream: int, seconds: float) -> SignalMaker:
        return self.recipe.maker(seconds, np.random.default_rng([self.seed, stream]), self.people)

    def halves(self, recipe: Recipe) -> list[NDArray]:
        return np.array_split(node_signals(recipe, self.maker(0, 2 * self.seconds)), 2, axis=1)

    def recorded(self, nodes: NDArray, kind: str, like: NDArray, side: int) -> NDArray:
        """The lab is the same each time, but for what `kind` changes. `like` sizes its noise."""
        kinds = self.recipe.kinds
        lab = np.random.default_rng([self.seed, 1])
        maker = self.maker(2 + side, self.seconds)
        signals, sensors = mixed(nodes, kinds["mixing"], lab)
        count = sensors.shape[1]
        levels = {"none": 0, "equal": lab.uniform(0.2, 0.7), "unequal": lab.uniform(0, 0.9, count)}
        noise = np.hypot(levels[kinds["noise"]], lab.uniform(0, 1, count) * (kind == "noise"))
        signals = signals + (sensors * noise) @ noise_like(like, count, maker)
        common = lab.uniform(0.3, 1.5) * (kinds["reference"] == "noisy") + (kind == "reference")
        signals -= common * noise_like(like, 1, maker)
        signals *= 2 ** (lab.uniform(-1, 1, (len(signals), 1)) * (kind == "gains"))
        if kinds["reference"] != "noisy":
            signals = referenced(signals, kinds["reference"], maker)
        return cleaned(signals, kinds["cleaning"], lab)


def _sides(subject: _Subject, changed: Recipe, rng: np.random.Generator) -> Iterator[NDArray]:
    """The signals of side A, and then of side B in each of `KINDS`."""
    recipe = subject.recipe
    d = recipe.channels
    louder = np.where(rng.permutation(d) < d / 3, rng.uniform(1.5, 2.5, d), 1)[:, None]
    both_ways = 2 ** rng.uniform(-1, 1, (d, 1))
    if recipe.kinds["nodes"] in _LINEAR:
        first, second = subject.halves(replace(recipe, links=[]))
        before = through_network(first, recipe)
        same = through_network(second, recipe)
        others = [
            through_network(second * sizes, network)
            for sizes, network in [
                (louder, recipe),
                (both_ways, recipe),
                (1, changed),
                (louder, changed),
            ]
        ]
    else:  # an oscillator that is louder is so at its output
        before, same = subject.halves(recipe)
        after = subject.halves(changed)[1]
        others = [same * louder, same * both_ways, after, after * louder]
    yield subject.recorded(before, "", before, side=0)
    for side, (kind, nodes) in enumerate(zip(KINDS, [same] * 3 + others, strict=True), 1):
        yield subject.recorded(nodes, kind, before, side)


def _fit(signals: NDArray, recipe: Recipe, seconds: float) -> Fit:
    return fit_recording(
        signals[:, : round(seconds * recipe.sfreq)],
        recipe.band,
        recipe.sfreq,
        orientation="channels-by-samples",
        check=False,
        progress=False,
    )


def _counts(edges: pd.DataFrame, is_changed: NDArray) -> dict[str, int]:
    called = edges["verdict"].to_numpy() == "changed"
    differs = called | (edges["verdict"].to_numpy() == "with power")
    masks = [called, called & ~is_changed, differs, differs & ~is_changed]
    masks += [is_changed, called & is_changed, differs & is_changed]
    counts = {name: int(mask.sum()) for name, mask in zip(_COUNTS, masks, strict=True)}
    return counts | {"withheld": int((edges["verdict"] == "not tested").all())}


def change_rows(
    rng: np.random.Generator,
    leaks: bool,
    durations: Sequence[float],
    people: Sequence[NDArray] = (),
) -> Iterator[dict]:
    """One network of the family, against itself in each of `KINDS`, for each duration."""
    mixing = str(rng.choice(["neighbours", "head model"])) if leaks else "none"
    rate = f"{REAL_SFREQ} Hz"
    recipe = draw_recipe(rng, len(people), False, _CHANNELS, mixing=mixing, rate=rate, jolts="none")
    if recipe.kinds["cleaning"] == "ICA":  # each side's own would differ, and get no verdict
        recipe = replace(recipe, kinds=recipe.kinds | {"cleaning": "projection"})
    recipe, changed = _equally_stable([recipe, _with_changed_links(recipe, rng)])
    moved = recipe.weights != changed.weights
    is_changed = (moved | moved.T)[np.triu_indices(recipe.channels, 1)]
    sides = _sides(_Subject(recipe, max(durations), int(rng.integers(2**31)), people), changed, rng)
    first = next(sides)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        fits = {seconds: _fit(first, recipe, seconds) for seconds in durations}
        for kind, second in zip(KINDS, sides, strict=True):
            for seconds, fit in fits.items():
                edges = compare(fit, _fit(second, recipe, seconds))
                counts = _counts(edges, is_changed & kind.startswith("links"))
                yield {"data": f"{seconds / 60:g} min", "kind": kind, "leakage": leaks, **counts}


def window_row(kind: str, rng: np.random.Generator) -> dict:
    """Before against after the events of 20 to 60 trials, in one of `WINDOW_KINDS`."""
    raw = trials_with(kind, rng, trials=int(rng.integers(TRIALS[0], TRIALS[1] + 1)))
    trials: dict[str, Any] = {"events": "go", "epoch": (-1.5, 2), "check": False, "progress": False}
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        edges = ask("compare", raw, window_a=(-1.3, -0.3), window_b=(0, 1), **trials).edges()
    is_linked = (edges["channel_a"] == raw.ch_names[0]) & (edges["channel_b"] == raw.ch_names[-1])
    counts = _counts(edges, is_linked.to_numpy() & ("link" in kind))
    return {"data": WINDOWS, "kind": kind, "leakage": kind == "louder", **counts}


def change_rates(draws: pd.DataFrame) -> pd.DataFrame:
    """Over all comparisons of each amount of data, and over each kind without leakage and with it.

    Where nothing changed, every call is false. So `false_rate` is the mean over comparisons of each
    one's false share, which is the false discovery rate. `false_share` pools all their calls.
    """
    rows = []
    for data, own in draws.groupby("data", sort=False):
        parts = [("all", "both", own)]
        for (kind, leaks), part in own.groupby(["kind", "leakage"], sort=False):
            parts.append((str(kind), "yes" if leaks else "no", part))
        for kind, leakage, part in parts:
            total = part[[*_COUNTS, "withheld"]].sum()
            rates = {
                "false_rate": (part["false"] / part["changed"].clip(lower=1)).mean(),
                "false_share": total["false"] / max(total["changed"], 1),
                "power": total["found"] / total["changes"] if total["changes"] else np.nan,
            }
            labels = {"data": data, "kind": kind, "leakage": leakage, "comparisons": len(part)}
            rows.append(labels | total.to_dict() | rates)
    return pd.DataFrame(rows)


def _cell(rows: pd.DataFrame) -> str:
    total = rows[_COUNTS].sum()
    text = f"{total['false']} of {total['changed']} false" if total["changed"] else "None called"
    text += f" ({total['false_differ']} differ falsely)"
    if total["changes"]:
        text += f"; {total['found'] / total['changes']:.0%} found"
        text += f" ({total['found_differ'] / total['changes']:.0%} differ)"
    return text


def changes_section(rates: pd.DataFrame) -> str:
    """The tables of docs/calibration.md. In brackets is what `q_value` alone would call."""
    tables = []
    for titles, is_windows in (KINDS, False), (WINDOW_KINDS, True):
        own = rates[(rates["data"] == WINDOWS) == is_windows]
        counts = own[own["kind"] != "all"].groupby("data", sort=False)["comparisons"].max()
        rows = [
            {"What differs": titles.get(kind, "All kinds"), "Leakage": leakage}
            | {
                f"{data} ({counts[data]} comparisons a row)": _cell(each)
                for data, each in part.groupby("data", sort=False)
            }
            for kind in [*titles, "all"]
            for leakage, part in own[own["kind"] == kind].groupby("leakage")
        ]
        tables.append(markdown_table(pd.DataFrame(rows)))
    return "\n".join(tables)
