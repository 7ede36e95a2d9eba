"""The article's sentences that depend on a result. `document.typ` has those that do not."""

from collections.abc import Iterator
from typing import Any

from phasecoupling._core.results import MIXED_RHAT
from phasecoupling_paper.article.reach import reach
from phasecoupling_paper.article.results import (
    REPRODUCED,
    Results,
    in_words,
    number,
    tally,
    with_range,
)


def _abstract(results: Results) -> Iterator[str]:
    yield tally(results.tables["claims"])
    yield "The estimator " + results.by_verdict(
        "no_indirect_coupling",
        "leaves out the indirect link of a chain.",
        "nearly leaves out the indirect link of a chain.",
        "does not leave out the indirect link of a chain.",
    )
    yield "Between two states of a grid, it finds " + results.by_verdict(
        "difference_isolates_links",
        "exactly the links that were added.",
        "most of the links that were added.",
        "too few of the links that were added.",
    )
    if len(bounds := results.bounds("example")):
        ours, least = results.claim("example_mse")["ours"], bounds["bound"].median()
        yield (
            f"In the dense example, its median squared error is {ours / least:.1f} times the least "
            "that an unbiased estimator could reach from independent samples."
        )


def _figure1(results: Results) -> Iterator[str]:
    recording = results.tables["recording"].iloc[0]
    yield (
        f"The source is: {recording['source']}. We filtered {recording['seconds']:.0f} s of it "
        "from "
        f"{recording['band_low']:g} to {recording['band_high']:g} Hz."
    )
    flat = results.by_verdict(
        "flat_marginals", "is flat", "is nearly flat", "fails our test of flatness"
    )
    yield (
        f"The distribution of each site's phase {flat}: its total variation from uniform is at "
        f"most {results.ours('flat_marginals')}."
    )
    fit = results.by_verdict("von_mises_difference", "fits", "roughly fits", "does not fit")
    yield (
        f"A von Mises distribution with a concentration of {number(recording['kappa'])} {fit} "
        f"their difference, with a total variation of {results.ours('von_mises_difference')}."
    )


def _figure2(results: Results) -> Iterator[str]:
    settings, error = results.settings["oscillators"], results.claim("recovery_within_1_percent")
    yield f"We drew {settings['samples']:,} samples for each of {settings['seeds']} seeds."
    strong = results.by_verdict("indirect_correlation", "strongly", "moderately", "hardly")
    yield (
        f"The two ends of the chain are {strong} correlated, at "
        f"{results.ours('indirect_correlation')}. "
        f"Their estimated coupling is {results.claim('no_indirect_coupling')['ours']:.1%} of a "
        "true link's."
    )
    meets = results.by_verdict("recovery_within_1_percent", "meets", "comes close to", "misses")
    yield (
        f"The worse of the two links is off by {error['ours']:.2%} in the median seed, which "
        f"{meets} the paper's figure. In one seed of twenty it is off by {error['high']:.2%} or "
        "more."
    )
    similar = results.by_verdict(
        "kuramoto_similar", "much the same", "somewhat worse", "clearly worse"
    )
    yield (
        f"With Kuramoto dynamics the error is {results.claim('kuramoto_similar')['ours']:.2%}, "
        f"which is {similar}."
    )
    match = results.by_verdict("model_matches_data", "match", "roughly match", "do not match")
    yield (
        f"Samples from the fitted model {match} the data: their correlations differ by at most "
        f"{results.ours('model_matches_data')}."
    )


def _figure3(results: Results) -> Iterator[str]:
    example, sweep = results.tables["example"].iloc[0], results.tables["sweep"]
    yield (
        f"The example has d = {example['dimension']:.0f} and "
        f"{example['dimension'] * example['samples_per_dimension']:,.0f} samples. The paper shows "
        f"one draw of K, and we made {example['seeds']:.0f}."
    )
    for name, measure in [("example_mse", "mse"), ("example_q95", "Q.95")]:
        claim = results.claim(name)
        place = "within"
        if not claim["low"] <= float(claim["paper"]) <= claim["high"]:
            place = "below" if float(claim["paper"]) < claim["low"] else "above"
        yield (
            f"Our median {measure} is {number(claim['ours'])}, and the paper's {claim['paper']} "
            "lies "
            f"{place} the middle 90% of our seeds, {number(claim['low'])} to "
            f"{number(claim['high'])}."
        )
    yield (
        f"The sweep runs from d = {sweep['dimension'].min()} to {sweep['dimension'].max()}, with "
        f"{results.settings['sweep.trials']} trials each."
    )
    for name, size in [
        ("accurate_at_100_per_dimension", "100"),
        ("full_recovery_at_1000", "1,000"),
    ]:
        if results.claim(name)["verdict"] != "not measured":
            yield (
                f"At {size} samples per dimension, the worst dimension's Q.95 is "
                f"{results.ours(name)}."
            )
    runs = results.tables["diagnostics"]
    unmixed = (~(runs["rhat"] <= MIXED_RHAT)).sum()
    if unmixed:
        yield (
            f"In {unmixed} of all {len(runs)} sampler runs the chains did not mix (R-hat above "
            f"{MIXED_RHAT}). Score matching ignores the weights of separate modes, so it still "
            "applies."
        )
    else:
        yield f"The chains mixed in all {len(runs)} sampler runs."


