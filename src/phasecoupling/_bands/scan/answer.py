"""Edges in several bands, and along time."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Annotated, Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._bands.scan.baseline import COLUMNS as CHANGES
from phasecoupling._bands.scan.baseline import baseline_findings, with_changes
from phasecoupling._bands.scan.figure import channels_in_time, time_frequency
from phasecoupling._bands.scan.slices import Band, Slices, Timing, as_bands
from phasecoupling._errors import InputError, listed
from phasecoupling._models.sparse import SELECTION
from phasecoupling._network.columns import EDGES
from phasecoupling._network.directness.faked import without_faked
from phasecoupling._network.directness.rule import verdicts
from phasecoupling._network.edges.significance import false_discovery
from phasecoupling._network.edges.table import edge_table, how_tested
from phasecoupling._network.edges.uncertainty import limits_of_tests
from phasecoupling._network.fit.choice import ModelChoice, choose_model, with_one_penalty
from phasecoupling._network.fit.estimation import estimate_couplings
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.conduction import conduction_sentence, conduction_signs
from phasecoupling._network.report.findings import bare, tally, with_warnings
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
from phasecoupling._recordings.prepare.channels import left_out_notes, matches
from phasecoupling._recordings.prepare.cuts import WINDOWS
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._report.page import Picture, Section, image
from phasecoupling._report.question import question, returning_edges
from phasecoupling._report.result import Result
from phasecoupling._runtime.progress import progress

_BANDS = ((4, 8), (8, 12))
_NOT_TAKEN = ["band", "phases", "degrees", "period", "method", "layout"]
_PROBES = 3  # times at which the penalty is cross-validated


def _choices(slices: Slices, show_progress: bool) -> dict[Band, ModelChoice]:
    """One model for all, and a penalty for each band: unequal shrinkage looks like change."""
    probes = {}
    for band, times in slices.by_band.items():
        makers = list(times.values())
        places = np.unique((np.arange(_PROBES) + 0.5) * len(makers) // _PROBES).astype(int)
        probes[band] = [makers[place]() for place in places]
    all_probes = [probe for in_band in probes.values() for probe in in_band]
    choices = iter(choose_model(all_probes, show_progress))
    by_band = {}
    for band, in_band in probes.items():
        by_band[band] = with_one_penalty(list(islice(choices, len(in_band))))[0]
    return by_band


def _ends(edge: Sequence[str], names: Sequence[str]) -> set[str]:
    ends = {name for request in edge for name in matches(str(request), names)[0]}
    if len(ends) != 2:
        raise InputError(f"An edge has two channels, not {len(ends)}: {listed(sorted(ends))}.")
    return ends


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
    **CHANGES,
}
_SEVERAL_BANDS = Constraint({"type": "array", "items": BAND.schema}, metavar=BAND.metavar)
_TIMES = Constraint(TEXT.schema, _typed_times)
_TWO_NAMES = Constraint({"type": "array", "items": TEXT.schema, "maxItems": 2}, metavar="A B")


@returning_edges
@question(
    "scan", tables={"edges": _COLUMNS}, without=_NOT_TAKEN, never=["check"], files=["scan.png"]
)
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
        Option(INTERVAL, "In trials: test each window's change from this time."),
    ] = None,
    edge: Annotated[
        Sequence[str] | None,
        Option(_TWO_NAMES, "The edge that the page draws; by default the clearest."),
    ] = None,
    **keywords: Unpack[KeywordsWithRate],
) -> Result:
    """Fit and test the edges in several bands and at many times, from one read of the source.

    Args:
        source: as in `fit_recording`.
        {options}

    Returns:
        The columns of `Fit.edges`, after `band`, `band_low`, `band_high` and `time`. The false
        discovery rate is over the whole table. `attrs["notes"]` says what was done to the data.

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
    table, notes, warnings = _edges_in_slices(slices, options)

    findings = [tally(table)]
    order = ["p_direct"]
    if timing.baseline:
        table = with_changes(table, slices, timing)
        findings = [*baseline_findings(table), *findings]
        order = ["p_cluster", "p_direct"]
    findings[0] = with_warnings(findings[0], warnings)
    if slices.selection.events_used:
        findings.append(slices.selection.events_used)
    clearest = table.sort_values([*order, "kappa"], ascending=[True] * len(order) + [False])
    a, b = edge or clearest[["channel_a", "channel_b"]].iloc[0]
    which = f"the edge {bare(a)}\N{EN DASH}{bare(b)}"
    if not edge:
        which += ", which is the clearest"
    recording = slices.selection.recording
    draw = partial(plot_scan, table, a, b)
    return Result(
        title=f"Bands and times in {recording.label}",
        tables={"edges": table},
        findings=[*findings, f"The figure shows {which}."],
        draw=draw,
        notes=notes,
        warnings=warnings,
        sections=lambda: [
            Section("One edge over time and frequency", [Picture(draw(), f"This is {which}.")]),
            *_over_time(table, recording),
            Section("The clearest tests", [*notes, _shown(clearest)]),
        ],
        more_files=lambda: {"scan.png": image(draw(), "png", 180)},
    )


