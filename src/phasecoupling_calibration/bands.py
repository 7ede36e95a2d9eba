"""How many pairs that spectrum, delays and scan call direct are false, with and without leakage."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import DataWarning, ask
from phasecoupling._bands.pairs import pair_verdicts
from phasecoupling_calibration.family.edges import simulated
from phasecoupling_calibration.family.recipe import WEAK, Recipe, draw_recipe
from phasecoupling_paper.pages import markdown_table

MIXINGS = {"none": "none", "neighbours": "neighbours", "head": "head model"}  # the family's kinds
_CHANNELS = (10, 20)
_WINDOWS = 3  # of a scan


def _counts(verdicts: NDArray, recipe: Recipe) -> dict[str, int]:
    weights = np.maximum(recipe.weights, recipe.weights.T)[np.triu_indices(recipe.channels, 1)]
    direct = verdicts == "direct"
    masks = {
        "direct": direct,
        "false_direct": direct & (weights == 0),
        "links": weights > WEAK,
        "found": direct & (weights > WEAK),
    }
    return {name: int(mask.sum()) for name, mask in masks.items()}


def network_counts(
    mixing: str, seconds: float, rng: np.random.Generator, people: Sequence[NDArray] = ()
) -> list[dict]:
    """A row for each question, of one network. A pair is direct if any of its rows is."""
    recipe = draw_recipe(
        rng, len(people), neurolib=False, channels=_CHANNELS, mixing=MIXINGS[mixing]
    )
    signals = simulated(recipe, recipe.maker(seconds, rng, people))
    window = signals.shape[1] / recipe.sfreq / _WINDOWS
    questions = {
        "spectrum": {"band": recipe.band},
        "delays": {"band": recipe.band},
        "scan": {"bands": [recipe.band], "window": window, "step": window},
    }
    rows = []
    for question, options in questions.items():
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            result = ask(question, signals.T, sfreq=recipe.sfreq, progress=False, **options)
        verdicts = pair_verdicts(result.tables["edges"]).to_numpy()
        rows.append({"question": question, **_counts(verdicts, recipe)})
    return rows


def band_rates(
    mixing: str,
    networks: int,
    seconds: float,
    rng: np.random.Generator,
    people: Sequence[NDArray] = (),
) -> pd.DataFrame:
    """A row for each question."""
    rows = [row for _ in range(networks) for row in network_counts(mixing, seconds, rng, people)]
    total = pd.DataFrame(rows).groupby("question", as_index=False, sort=False).sum()
    return total.assign(
        mixing=MIXINGS[mixing],
        networks=networks,
        duration=seconds,
        false_share=total["false_direct"] / total["direct"].clip(lower=1),
        power=total["found"] / total["links"],
    )


def _cell(rows: pd.DataFrame) -> str:
    total = rows[["false_direct", "direct", "found", "links"]].sum()
    false = total["false_direct"] / max(total["direct"], 1)
    return f"{false:.1%} of {total['direct']} false; {total['found'] / total['links']:.0%} found"


def bands_section(rates: pd.DataFrame) -> str:
    """The table of docs/calibration.md."""
    kinds = [*rates.groupby("mixing", sort=False), ("all", rates)]
    rows = [
        {"Mixing": mixing}
        | {f"`{name}`": _cell(own) for name, own in rows.groupby("question", sort=False)}
        for mixing, rows in kinds
    ]
    return markdown_table(pd.DataFrame(rows))
