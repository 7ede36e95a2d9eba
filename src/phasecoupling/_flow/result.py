"""The tables and sentences of a flow."""

from collections.abc import Iterator, Sequence

import pandas as pd

from phasecoupling._errors import listed
from phasecoupling._flow.verdict import DRIVES, UNDECIDED
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._report.result import Result
from phasecoupling._report.words import bare, counted

HIDDEN_DRIVER = (
    "A hidden common driver is not excluded: it would look like a link between its targets."
)
_NAMED = 3  # links, in the answer
STRENGTH = "A strength runs from 0 to 1: it is the correlation that the link alone would give."


class Flow(Result):
    """What `flow` returns: a `Result` whose edges have a direction.

    Its tables are "edges", "nodes" with each channel's outflow and inflow and, for signals,
    "by_frequency". `group_test` takes a list of these.

    Its `edges()` have a row for each ordered pair, by source and then by target: `source`,
    `target`, `strength`, `granger`, `delay`, the tests, `via` and `verdict`.

    >>> signals = np.random.default_rng(0).standard_normal((6000, 2))
    >>> len(pc.flow(signals, sfreq=100).edges())
    2
    """


def node_table(names: Sequence[str], edges: pd.DataFrame) -> pd.DataFrame:
    strength = edges["strength"].where(edges["verdict"] == DRIVES, 0)
    strength = strength.where(edges["q_direct"].notna())
    outflow = strength.groupby(edges["source"]).sum(min_count=1)[list(names)].to_numpy()
    inflow = strength.groupby(edges["target"]).sum(min_count=1)[list(names)].to_numpy()
    return pd.DataFrame(
        {"channel": names, "outflow": outflow, "inflow": inflow, "net": outflow - inflow}
    )


def arrows(rows: pd.DataFrame) -> list[str]:
    return [f"{bare(a)} to {bare(b)}" for a, b in rows[["source", "target"]].to_numpy()]


def flow_findings(edges: pd.DataFrame, nodes: pd.DataFrame, where: str) -> Iterator[str]:
    """The first is the answer. `where` is as in " at 8-12 Hz"."""
    tested = edges["q_direct"].notna().sum()
    if not tested:
        yield f"The flow between {len(nodes)} channels{where} is estimated, but gets no verdict."
        return
    links = edges[edges["verdict"] == DRIVES].sort_values("strength", ascending=False)
    answer = (
        f"One channel drives another{where} in {len(links) or 'none'} of "
        f"{counted(tested, 'ordered pair')} (conditional Granger causality, at a false discovery "
        f"rate of {LEVEL:.0%})"
    )
    if links.empty:
        yield f"{answer}."
    else:
        strongest = links.head(_NAMED)
        each: list[str] = []
        for arrow, link in zip(arrows(strongest), strongest.itertuples(), strict=True):
            delay = f", {1000 * link.delay:.0f} ms" if link.delay > 0 else ""
            each.append(f"{arrow} ({'' if each else 'strength '}{link.strength:.2f}{delay})")
        lead = ". The strongest are" if len(links) > _NAMED else ":"
        yield f"{answer}{lead} {listed(each)}."
        yield HIDDEN_DRIVER
    undecided = (edges["verdict"] == UNDECIDED).sum()
    if undecided:
        yield (
            f"Undecided: {counted(undecided, 'pair')}, where noise, leakage or a third channel "
            "could explain the effect."
        )
    if len(links) > _NAMED:
        most = bare(nodes["channel"][nodes["net"].idxmax()])
        least = bare(nodes["channel"][nodes["net"].idxmin()])
        yield f"{most} has the largest net outflow, and {least} the largest net inflow."
