"""How strongly is each channel tied into the network?"""

from typing import Any

import numpy as np
import pandas as pd

from phasecoupling._network.columns import EDGES
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.edges.table import edge_table
from phasecoupling._network.fit.recording import fit_of
from phasecoupling._network.report.figures import SIZE_NAMES, by_stronger_term, strength_columns
from phasecoupling._network.report.findings import in_band
from phasecoupling._network.report.next_step import next_step
from phasecoupling._network.report.opening import recording_warnings
from phasecoupling._network.report.wording import about_fit, console_lines, side_label, unit_of
from phasecoupling._report.channel_bars import channel_bars
from phasecoupling._report.question import question
from phasecoupling._report.result import Result
from phasecoupling._report.words import bare, counted

_NODES = {
    "channel": "The channel.",
    "degree": "How many direct edges it has.",
    "strength": "The sum of their partial coherences or, for angles, of their kappas.",
}


def _finding(nodes: pd.DataFrame, edges: pd.DataFrame, band: str, size: str) -> str:
    if nodes["degree"].isna().all():
        return "No edge was tested as direct, so the channels have no degree."
    rate = f"{band}, at a false discovery rate of {LEVEL:.0%}"
    text = f"No channel has an edge that is shown to be direct{rate}."
    if nodes["degree"].any():
        top = nodes.loc[nodes["strength"].idxmax()]
        text = (
            f"{np.count_nonzero(nodes['degree'])} of the {len(nodes)} channels have a direct edge"
            f"{rate}. The most strongly tied is {bare(top['channel'])}, with "
            f"{counted(top['degree'], 'edge')} and a summed {SIZE_NAMES[size]} of "
            f"{top['strength']:.2f}."
        )
    if zero_lag := (edges["verdict"] == "zero-lag").sum():
        text += f" That leaves out {counted(zero_lag, 'zero-lag edge')}."
    return text


@question("nodes", tables={"nodes": _NODES, "edges": EDGES}, without=["layout"])
def answer(source: Any, **keywords: Any) -> Result:
    """Give each channel the number and the summed strength of its direct edges."""
    fit = fit_of(source, keywords)
    edges, why_untested = edge_table(fit)
    direct = by_stronger_term(edges)[edges["verdict"] == "direct"]
    size, _ = strength_columns(edges)
    ends = direct.melt(size, ["channel_a", "channel_b"], value_name="channel")
    nodes = ends.groupby("channel")[size].agg(degree="size", strength="sum")
    nodes = nodes.reindex(pd.Index(fit.names, name="channel"), fill_value=0).reset_index()
    if edges["q_direct"].isna().all():
        nodes = nodes.assign(degree=np.nan, strength=np.nan)
    warnings = [*filter(None, [why_untested]), *recording_warnings(fit, edges), *fit.warnings]
    label = f"Summed {SIZE_NAMES[size]}"
    return Result(
        title=f"The channels of {side_label(fit)}",
        about=about_fit(fit),
        unit=unit_of(size),
        tables={"nodes": nodes, "edges": edges},
        findings=[_finding(nodes, edges, in_band(fit), size)],
        draw=lambda: channel_bars(fit.names, nodes["strength"].to_numpy(), label),
        caption=f"The summed strength of each channel's direct edges (q < {LEVEL:g}).",
        notes=fit.notes,
        details=console_lines(fit),
        warnings=list(dict.fromkeys(warnings)),
        next_step=next_step(fit, edges),
        inputs=fit.inputs,
    )
