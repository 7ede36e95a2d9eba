"""The delay along each direct link."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from phasecoupling._bands.delays.estimate import DelayEstimate, estimate_delays
from phasecoupling._bands.delays.figure import delay_figure
from phasecoupling._bands.pairs import PAIR, direct_pairs_sentence, verdict_ranks
from phasecoupling._network.columns import shared
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.annotations import pooled_across
from phasecoupling._network.report.blocks import limits
from phasecoupling._recordings.options import (
    DEFAULT_BAND,
    Keywords,
    make_options,
)
from phasecoupling._report.page import MainFigure, Section
from phasecoupling._report.question import question, returning_edges
from phasecoupling._report.result import Result
from phasecoupling._report.tables import Curves, Table
from phasecoupling._report.words import bare, counted, hertz, with_annotation

_MOST_NAMED = 10
# Delays rest on the unpenalised partial coherencies of signals, pooled over time.
_NOT_TAKEN = [
    "phases", "degrees", "layout", "penalty", "sums", "sparse", "across_trials_at", "marginals",
    "period", "method",
]  # fmt: skip
_COLUMNS = {
    **shared("channel_a", "verdict", "p_direct", "p_no_leakage", "via", "withheld"),
    "delay, delay_low, delay_high, se_delay": (
        "Seconds by which a leads b, with a 95% interval and a standard error."
    ),
    "p_value, q_value": "The test that there is a link and that its delay is not zero.",
    "partial_coherence": "The link's mean strength over the sub-bands.",
    "p_link, q_link": "The test that the pair is dependent in any sub-band.",
}
_HEADINGS = {
    "delay": "A leads by (ms)",
    "delay_low": "95% from",
    "delay_high": "to",
    "q_value": "q of the delay",
}


@returning_edges
@question("delays", tables={"edges": _COLUMNS}, without=_NOT_TAKEN, never=["check"])
def delays(
    source: Any,
    band: Sequence[float] = DEFAULT_BAND,
    sfreq: float | None = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """The delay along each direct link, from the slope of its phase across the band.

    A lead is not a cause: an unrecorded source that reaches two channels at different times gives
    one too.

    Args:
        source, sfreq: as in `fit_recording`.
        band: low and high edge, in Hz. The error falls steeply with its width: try 8 to 30.
        {options}

    Returns:
        A row for each pair: `delay` in seconds, positive if `channel_a` leads; its 95% interval;
        and `p_value` and `q_value`, which test that there is a link and that its delay is not zero.
        `q_direct` tests that the link is direct.

    >>> signals = np.random.default_rng(0).standard_normal((30_000, 2))
    >>> signals[:, 1] += np.roll(signals[:, 0], 2)
    >>> pc.delays(signals, (8, 30), sfreq=100)["delay"].round(3).tolist()
    [0.02]
    """
    require_recording(source)
    options = make_options(band=band, sfreq=sfreq, **keywords)
    estimate = estimate_delays(source, options)
    selection = estimate.selection
    leads = _leads(estimate.table)
    assert options.band and selection.recording.sfreq
    findings = _findings(estimate.table, leads, options.band)
    return Result(
        title=f"Delays in {with_annotation(selection.recording.label, options.annotation)}",
        about=[
            hertz(options.band),
            counted(len(selection.names), "channel"),
            f"{selection.chosen.sum() / selection.recording.sfreq:.4g} s",
        ],
        tables={"edges": estimate.table},
        findings=list(filter(None, [*findings, selection.events_used])),
        draw=partial(delay_figure, leads),
        caption=(
            "The direct links whose delay is not zero, at a false discovery rate of "
            f"{LEVEL:.0%}. A lead is not a cause."
        ),
        unit="A delay is in ms: the slope of the partial coherency's phase against frequency.",
        notes=estimate.notes,
        warnings=list(filter(None, [*estimate.warnings, pooled_across(selection)])),
        sections=partial(_sections, estimate),
    )


def _leads(table: pd.DataFrame) -> pd.DataFrame:
    """In ms: the direct links whose delay is not zero, clearest first, with the leader first."""
    is_delayed = (table["q_value"] < LEVEL) & (table["verdict"] == "direct")
    links = table[is_delayed].sort_values("p_value")
    a_leads = links["delay"] > 0
    return pd.DataFrame(
        {
            "leader": links["channel_a"].where(a_leads, links["channel_b"]),
            "follower": links["channel_b"].where(a_leads, links["channel_a"]),
            "delay": 1000 * links["delay"].abs(),
            "error": 1000 * links["se_delay"],
            "low": 1000 * links["delay_low"].where(a_leads, -links["delay_high"]),
            "high": 1000 * links["delay_high"].where(a_leads, -links["delay_low"]),
        }
    )


def _findings(table: pd.DataFrame, leads: pd.DataFrame, band: Sequence[float]) -> Iterator[str]:
    headline = direct_pairs_sentence(table, f"at {hertz(band)}")
    if len(leads):
        shortest, longest = (f"{ms:.0f}" for ms in leads["delay"].agg(["min", "max"]))
        extent = shortest if shortest == longest else f"{shortest} to {longest}"
        has = "has" if len(leads) == 1 else "have"
        links = counted(len(leads), "direct link")
        headline = f"At {hertz(band)}, {links} {has} a delay, of {extent} ms. "
        headline += direct_pairs_sentence(table, "in that band")
    elif (table["verdict"] == "direct").any():
        headline = f"No direct link has a delay that differs from zero. {headline}"
    yield headline
    for leader, follower, delay, error, *_ in leads.head(_MOST_NAMED).itertuples(index=False):
        yield f"{bare(leader)} leads {bare(follower)} by {delay:.1f} ms (SE {error:.1f})."


def _phase_curves(estimate: DelayEstimate, order: pd.Index) -> Curves:
    """Each phase is drawn within half a turn of the fitted line, which is 0 at the centre."""
    table = estimate.table.loc[order]
    offsets = estimate.centres - estimate.centres.mean()
    lines = 2 * np.pi * np.outer(table["delay"], offsets)
    misses = np.exp(1j * (estimate.phases.T[order] - lines))
    phases = lines + np.angle(misses * misses.mean(axis=1, keepdims=True).conj())
    rows = table.loc[order.repeat(len(offsets)), PAIR].assign(
        frequency=np.tile(estimate.centres, len(table)), measured=phases.ravel(), line=lines.ravel()
    )
    # The delay of a pair without a link is noise, and its steep line would flatten the others.
    linked = phases[(table["verdict"] == "direct").to_numpy()]
    reach = 1.5 * float(np.abs(linked).max(initial=0.1))
    return Curves(
        rows,
        x="frequency",
        lines={"measured": "In each sub-band", "line": "The fitted delay"},
        x_label="Frequency (Hz)",
        y_label="Phase, from that at the centre (rad)",
        caption=(
            "The line rises if the first channel leads. Without a link, the phases are noise, and "
            "may run to the edge of the axis, which is set by the direct links."
        ),
        y_range=(-reach, reach) if len(linked) else None,
    )


def _sections(estimate: DelayEstimate) -> list[Section]:
    table = estimate.table
    ranked = table.assign(rank=verdict_ranks(table)).sort_values(["rank", "p_value"])
    in_ms = {column: 1000 * ranked[column] for column in _HEADINGS if column.startswith("delay")}
    shown = ranked.assign(**in_ms)[[*PAIR, "verdict", *_HEADINGS, "partial_coherence", "q_direct"]]
    return [
        Section("Who leads", [MainFigure()]),
        Section("Any pair's phase", [_phase_curves(estimate, ranked.index)]),
        Section("All pairs", [Table(shown, _HEADINGS)]),
        limits(of_signals=True),
    ]
