"""What a flow's page shows: its figures, its tables, and what it says of the data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._flow.figure import flow_figure
from phasecoupling._flow.spans import SpanFlow
from phasecoupling._flow.verdict import DRIVES, UNDECIDED
from phasecoupling._models.results import Layout
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._recordings.options import Options
from phasecoupling._report.page import Section
from phasecoupling._report.tables import Curves, Table
from phasecoupling._report.words import counted, hertz

Drawing = tuple[Callable[[], Figure], str]  # with its caption
_HEADINGS = {
    "strength": "Strength (0 to 1)",
    "delay": "Delay (s)",
    "granger": "Granger causality (nats)",
    "q_value": "q, plain",
    "q_direct": "q, with safeguards",
    "own_power": "Own power (unit\u00b2 / Hz)",
}


def about(spans: Sequence[SpanFlow], options: Options, labels: Sequence[str]) -> list[str]:
    selection = spans[-1].selection
    phrases = [hertz(options.band)] if options.band else []
    phrases.append(counted(len(selection.names), "channel" if options.band else "angle"))
    sfreq = selection.recording.sfreq
    prefixes = [f"{side}: {label}, " for side, label in zip("AB", labels, strict=False)] or [""]
    for prefix, span in zip(prefixes, spans, strict=True):
        samples = int(span.selection.chosen.sum())
        phrases.append(prefix + (f"{samples / sfreq:.4g} s" if sfreq else counted(samples, "row")))
    chosen = {"annotation": options.annotation, "events": options.events}
    phrases += [
        f"{name}: {', '.join(np.atleast_1d(given))}" for name, given in chosen.items() if given
    ]
    return phrases


def figure_of_links(edges: pd.DataFrame, layout: Layout, names: list[str]) -> Drawing:
    strengths = edges["strength"].rename("Strength")
    undecided = edges[edges["verdict"] == UNDECIDED]
    if edges["q_direct"].isna().all():
        links = edges.nlargest(len(names), "strength")
        caption = "The strongest estimates. None is tested, so any may be false."
        return partial(
            flow_figure, layout, names, "Not tested", links, strengths, undecided
        ), caption
    links = edges[edges["verdict"] == DRIVES]
    caption = (
        f"The links that pass at a false discovery rate of {LEVEL:.0%}. (a) An arrow points to the "
        "channel that is driven, and its width is the strength. (b) The same as a matrix."
    )
    return partial(
        flow_figure, layout, names, "Who drives whom", links, strengths, undecided
    ), caption


def figure_of_changes(changes: pd.DataFrame, layout: Layout, names: list[str]) -> Drawing:
    changed, with_power = (changes[changes["verdict"] == word] for word in (CHANGED, WITH_POWER))
    sizes = changes["change"].rename("Strength, B minus A")
    caption = (
        f"The links that changed, at a false discovery rate of {LEVEL:.0%}. Orange ones are "
        "stronger in B, and blue ones weaker. (b) The same as a matrix."
    )
    return partial(flow_figure, layout, names, "Changed", changed, sizes, with_power, True), caption


def sections_of_tables(
    tables: Mapping[str, pd.DataFrame], band: Sequence[float] | None
) -> Iterator[Section]:
    edges = tables["edges"]
    ranked = edges.assign(called=edges["verdict"] == DRIVES)
    ranked = ranked.sort_values(["called", "strength"], ascending=False)
    pair = ["source", "target"]
    shown = ranked[[*pair, "verdict", "strength", "delay", "granger", "q_direct", "q_value", "via"]]
    yield Section("Each ordered pair", [Table(shown.dropna(axis=1, how="all"), _HEADINGS)])
    if band and "by_frequency" in tables:
        curves = Curves(
            ranked[pair].merge(tables["by_frequency"]),
            x="frequency",
            lines={"strength": "Strength"},
            x_label="Frequency (Hz)",
            y_label="Strength",
            caption="Only the band is tested. Where the signals are faint, the curve is noise.",
            by=pair,
            joint=" \N{RIGHTWARDS ARROW} ",
            y_range=(0, 1),
            spans={"band": (band[0], band[1])},
        )
        yield Section("Strength by frequency", [curves])
    nodes = tables["nodes"].sort_values("net", ascending=False)
    yield Section("Outflow and inflow", [Table(nodes, _HEADINGS)])
