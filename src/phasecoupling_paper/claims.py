"""The paper's quantitative claims, measured and judged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phasecoupling import mse, q95
from phasecoupling_paper.columns import complex_values

Tables = Mapping[str, pd.DataFrame]
Estimates = Mapping[str, Mapping[str, NDArray]]


@dataclass(frozen=True)
class Claim:
    id: str
    claim: str
    measure: str
    paper: float | str
    ours: float
    low: float = np.nan
    high: float = np.nan


def _over_seeds(values: ArrayLike) -> tuple[float, float, float]:
    """The median, and the 5th and 95th percentiles."""
    median, low, high = np.percentile(np.asarray(values), [50, 5, 95])
    return median, low, high


def _single_phases(tables: Tables) -> Iterator[Claim]:
    marginals = tables["figure1_marginals"].groupby("channel")["density"]
    yield Claim(
        "flat_marginals",
        "Each site's phase is uniformly distributed (Figure 1 e, f)",
        "total variation from uniform, worse site",
        "flat",
        max(np.pi * np.abs(density - 1 / (2 * np.pi)).mean() for _, density in marginals),
    )
    difference = tables["figure1_difference"]
    yield Claim(
        "von_mises_difference",
        "A von Mises distribution describes the phase difference (Figure 1 d)",
        "total variation between histogram and fit",
        "quite well",
        np.pi * np.abs(difference["density"] - difference["von_mises"]).mean(),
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
        *_over_seeds(_link_errors(fits)),
    )
    yield Claim(
        "no_indirect_coupling",
        "No coupling is found between oscillators 1 and 3",
        "median over seeds of estimated kappa_13 / largest true kappa",
        0,
        *_over_seeds(np.abs(fits["estimate"][:, 0, 0, 2]) / np.abs(fits["truth"]).max()),
    )
    yield Claim(
        "indirect_correlation",
        "The phases of oscillators 1 and 3 are still strongly correlated",
        "median over seeds of |C_13|",
        "high",
        *_over_seeds(np.abs(fits["correlation"][:, 0, 2])),
    )
    yield Claim(
        "kuramoto_similar",
        "The Kuramoto model gives similar results",
        error,
        "similar",
        *_over_seeds(_link_errors(estimates["kuramoto"])),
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


def _recovery(tables: Tables, estimates: Estimates) -> Iterator[Claim]:
    fits = estimates["example"]
    pairs = list(zip(fits["truth"], fits["estimate"][:, 0], strict=True))
    for name, metric, paper in [("mse", mse, 0.0245), ("q95", q95, 0.89)]:
        yield Claim(
            f"example_{name}",
            f"The d = 16, N = 2,560 example has {name.replace('q', 'Q.')} = {paper}",
            "median over seeds",
            paper,
            *_over_seeds([metric(*pair) for pair in pairs]),
        )
    sweep = tables["figure3_sweep"]
    for key, size, wording, stated in [
        ("accurate_at_100_per_dimension", 100, "highly accurate", "highly accurate"),
        ("full_recovery_at_1000", 1000, "complete", 1),
    ]:
        means = sweep.loc[sweep["samples_per_dimension"] == size, "q95_mean"]
        yield Claim(
            key,
            f"Recovery is {wording} at {size:,} samples per dimension, up to d = 100",
            "mean Q.95 at the worst dimension",
            stated,  # type: ignore[arg-type]
            means.min(),
            means.min(),
            means.max(),
        )


def _grid(tables: Tables, estimates: Estimates, threshold: float) -> Iterator[Claim]:
    pairs = [
        (estimates[s]["truth"][0], estimates[s]["estimate"][0, 0]) for s in ("state0", "state1")
    ]
    for state, paper in enumerate([0.00008, 0.0003]):
        claim = f"Grid state {state} is recovered with mse = {paper:.5f}".rstrip("0")
        yield Claim(f"grid_mse_state{state}", claim, "mse", paper, mse(*pairs[state]))
    yield Claim(
        "grid_q95",
        "Both grid states are recovered with Q.95 = 1.0",
        "Q.95 of the worse state",
        1,
        min(q95(*pair) for pair in pairs),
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
    yield Claim(
        "correlation_difference_dense",
        "The difference of the phase correlations is dense with spurious links",
        "spurious links above Figure 4's threshold",
        "dense",
        np.sum((size >= threshold * size.max()) & ~added),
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
    return met[0] if met else "not reproduced"


def claims_table(
    tables: Tables, estimates: Estimates, criteria: Mapping[str, Any], threshold: float
) -> pd.DataFrame:
    claims = [
        *_single_phases(tables),
        *_three_oscillators(tables, estimates),
        *_recovery(tables, estimates),
        *_grid(tables, estimates, threshold),
    ]
    rows = []
    for claim in claims:
        rule = criteria[claim.id]
        criterion = (
            f"{claim.measure}; reproduced: {_in_words(rule['reproduced'])}; "
            f"approximate: {_in_words(rule['approximate'])}"
        )
        rows.append({**vars(claim), "criterion": criterion, "verdict": verdict(claim, rule)})
    return pd.DataFrame(rows).drop(columns="measure")