def _figure4(results: Results) -> Iterator[str]:
    grid = results.settings["grid"]
    added = len(grid["added_links"])
    found = round(added * results.claim("difference_isolates_links")["ours"])
    yield (
        f"The grid has {grid['side']} by {grid['side']} sites, and its second state has {added} "
        f"more links. From {grid['samples']:,} samples of each state, the mse is "
        f"{results.ours('grid_mse_state0')} and {results.ours('grid_mse_state1')}."
    )
    which = "are exactly the added links" if found == added else f"hold {found} of the added links"
    yield f"The {added} largest changes in the estimate {which}."
    dense = results.by_verdict("correlation_difference_dense", "much", "somewhat", "hardly")
    yield (
        f"The phase correlations are {dense} harder to read: they also change in "
        f"{results.claim('correlation_difference_dense')['ours']:.0f} pairs whose coupling did not."
    )


def _bound(results: Results) -> Iterator[str]:
    example, sweep = results.bounds("example")["bound"], results.tables["sweep"]
    if len(example):
        claim = results.claim("example_mse")
        reachable = (example <= float(claim["paper"])).sum()
        yield (
            f"For the example, the bound has a median of {number(example.median())}, and ranges "
            f"from {number(example.min())} to {number(example.max())}. Our median mse is "
            f"{claim['ours'] / example.median():.2f} times that. The bound is at or below the "
            "paper's "
            f"{claim['paper']} for {reachable} of {len(example)} draws of K."
        )
    for d, rows in results.bounds("sweep").groupby("dimension"):
        if d == results.bounds("sweep")["dimension"].max():
            own = sweep[sweep["dimension"] == d].set_index("samples_per_dimension")["mse_mean"]
            ratios = own / rows.groupby(rows["samples"] // d)["bound"].mean()
            yield (
                f"In the sweep at d = {d}, our mse is {ratios.min():.2f} to {ratios.max():.2f} "
                "times the bound, depending on the number of samples."
            )
    largest = results.settings["bound.largest_dimension"]
    if large := [str(d) for d in sorted(set(sweep["dimension"])) if d > largest]:
        yield f"We leave out d = {in_words(large)}, where the bound would cost too much."
    for table in ("left_out", "grid_left_out"):
        for (source, reason), rows in results.tables[table].groupby(["source", "reason"]):
            yield f"In the {source}, we leave out {len(rows)} of the models: for each, {reason}."


def _controls(results: Results) -> str:
    controls = results.tables["controls"]
    caught = controls.loc[controls["verdict"] != REPRODUCED, "id"].nunique()
    return (
        f"For {caught} of the {len(results.tables['claims'])} claims, a negative control fails the "
        "same criterion, which shows that the criterion can be failed."
    )


def article_text(results: Results) -> dict[str, Any]:
    """Plain strings, which the template sets as text and never as markup."""
    claims, sampler = results.tables["claims"], results.settings["sampler"]
    paragraphs = {
        "abstract": _abstract,
        "figure1": _figure1,
        "figure2": _figure2,
        "figure3": _figure3,
        "figure4": _figure4,
        "bound": _bound,
    }
    short = claims[claims["verdict"] != REPRODUCED]
    return {
        **{name: " ".join(write(results)) for name, write in paragraphs.items()},
        "reduced": results.reduced,
        "tally": tally(claims),
        "controls": _controls(results),
        "sampler": (
            f"Each transition takes {sampler['leapfrog_steps']} leapfrog steps. The step length is "
            f"adapted during {sampler['warmup']} transitions, which are then dropped. For the "
            "fitted "
            f"chain, {results.claim('hmc_acceptance')['ours']:.0%} of the proposals were accepted."
        ),
        "claims": [
            [row["claim"], row["criterion"], number(row["paper"]), with_range(row), row["verdict"]]
            for _, row in claims.iterrows()
        ],
        "short": [[row.claim, row.verdict, reach(results, row.id)] for row in short.itertuples()],
    }
