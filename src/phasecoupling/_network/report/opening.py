"""The first screen of a fit's report: what was found, and what limits it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from phasecoupling._errors import listed
from phasecoupling._models.registry import MODELS
from phasecoupling._models.sparse import SELECTION
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.report.annotations import pooling_sentence
from phasecoupling._network.report.conduction import conduction_sentence, conduction_signs
from phasecoupling._network.report.figures import SIZE_NAMES, strength_columns
from phasecoupling._network.report.findings import bridges, in_band, lag_finding, pair_names
from phasecoupling._network.report.next_step import marks_of
from phasecoupling._network.report.wording import layout_of
from phasecoupling._report.words import bare, counted

_ZERO_LAG = "coupled with no detectable lag, which volume conduction could explain"


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def _other_verdicts(edges: pd.DataFrame) -> str:
    """The sentence on the pairs that are dependent but not direct, or ""."""
    meanings = {
        "zero-lag": _ZERO_LAG,
        "undecided": "dependent but undecided",
    }
    counts = edges["verdict"].value_counts()
    parts = [
        f"{counts[verdict]:,} {_are(counts[verdict])} {meaning}"
        for verdict, meaning in meanings.items()
        if verdict in counts
    ]
    opening = "Of the others" if "direct" in counts else "Of these pairs"
    return f"{opening}, {', and '.join(parts)}." if parts else ""


def _headline(fit: Fit, edges: pd.DataFrame) -> str:
    pairs = f"{counted(len(edges), 'pair')} of channels"
    if edges["q_value"].isna().all():
        return f"The couplings of {pairs}{in_band(fit)} are estimated, but not tested."
    if edges["q_direct"].isna().all():
        dependent = (edges["q_value"] < LEVEL).sum()
        return (
            f"Of {pairs}{in_band(fit)}, {dependent:,} {_are(dependent)} dependent. None is tested "
            "as direct."
        )
    if len(edges) == 1:
        said = {
            "direct": "directly coupled",
            "zero-lag": f"{_ZERO_LAG},",
            "undecided": "dependent, but not shown to be directly coupled,",
        }.get(edges["verdict"].iloc[0], "not shown to be coupled")
        return f"The two channels are {said}{in_band(fit)}, at the {LEVEL:.0%} level."
    direct = (edges["verdict"] == "direct").sum()
    how_many = f"None of the {pairs} is shown to be"
    if direct:
        how_many = f"{direct:,} of the {pairs} {_are(direct)}"
    rate = f"at a false discovery rate of {LEVEL:.0%}"
    return f"{how_many} directly coupled{in_band(fit)}, {rate}. {_other_verdicts(edges)}".strip()


def _strongest(shown: pd.DataFrame, size: str, kind: str) -> str:
    top = shown.nlargest(3, size)
    each = [f"{pair_names(top.loc[[row]])} ({top.loc[row, size]:.2f})" for row in top.index]
    if len(shown) == 1:
        value = f"a {SIZE_NAMES[size]} of {top[size].iloc[0]:.2f}"
        return f"The {kind} pair is {pair_names(top)}, with {value}."
    return f"The strongest {kind} pairs, by {SIZE_NAMES[size]}: {listed(each)}."


def _larger_but_not_found(edges: pd.DataFrame, shown: pd.DataFrame, size: str) -> Iterator[str]:
    """The table would otherwise seem to contradict the sentence on the strongest."""
    top = edges[edges["verdict"] == "not found"].nlargest(1, size)
    if len(top) and top[size].iloc[0] > shown[size].max():
        of_each_model = top[[f"p_{name}" for name in MODELS if f"p_{name}" in top]]
        split = (of_each_model < LEVEL).any(axis=None) and (of_each_model > LEVEL).any(axis=None)
        why = "only one of the models finds it" if split else "its estimate is too uncertain"
        yield (
            f"{pair_names(top)} has a larger value ({top[size].iloc[0]:.2f}), but counts as not "
            f"found, because {why}."
        )


def _strongest_undecided(edges: pd.DataFrame, size: str) -> Iterator[str]:
    top = edges[edges["verdict"] == "undecided"].nlargest(1, size)
    if len(top) and top["via"].iloc[0]:
        via = bare(top["via"].iloc[0])
        yield f"The strongest undecided pair is {pair_names(top)}, which {via} could explain."


def fit_findings(fit: Fit, edges: pd.DataFrame, lag: NetworkTest) -> Iterator[str]:
    size, _ = strength_columns(edges)
    lag_leads = edges["q_value"].isna().all() and np.isfinite(lag.p_value)
    if lag_leads:  # it is all that was tested
        (whole,) = lag_finding(lag, bool(fit.record.band), in_band(fit))
        yield f"{whole} {_headline(fit, edges)}"
    else:
        yield _headline(fit, edges)
    candidates = {verdict: edges[edges["verdict"] == verdict] for verdict in ("direct", "zero-lag")}
    if edges["q_direct"].isna().all():
        candidates = {"untested": edges[edges[size] > 0]}
    kind = next((kind for kind, rows in candidates.items() if len(rows)), None)
    if kind:
        yield _strongest(candidates[kind], size, kind)
    if not lag_leads:
        yield from lag_finding(lag, bool(fit.record.band))
    if fit.data.spec.sparse:
        yield f"The lasso selects {counted(edges['selected'].sum(), 'edge')}. {SELECTION}"
    if fit.record.events_used is not None:
        yield fit.record.events_used
    yield from _strongest_undecided(edges, size)
    if kind:
        yield from _larger_but_not_found(edges, edges[edges["verdict"] != "not found"], size)


def recording_warnings(fit: Fit, edges: pd.DataFrame) -> Iterator[str]:
    """What limits the answer, beyond the fit's own warnings."""
    yield from bridges(fit)
    if not fit.data.spec.of_a_state and (pooled := pooling_sentence(marks_of(fit))):
        yield pooled
    if fit.record.leakage == "keep":
        direct = edges[edges["verdict"] == "direct"]
        _, phase = strength_columns(edges)
        if signs := conduction_signs(direct, phase, fit.names, layout_of(fit)):
            yield conduction_sentence("With --leakage keep, the direct edges", signs)
