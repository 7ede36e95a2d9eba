"""Edges in several bands, and along time."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._bands.pairs import PAIR, PARTIAL_COHERENCE, pair_name
from phasecoupling._bands.scan import findings
from phasecoupling._bands.scan.baseline import (
    NETWORK_TABLES,
    PAIR_COLUMNS,
    BaselineTrials,
    against_baseline,
)
from phasecoupling._bands.scan.change_figure import change_figure
from phasecoupling._bands.scan.edges import scan_edges
from phasecoupling._bands.scan.figure import time_frequency
from phasecoupling._bands.scan.page import sections
from phasecoupling._bands.scan.slices import Slices, Timing, as_bands
from phasecoupling._errors import InputError, listed
from phasecoupling._network.columns import EDGES
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.annotations import pooled_across
from phasecoupling._recordings.options import (
    BAND,
    INTERVAL,
    SECONDS,
    TEXT,
    Constraint,
    KeywordsWithRate,
    Option,
    Options,
    make_options,
)
from phasecoupling._recordings.prepare.channels import matches
from phasecoupling._recordings.prepare.cuts import WINDOWS
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._report.question import question, returning_edges
from phasecoupling._report.result import Result
from phasecoupling._report.words import with_annotation

_BANDS = ((4, 8), (8, 12))
_NOT_TAKEN = ["band", "phases", "degrees", "period", "method"]


def _ends(edge: Sequence[str], names: Sequence[str]) -> set[str]:
    ends = {name for request in edge for name in matches(str(request), names)[0]}
    if len(ends) != 2:
        raise InputError(f"An edge has two channels, not {len(ends)}: {listed(sorted(ends))}.")
    return ends


def _rows_of_edge(table: pd.DataFrame, edge: Sequence[str]) -> pd.DataFrame:
    ends = _ends(edge, list(dict.fromkeys([*table["channel_a"], *table["channel_b"]])))
    return table[table["channel_a"].isin(ends) & table["channel_b"].isin(ends)]


def _typed_times(times: Any, _name: str) -> Any:
    if not isinstance(times, str):
        return times
    try:
        if ":" not in times:
            return [float(part) for part in times.split(",")]
        start, stop, step = map(float, times.split(":"))
    except ValueError:
        start = stop = step = np.nan
    if not (start <= stop and 0 < step < np.inf):
        raise InputError(
            f"--times is {times!r}. Give seconds as 0,0.1,0.2, or as START:STOP:STEP in rising "
            "order."
        )
    steps = (stop - start) / step
    WINDOWS.require(steps + 1, "Give --times a longer step.")
    return [start + step * index for index in range(int(steps + 1e-6) + 1)]


_COLUMNS = {
    **EDGES,
    "band, band_low, band_high": "The band, in Hz.",
    "time": "The centre of the window, or the time in the trials, in seconds.",
    "model, penalty": "What was fitted.",
    **PAIR_COLUMNS,
}
_SEVERAL_BANDS = Constraint({"type": "array", "items": BAND.schema}, metavar=BAND.metavar)
_TIMES = Constraint(TEXT.schema, _typed_times)
_TWO_NAMES = Constraint({"type": "array", "items": TEXT.schema, "maxItems": 2}, metavar="A B")


@returning_edges
@question("scan", tables={"edges": _COLUMNS, **NETWORK_TABLES}, without=_NOT_TAKEN, never=["check"])
def scan(
    source: Any,
    bands: Annotated[
        Sequence[Sequence[float]],
        Option(
            _SEVERAL_BANDS,
            "Each band's low and high edge, in Hz. Repeat the flag for each.",
            flag="band",
        ),
    ] = _BANDS,
    window: Annotated[
        float | None,
        Option(SECONDS, "The length of sliding windows. In epochs, they pool the trials."),
    ] = None,
    times: Annotated[
        Sequence[float] | None,
        Option(
            _TIMES,
            "Fit across trials at each of these or, with a window, centre it there. As text: 0,0.1 "
            "or START:STOP:STEP.",
        ),
    ] = None,
    *,
    step: Annotated[
        float | None, Option(SECONDS, "Between windows; by default half of one.")
    ] = None,
    baseline: Annotated[
        Sequence[float] | None,
        Option(INTERVAL, "In trials: test when the network and each pair differ from this time."),
    ] = None,
    edge: Annotated[
        Sequence[str] | None,
        Option(
            _TWO_NAMES, "The edge that the page draws; by default the clearest.", page_only=True
        ),
    ] = None,
    **keywords: Unpack[KeywordsWithRate],
) -> Result:
    """Fit and test the edges in several bands and at many times, from one read of the source.

    Args:
        source: as in `fit_recording`.
        {options}

    Returns:
        The columns of `Fit.edges`, after `band`, `band_low`, `band_high` and `time`. The false
        discovery rate is over pairs. `attrs["notes"]` says what was done to the data. With a
        baseline, `pc.ask("scan", ...)` also gives the tables of the whole network.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[6000:, 1] += np.roll(signals[:, 0], 1)[6000:]
    >>> table = pc.scan(signals, [(8, 12)], window=40, step=40, sfreq=100, names=["A", "B", "C"])
    >>> table.query("q_value < 1e-6")[["time", "channel_a", "channel_b"]].values.tolist()[-1]
    [100.0, 'A', 'B']
    """
    require_recording(source)
    options = make_options(**keywords)
    timing = Timing.checked(window, step, times, baseline)
    if options.across_trials_at is not None and timing != Timing():
        raise InputError(
            "Leave out --across-trials-at (across_trials_at=), and give the times of a scan across "
            "trials as --times (times=) alone, with no window."
        )
    slices = Slices(source, as_bands(bands), timing, options)
    if edge:  # so that a slip costs no long run
        _ends(edge, slices.selection.names)
    if timing.baseline:
        return _change_result(slices, timing, options, edge)
    edges = scan_edges(slices, options)
    ranked = findings.clearest_first(edges.table)
    rows = _drawn_rows(edges.table, ranked, edge)
    sentences = [findings.direct_finding(ranked, timing), findings.drawn_edge_finding(rows, timing)]
    pooled = pooled_across(slices.selection) if timing == Timing() else None
    label = with_annotation(slices.selection.recording.label, options.annotation)
    return Result(
        title=f"Coupling by band and time in {label}",
        tables={"edges": edges.table},
        findings=list(filter(None, [*sentences, slices.selection.events_used])),
        draw=partial(time_frequency, rows),
        caption=(
            f"The edge {pair_name(rows.iloc[0])} in each band and at each time. Its verdicts are "
            f"at a false discovery rate of {LEVEL:.0%} over pairs."
        ),
        unit=PARTIAL_COHERENCE,
        sections=partial(sections, edges.table, ranked, slices, None),
        about=findings.about(slices, timing),
        notes=edges.notes,
        warnings=list(filter(None, [*edges.warnings, pooled])),
    )


def _drawn_rows(
    table: pd.DataFrame, ranked: pd.DataFrame, edge: Sequence[str] | None
) -> pd.DataFrame:
    if edge:
        return _rows_of_edge(table, edge)
    return table[(table[PAIR] == ranked[PAIR].iloc[0]).all(axis=1)]


def _change_result(
    slices: Slices, timing: Timing, options: Options, edge: Sequence[str] | None
) -> Result:
    names = slices.selection.names
    recording = slices.selection.recording
    layout = find_layout(names, options.layout, recording.positions, recording.scalp)
    trials = BaselineTrials.of_scan(slices, timing)
    edges = scan_edges(slices, options)
    test = against_baseline(slices, trials, edges)
    ranked = findings.clearest_first(test.edges)
    caption = (
        "(a) How far all partial coherencies together differ from the baseline. Dots mark "
        f"p < {LEVEL:g}, corrected for all windows and bands. (b) The same of each channel's own "
        "pairs. Bold rings are corrected for the channels too."
    )
    rows = _drawn_rows(test.edges, ranked, edge)
    is_drawn = (edge or (rows["p_cluster"] < LEVEL).any()) and rows["partial_coherence"].count()
    if is_drawn:
        caption += f" (c) The edge {pair_name(rows.iloc[0])}, with its own verdicts."
    sentences = [
        findings.network_finding(test, ranked, slices, timing),
        *findings.pair_findings(ranked),
    ]
    if ranked["q_value"].count():
        sentences.append(findings.direct_finding(ranked, timing))
    assert slices.baseline_held
    event = findings.event_names(slices)
    return Result(
        title=f"Change of the network from its baseline in {recording.label}",
        tables={
            "edges": test.edges,
            "network_times": test.network_times,
            "network_channels": test.network_channels,
        },
        findings=list(filter(None, [*sentences, findings.trials_used(slices, test.trials)])),
        draw=partial(
            change_figure,
            test,
            rows if is_drawn else None,
            layout,
            names,
            slices.baseline_held,
            event,
        ),
        caption=caption,
        unit=(
            "A difference is in standard deviations (SDs) above what chance gives."
            + f" {PARTIAL_COHERENCE}" * bool(ranked["q_value"].count())
        ),
        sections=partial(sections, test.edges, ranked, slices, test),
        about=findings.about(slices, timing, test.trials),
        notes=[
            *edges.notes,
            f"The changes are tested in the {test.trials} trials that are whole in every window.",
        ],
        warnings=edges.warnings,
    )


def plot_scan(table: pd.DataFrame, channel_a: str, channel_b: str) -> Figure:
    """Draw one edge of a scan against time and frequency.

    Args:
        table: what `scan` returned.
        channel_a, channel_b: the edge, in either order.

    Returns:
        A Matplotlib figure.

    >>> signals = np.random.default_rng(0).standard_normal((6000, 2))
    >>> pc.plot_scan(pc.scan(signals, window=20, sfreq=100), "0", "1").savefig("edge.png")
    """
    return time_frequency(_rows_of_edge(table, [channel_a, channel_b]))
