"""How many of the edges that are called direct are false, and how many links are found."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import DataWarning, Fit, fit_recording, group_test
from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling_calibration.family.nodes import node_signals
from phasecoupling_calibration.family.recipe import FACTORS, WEAK, Recipe
from phasecoupling_calibration.family.recording import recorded
from phasecoupling_calibration.generators import SignalMaker
from phasecoupling_calibration.signals import LEVEL

SUBJECTS, SUBJECT_SECONDS = 12, 60
_BOOTSTRAPS = 1000


def counts(edges: pd.DataFrame, weights: NDArray) -> dict[str, int]:
    """`weights` is (source, target). In a flow's table, a link in the wrong direction is false."""
    if "source" in edges:
        weights = weights[~np.eye(len(weights), dtype=bool)]
    else:
        weights = np.maximum(weights, weights.T)[np.triu_indices(len(weights), 1)]
    absent, weak = weights == 0, (weights > 0) & (weights <= WEAK)
    direct, dependent = (edges[column].to_numpy() < LEVEL for column in ("q_direct", "q_value"))
    if_kept = edges.get("q_no_leakage", edges["q_direct"]).to_numpy() < LEVEL  # --leakage keep
    lagged = direct & (edges.get("q_lagged", edges["q_direct"]).to_numpy() < LEVEL)
    masks = {
        "direct": direct,
        "false_direct": direct & absent,
        "dependent": dependent,
        "false_dependent": dependent & absent,
        "links": weights > WEAK,
        "found": direct & (weights > WEAK),
        "found_dependent": dependent & (weights > WEAK),
        "found_if_kept": if_kept & (weights > WEAK),
        "direct_if_kept": if_kept,
        "false_if_kept": if_kept & absent,
        "direct_lagged": lagged,
        "false_lagged": lagged & absent,
        "found_lagged": lagged & (weights > WEAK),
        "weak_links": weak,
        "weak_found": direct & weak,
    }
    found = {name: int(mask.sum()) for name, mask in masks.items()}
    return found | {"withheld": int(edges["q_direct"].isna().all())}


def _fit(signals: NDArray, recipe: Recipe) -> Fit:
    """With the defaults alone. The check of the model decides no verdict."""
    return fit_recording(signals, recipe.band, recipe.sfreq, check=False, progress=False)


def simulated(recipe: Recipe, maker: SignalMaker, cleaning_seed: int | None = None) -> NDArray:
    return recorded(node_signals(recipe, maker), recipe.kinds, maker, cleaning_seed)


def counted_rows(signals: NDArray, recipe: Recipe, durations: Sequence[float]) -> Iterator[dict]:
    """The first seconds of one simulation are fitted, for each duration."""
    for seconds in durations:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            edges = _fit(signals[:, : round(seconds * recipe.sfreq)], recipe).edges()
        yield {"data": f"{seconds:g} s", **recipe.kinds, **counts(edges, recipe.weights)}


def study_row(recipe: Recipe, rng: np.random.Generator) -> dict:
    """People who share the links. Their weights and noise are their own.

    In half of the studies all are cleaned alike, as when all blink, or one electrode is always bad.
    """
    cleaning_seed, fits = int(rng.integers(2**31)) if rng.random() < 0.5 else None, []
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        for _ in range(SUBJECTS):
            links = [
                Link(k.a, k.b, k.weight * rng.uniform(0.75, 1.25), k.delay) for k in recipe.links
            ]
            own = replace(recipe, links=links)
            fits.append(_fit(simulated(own, own.maker(SUBJECT_SECONDS, rng), cleaning_seed), own))
        edges = group_test(fits, permutations=19, progress=False)
    return {"data": f"{SUBJECTS} subjects", **recipe.kinds, **counts(edges, recipe.weights)}


def pooled_rates(draws: pd.DataFrame) -> dict[str, float]:
    """Recordings without any verdict count in `power`, and not in `power_if_judged`."""
    total, judged = draws.sum(numeric_only=True), draws[draws["withheld"] == 0]
    # False edges come in clusters, so the interval resamples whole networks.
    again = np.random.default_rng(0).integers(len(draws), size=(_BOOTSTRAPS, len(draws)))
    false, called = (draws[c].to_numpy()[again].sum(axis=1) for c in ("false_direct", "direct"))
    low, high = np.percentile(false / np.maximum(called, 1), [2.5, 97.5])
    return {
        "networks": len(draws),
        "withheld": total["withheld"],
        "direct": total["direct"],
        "false_share": total["false_direct"] / max(total["direct"], 1),
        "false_low": low,
        "false_high": high,
        "power": total["found"] / max(total["links"], 1),
        "power_if_judged": total["found"] / max(judged["links"].sum(), 1),
        "any_false": np.mean(draws["false_direct"] > 0),
        "false_share_if_kept": total["false_if_kept"] / max(total["direct_if_kept"], 1),
        "power_if_kept": total["found_if_kept"] / max(total["links"], 1),
        "false_share_lagged": total["false_lagged"] / max(total["direct_lagged"], 1),
        "power_lagged": total["found_lagged"] / max(total["links"], 1),
        "weak_power": total["weak_found"] / max(total["weak_links"], 1),
        "false_share_dependent": total["false_dependent"] / max(total["dependent"], 1),
        "power_dependent": total["found_dependent"] / max(total["links"], 1),
    }


def _without_mixing(draws: pd.DataFrame) -> dict[str, float]:
    if "mixing" not in draws or not (unmixed := draws["mixing"] == "none").any():
        return {}
    rates = pooled_rates(draws[unmixed])
    return {f"{name}_unmixed": rates[name] for name in ("false_share", "power")}


def family_rates(draws: pd.DataFrame) -> pd.DataFrame:
    """Over all networks, over those without any nuisance, and over each kind."""
    rows = []
    for data, own in draws.groupby("data", sort=False):
        parts = [("all", "all", own)]
        own = own.dropna(axis=1, how="all")
        if "mixing" in own:
            nuisances = own[["noise", "cleaning", "mixing", "jolts", "reference"]]
            plain = own[nuisances.isin(["none", "quiet"]).all(axis=1)]
            parts += [
                ("all", "no nuisance", plain),
                ("mixing", "any", own.query("mixing != 'none'")),
            ]
        for factor in own.columns.intersection(list(FACTORS)):
            kinds = dict.fromkeys([*FACTORS[factor], *own[factor]])
            parts += [(factor, kind, own[own[factor] == kind]) for kind in kinds]
        for factor, kind, part in parts:
            if len(part):
                rates = pooled_rates(part) | _without_mixing(part)
                rows.append({"data": data, "factor": factor, "kind": kind, **rates})
    return pd.DataFrame(rows)
