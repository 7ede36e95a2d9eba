"""The paper's quantitative claims, measured and judged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phasecoupling import mse, q95
from phasecoupling_paper.columns import complex_values

Tables = Mapping[str, pd.DataFrame]
Estimates = Mapping[str, Mapping[str, NDArray]]
SWEEP_CLAIMS: dict[int, tuple[str, str, float | str]] = {
    100: ("accurate_at_100_per_dimension", "highly accurate", "highly accurate"),
    1000: ("full_recovery_at_1000", "complete", 1),
}
_CONCENTRATED = 0.1  # the total variation from uniform beyond which we would not call it flat
_NOISE_MULTIPLE = 5


@dataclass(frozen=True)
class Claim:
    """One quantitative claim of the paper, with our value for it."""

    id: str
    claim: str
    measure: str
    paper: float | str
    ours: float
    low: float = np.nan
    high: float = np.nan
    provided: str = ""  # what must hold too, where a trivial answer would pass the measure
    holds: bool = True
    reduced: str = ""  # the sizes that were run, if they are not the paper's


def _reduced(what: str, run: int, paper: int) -> str:
    return "" if run == paper else f"{run:,} {what}, where the paper has {paper:,}"


def _from_uniform(density: ArrayLike) -> float:
    return float(np.pi * np.abs(np.asarray(density) - 1 / (2 * np.pi)).mean())


def over_seeds(values: ArrayLike) -> tuple[float, float, float]:
    """The median, and the 5th and 95th percentiles."""
    median, low, high = np.percentile(np.asarray(values), [50, 5, 95])
    return median, low, high


def _single_phases(tables: Tables) -> Iterator[Claim]:
    marginals = tables["figure1_marginals"].groupby("channel")["density"]
    difference = tables["figure1_difference"]
    condition: dict[str, Any] = {
        "provided": "the phase difference is not flat too",
        "holds": _from_uniform(difference["density"]) > _CONCENTRATED,
    }
    yield Claim(
        "flat_marginals",
        "Each site's phase is uniformly distributed (Figure 1 e, f)",
        "total variation from uniform, worse site",
        "flat",
        max(_from_uniform(density) for _, density in marginals),
        **condition,
    )
    yield Claim(
        "von_mises_difference",
        "A von Mises distribution describes the phase difference (Figure 1 d)",
        "total variation between histogram and fit",
        "quite well",
        np.pi * np.abs(difference["density"] - difference["von_mises"]).mean(),
        **condition,
    )


def _link_errors(fits: Mapping[str, NDArray]) -> NDArray:
    truth, found = fits["truth"][:, [0, 1], [1, 2]], fits["estimate"][:, 0, [0, 1], [1, 2]]
    return (np.abs(found - truth) / np.abs(truth)).max(axis=1)


def _three_oscillators(tables: Tables, estimates: Estimates) -> Iterator[Claim]:
    fits = estimates["hamiltonian"]
    error = "median over seeds of the worse link's |error| / kappa"
    yield Claim(
        "recovery_within_1_percent",
        "Three oscillators' couplings are recovered to within 1%",
        error,
        0.01,
        *over_seeds(_link_errors(fits)),
    )
    yield Claim(
        "no_indirect_coupling",
        "No coupling is found between oscillators 1 and 3",
        "median over seeds of estimated kappa_13 / largest true kappa",
        0,
        *over_seeds(np.abs(fits["estimate"][:, 0, 0, 2]) / np.abs(fits["truth"]).max()),
    )
    yield Claim(
        "indirect_correlation",
        "The phases of oscillators 1 and 3 are still strongly correlated",
        "median over seeds of |C_13|",
        "high",
        *over_seeds(np.abs(fits["correlation"][:, 0, 2])),
    )
    yield Claim(
        "kuramoto_similar",
        "The Kuramoto model gives similar results",
        error,
        "similar",
        *over_seeds(_link_errors(estimates["kuramoto"])),
    )
    runs = tables["diagnostics"].set_index("run")
    yield Claim(
        "hmc_acceptance",
        "HMC with 50 leapfrog steps accepts close to 90% of proposals",
        "acceptance rate when sampling the fitted model",
        0.9,
        runs.loc["fitted/hamiltonian", "acceptance"],
    )
    network = tables["figure2_network"]
    yield Claim(
        "model_matches_data",
        "Samples from the fitted model match the data's concentrations and offsets",
        "largest |C_model - C_data|",
        "close",
        np.abs(complex_values(network, "model") - complex_values(network, "correlation")).max(),
    )


def example_claims(pairs: Sequence[tuple[NDArray, NDArray]]) -> Iterator[Claim]:
    for name, metric, paper in [("mse", mse, 0.0245), ("q95", q95, 0.89)]:
        yield Claim(
            f"example_{name}",
            f"The d = 16, N = 2,560 example has {name.replace('q', 'Q.')} = {paper}",
            "median over seeds",
            paper,
            *over_seeds([metric(*pair) for pair in pairs]),
        )


def sweep_claims(sweep: pd.DataFrame) -> Iterator[Claim]:
    for size, (key, wording, stated) in SWEEP_CLAIMS.items():
        means = sweep.loc[sweep["samples_per_dimension"] == size, "q95_mean"]
        yield Claim(
            key,
            f"Recovery is {wording} at {size:,} samples per dimension, up to d = 100",
            "mean Q.95 at the worst dimension",
            stated,
            means.min(),
            means.min(),
            means.max(),
            reduced=_reduced("dimensions at most", sweep["dimension"].max(), 100),
        )


def grid_mse(state: int, truth: NDArray, estimate: NDArray) -> Claim:
    paper = [0.00008, 0.0003][state]
    claim = f"Grid state {state} is recovered with mse = {paper:.5f}".rstrip("0")
    return Claim(f"grid_mse_state{state}", claim, "mse", paper, mse(truth, estimate))


def _grid(tables: Tables, estimates: Estimates, threshold: float) -> Iterator[Claim]:
    pairs = [
        (estimates[s]["truth"][0], estimates[s]["estimate"][0, 0]) for s in ("state0", "state1")
    ]
    yield from (grid_mse(state, *pair) for state, pair in enumerate(pairs))
    trivial = min(q95(truth, 0 * truth) for truth, _ in pairs)
    yield Claim(
        "grid_q95",
        "Both grid states are recovered with Q.95 = 1.0",
        "Q.95 of the worse state",
        1,
        ours := min(q95(*pair) for pair in pairs),
        provided=f"it beats the {trivial:.3f} of K = 0",
        holds=ours > trivial,
    )
    change = tables["figure4_edges"].query("panel == 'difference'")
    added = complex_values(change, "truth") != 0
    largest = np.argsort(-np.abs(complex_values(change, "estimate")))[: added.sum()]
    yield Claim(
        "difference_isolates_links",
        "The difference of the estimates isolates the 3 added links",
        "share of the added links among that many largest entries",
        1,
        added[largest].mean(),
    )
    size = np.abs(complex_values(change, "correlation"))
    noise = np.sqrt(2 / estimates["state0"]["sizes"][0])  # of a difference of two correlations
    yield Claim(
        "correlation_difference_dense",
        "The difference of the phase correlations is dense with spurious links",
        "spurious links above Figure 4's threshold, and above 5 times the sampling noise",
        "dense",
        np.sum((size >= max(threshold * size.max(), _NOISE_MULTIPLE * noise)) & ~added),
    )


def _meets(claim: Claim, criterion: Any) -> bool:
    if criterion == "spread":
        return not isinstance(claim.paper, str) and claim.low <= claim.paper <= claim.high
    low, high = criterion
    return (-np.inf if low is None else low) <= claim.ours <= (np.inf if high is None else high)


def _in_words(criterion: Any) -> str:
    if criterion == "spread":
        return "the paper's value is between low and high"
    low, high = criterion
    if None in criterion:
        return f"at least {low}" if high is None else f"at most {high}"
    return f"{low:g} to {high:g}" if low != high else f"{low:g}"


def verdict(claim: Claim, criteria: Mapping[str, Any]) -> str:
    if np.isnan(claim.ours):
        return "not measured"  # an overlay left this size out of the sweep
    met = [level for level in ("reproduced", "approximate") if _meets(claim, criteria[level])]
    return met[0] if met and claim.holds else "not reproduced"


def _at_size(
    claims: Iterator[Claim], fits: Mapping[str, NDArray], d: int, n: int
) -> Iterator[Claim]:
    sizes = _reduced("phases", len(fits["truth"][0]), d), _reduced("samples", fits["sizes"][0], n)
    return (replace(claim, reduced="; ".join(filter(None, sizes))) for claim in claims)


def measured(tables: Tables, estimates: Estimates, threshold: float) -> list[Claim]:
    example = estimates["example"]
    pairs = list(zip(example["truth"], example["estimate"][:, 0], strict=True))
    return [
        *_single_phases(tables),
        *_at_size(_three_oscillators(tables, estimates), estimates["hamiltonian"], 3, 100_000),
        *_at_size(example_claims(pairs), example, 16, 2560),
        *sweep_claims(tables["figure3_sweep"]),
        *_at_size(_grid(tables, estimates, threshold), estimates["state0"], 64, 100_000),
    ]


def claims_table(claims: Sequence[Claim], criteria: Mapping[str, Any]) -> pd.DataFrame:
    rows = []
    for claim in claims:
        rule = criteria[claim.id]
        criterion = (
            f"{claim.measure}; reproduced: {_in_words(rule['reproduced'])}; "
            f"approximate: {_in_words(rule['approximate'])}"
        )
        if claim.provided:
            criterion += f"; provided that {claim.provided}"
        text = claim.claim
        if claim.reduced:
            text += f" (a quick or altered run: {claim.reduced})"
        rows.append(
            {
                "id": claim.id,
                "claim": text,
                **{key: getattr(claim, key) for key in ("paper", "ours", "low", "high")},
                "criterion": criterion,
                "verdict": verdict(claim, rule),
            }
        )
    return pd.DataFrame(rows)
