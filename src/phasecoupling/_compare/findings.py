"""What the summary of a comparison says."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.sides import Sides
from phasecoupling._compare.verdict import CHANGED, NOT_TESTED, WITH_POWER, network_verdict
from phasecoupling._errors import listed
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.report.findings import carrier_sentence, p_text, pair_names
from phasecoupling._report.words import bare, counted

STRENGTHS = {"partial_coherence": "partial coherence", "kappa": "\N{GREEK SMALL LETTER KAPPA}"}
_RATE = f"false discovery rate {LEVEL:.0%}"
_MOST_NAMED = 6


def _how(row: pd.DataFrame, column: str, unit: str) -> str:
    """Of one pair: its name, its direction and its numbers."""
    pair = row.iloc[0]
    before = pair[f"{column}_a"]
    after = pair[f"{column}_b"]
    values = f"{unit} from {before:.2f} to {after:.2f}"
    if pair["direction"] == "turned":
        return f"{pair_names(row, 1)} turned in phase by {abs(pair['turn']):.1f} rad ({values})"
    return f"{pair_names(row, 1)} became {pair['direction']} ({values})"


def _which(rows: pd.DataFrame, column: str, unit: str) -> str:
    """`rows` has the largest first."""
    if len(rows) <= 2:
        return ", and ".join(_how(rows.iloc[[k]], column, unit) for k in range(len(rows)))
    verbs = {"stronger": "became stronger", "weaker": "became weaker", "turned": "turned in phase"}
    counts = [f"{n:,} {verbs[str(way)]}" for way, n in rows["direction"].value_counts().items()]
    return f"{', '.join(counts)}. In the largest change, {_how(rows, column, unit)}"


def _by_direction(rows: pd.DataFrame) -> Iterator[str]:
    if len(rows) > 2:
        yield " ".join(
            f"{str(way).capitalize()}: {_names(own)}." for way, own in rows.groupby("direction")
        )


def _names(rows: pd.DataFrame) -> str:
    pairs = rows[["channel_a", "channel_b"]].to_numpy()
    return listed([f"{bare(a)}\N{EN DASH}{bare(b)}" for a, b in pairs], _MOST_NAMED)


def _test_text(test: NetworkTest) -> str:
    return f"permutation test, {p_text(test.p_value)}"


def change_finding(
    test: NetworkTest, between: str, verdict: str = CHANGED, what: str = "network as a whole"
) -> str:
    """Of the whole network. `verdict` is from `network_verdict`."""
    if np.isnan(test.p_value):
        return f"The {what} is not tested."
    between = between and f" {between}"
    if test.p_value >= LEVEL:
        return f"The {what} did not differ clearly{between} ({_test_text(test)})."
    text = f"The {what} differed{between} ({_test_text(test)})"
    if test.halves is not None and (test.halves["statistic"] >= test.statistic).any():
        return f"{text}, but by no more than one side differed from itself."
    if verdict == WITH_POWER:
        text += ", but a change of power or noise could have made that"
    elif verdict == NOT_TESTED:
        text += ", but whether power or noise made that is not tested"
    return f"{text}. {carrier_sentence(test)}"


def coupling_findings(
    sides: Sides, edges: pd.DataFrame, column: str, network: NetworkTest
) -> Iterator[str]:
    """The first is the answer. It leads with the pairs if any changed, or with the network."""
    tested = edges[edges["verdict"] != NOT_TESTED].sort_values("size", ascending=False)
    changed = tested[tested["verdict"] == CHANGED]
    with_power = tested[tested["verdict"] == WITH_POWER]
    power = sides.power_change
    verdict = CHANGED
    beyond = ""
    if power is not None:
        verdict = network_verdict(network.p_value, edges["verdict"].to_numpy())
        untested = edges.loc[edges["verdict"] == NOT_TESTED, "q_value"]
        if verdict == WITH_POWER and (tested.empty or (untested < LEVEL).any()):
            verdict = NOT_TESTED
        beyond = " by more than noise, gain or power could explain"
    couplings = counted(len(tested), "tested coupling" if len(tested) < len(edges) else "coupling")
    if len(changed):
        yield (
            f"Of {couplings}{sides.in_band}, {len(changed):,} changed {sides.between}{beyond} "
            f"({_RATE}): {_which(changed, column, STRENGTHS[column])}."
        )
        yield from _by_direction(changed)
        yield change_finding(network, "", verdict)
    elif len(tested):
        whole = change_finding(network, sides.between, verdict, f"network{sides.in_band}")
        how = f"changed{beyond}" if len(with_power) else "differed clearly by itself"
        yield f"{whole} None of its {couplings} {how} ({_RATE})."
    else:
        whole = change_finding(network, sides.between, verdict, f"network{sides.in_band}")
        yield f"{whole} No single coupling has a verdict: {edges['withheld'].mode()[0]}."
    if len(with_power):
        yield (
            f"{counted(len(with_power), 'pair')} differed with power, which means that noise, "
            f"power or another link could have made the difference: {_names(with_power)}."
        )
    if 0 < len(tested) < len(edges):
        causes = edges.loc[edges["verdict"] == NOT_TESTED, "withheld"].value_counts()
        each = [f"{counted(count, 'pair')} ({cause})" for cause, count in causes.items()]
        yield f"Not tested: {'; '.join(each)}."
    if power is not None:
        yield power_finding(power, sides.a.names)
    if network.p_value < LEVEL:
        yield from yardstick(network, dict(zip("AB", sides.names, strict=True)))


def locking_findings(
    sides: Sides, edges: pd.DataFrame, measure: str, network: NetworkTest
) -> Iterator[str]:
    label = LOCKING[measure].label
    what = f"{LOCKING[measure].description} ({label}){sides.in_band}"
    means = " to ".join(f"{edges[f'{measure}_{side}'].mean():.2f}" for side in "ab")
    pairs = counted(len(edges), "pair")
    differing = edges[edges["q_value"] < LEVEL].sort_values(
        "difference", key=np.abs, ascending=False
    )
    if edges["q_value"].isna().all():
        yield f"The mean {what} went from {means} {sides.between}. No pair is tested."
        return
    which = f": {_which(differing, measure, label)}" if len(differing) else ""
    yield (
        f"The {what} differed {sides.between} in {f'{len(differing):,}' if which else 'none'} of "
        f"{pairs} ({_RATE}){which}."
    )
    whole = change_finding(network, "", what=f"{label} of all pairs together")
    yield f"Its mean went from {means}. {whole}"
    power = sides.power_change
    if power is not None:
        yield power_finding(power, sides.a.names)


def yardstick(test: NetworkTest, names: Mapping[str, str] | None = None) -> Iterator[str]:
    if test.halves is None:
        return
    each = [
        f"{row.statistic:.2f} in {(names or {}).get(row.side, row.side)}"
        for row in test.halves.dropna().itertuples()
    ]
    if each:
        yield (
            f"The difference is {test.statistic:.2f} times what chance gives. As a yardstick, "
            f"that ratio between a side's own two halves is {', and '.join(each)}."
        )


def power_finding(change: NDArray, names: list[str]) -> str:
    most = np.abs(change).argmax()
    return (
        f"Band power changed by {np.median(change):+.1f} dB in the median channel, and by "
        f"{change[most]:+.1f} dB in {bare(names[most])}."
    )