def _edges_in_slices(slices: Slices, options: Options) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The edges of a fit in each band at each time, with the notes and the warnings."""
    choices = _choices(slices, options.progress)
    cells = [
        (band, time, make) for band, times in slices.by_band.items() for time, make in times.items()
    ]
    tables = []
    why_untested = []
    for (low, high), time, make in progress(cells, "Fitting", options.progress):
        fit = estimate_couplings(make(), choices[low, high])
        edges, reason = edge_table(fit)
        if reason:
            why_untested.append(reason)
        else:
            test_notes, test_warnings = how_tested(fit)
            slices.notes += test_notes
            slices.warnings += [*limits_of_tests(fit.data, fit.names), *test_warnings]
        place = {"band": f"{low:g}-{high:g}", "band_low": low, "band_high": high, "time": time}
        edges = edges.assign(**place, model=fit.model, penalty=fit.penalty)
        tables.append(edges[[*place, *edges.columns.drop(list(place))]])
    table = pd.concat(tables, ignore_index=True)
    # The false discovery rate is over the whole table, and not over each fit.
    for part in ("value", "lagged", "direct", "no_leakage"):
        table[f"q_{part}"] = false_discovery(table[f"p_{part}"].to_numpy())
    table["verdict"] = verdicts(table)
    table = without_faked(table, slices.selection.faked)

    notes = list(slices.notes)
    if options.sparse:
        notes.append(SELECTION)
    notes += left_out_notes(slices.selection.left_out)
    warnings = list(slices.warnings)
    if why_untested:
        warnings.append(f"In {len(why_untested)} of the {len(cells)} fits, {why_untested[0]}")
    warnings += _conduction_warning(table, slices.selection.names, slices.selection.recording)
    return table, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))


def _conduction_warning(table: pd.DataFrame, names: list[str], recording: Recording) -> list[str]:
    layout = find_layout(names, None, recording.positions, recording.scalp)
    direct = table[table["verdict"] == "direct"].sort_values("p_direct")
    each_pair_once = direct.drop_duplicates(["channel_a", "channel_b"])
    signs = conduction_signs(each_pair_once, "mu_unpenalised", names, layout)
    return [conduction_sentence("The direct edges", signs)] if signs else []


def _over_time(table: pd.DataFrame, recording: Recording) -> list[Section]:
    if table["time"].nunique() < 2:
        return []
    events = [("event", 0.0)]
    if recording.epoch_times is None:
        events = [
            (text, float(recording.seconds_at(np.array(a)))) for text, a, _ in recording.annotations
        ]
    caption = "Each channel's strongest edge at each time. Dashed lines mark the events."
    return [Section("Channels against time", [Picture(channels_in_time(table, events), caption)])]


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    columns = ["band", "time", "channel_a", "channel_b", "partial_coherence", "plv", "q_direct"]
    return table.reindex(columns=[*columns, "q_value", "verdict", *CHANGES]).dropna(
        axis=1, how="all"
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
    names = list(dict.fromkeys([*table["channel_a"], *table["channel_b"]]))
    ends = _ends([channel_a, channel_b], names)
    return time_frequency(table[table["channel_a"].isin(ends) & table["channel_b"].isin(ends)])
