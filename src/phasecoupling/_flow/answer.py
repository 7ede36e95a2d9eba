"""Who drives whom?"""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Unpack

import numpy as np

from phasecoupling._compare.verdict import COLUMNS
from phasecoupling._errors import InputError
from phasecoupling._flow.changes import change_finding, change_table
from phasecoupling._flow.page import about, figure_of_changes, figure_of_links, sections_of_tables
from phasecoupling._flow.result import (
    STRENGTH,
    Flow,
    flow_findings,
    node_table,
)
from phasecoupling._flow.spans import SpanFlow, flow_in_spans
from phasecoupling._flow.verdict import (
    SMALLEST_EFFECT,
    Assumptions,
)
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.annotations import pooled_across
from phasecoupling._recordings.options import (
    DEFAULT_BAND,
    SIGNALS,
    TEXTS,
    Constraint,
    Keywords,
    Option,
    Options,
    make_options,
    positive,
)
from phasecoupling._recordings.prepare.channels import left_out_notes
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._report.page import MainFigure, Picture, Section
from phasecoupling._report.question import question
from phasecoupling._report.words import counted, hertz

_LARGEST_GAIN = 100  # a strength of 0.99995
NOT_TAKEN = [
    "penalty", "sums", "sparse", "marginals", "across_trials_at", "model", "reference", "check",
    "transition", "envelopes", "spikes", "leakage", "method",
]  # fmt: skip
_PAIR = {"source, target": "The channel that drives, and the one that is driven."}
TABLES = {
    "edges": {
        **_PAIR,
        "strength": (
            "From 0 to 1: the correlation, or for angles the PLV, that this link alone gives."
        ),
        "granger": "The plain conditional Granger causality, as its mean over the band, in nats.",
        "delay": "In seconds. It is noise where there is no link, and empty for angles.",
        "p_value, q_value": "The plain test of Granger causality, which has no safeguard.",
        "p_direct, q_direct": "The test that the source drives the target, with the safeguards.",
        "via": "The channel that could explain an undecided link.",
        "verdict": "Drives, undecided, not found or not tested.",
        "kappa, mu": "For angles: the pull, and the preferred phase of target minus source.",
    },
    "nodes": {
        "channel": "Its name.",
        "outflow, inflow, net": "The summed strengths of its links, and outflow minus inflow.",
        "own_power": "For signals: its power in the band without its inputs, in unit\u00b2 / Hz.",
    },
    "by_frequency": {**_PAIR, "frequency, strength": "In Hz, and the strength there."},
    "changes": {
        **_PAIR,
        "strength_a, strength_b, change": "In each span, and B minus A.",
        "verdict_a, verdict_b": "In each span.",
        "p_value, q_value": "The test that the link's gain or phase changed.",
        **COLUMNS,
    },
}


def _up_to(most: float, noun: str) -> Constraint:
    from_zero = positive(noun, zero=True)

    def clean(value: Any, name: str) -> float:
        number = from_zero.clean(value, name)
        if number > most:
            raise InputError(f"{noun} must be from 0 to {most:g}, not {number:g}.")
        return number

    return Constraint(from_zero.schema | {"maximum": most}, clean)


SmallestEffect = Annotated[
    float,
    Option(
        _up_to(_LARGEST_GAIN, "The smallest effect"),
        "The gain below which a link is of no interest.",
    ),
]
SensorNoise = Annotated[
    float | None,
    Option(
        _up_to(1, "The sensor noise, as a share,"),
        "The share of a neighbouring link that sensor noise may fake. By default the data decide.",
        needs=[SIGNALS],
    ),
]
LongestDelay = Annotated[
    float | None,
    Option(
        positive("The longest delay", "SECONDS"),
        "No link is slower than this. By default the data decide, up to 0.25 s.",
        needs=[SIGNALS],
    ),
]


@question("flow", tables=TABLES, without=NOT_TAKEN)
def flow(
    source: Any,
    band: Sequence[float] | None = DEFAULT_BAND,
    sfreq: float | None = None,
    *,
    smallest_effect: SmallestEffect = SMALLEST_EFFECT,
    sensor_noise: SensorNoise = None,
    longest_delay: LongestDelay = None,
    annotation_a: Annotated[
        str | Sequence[str] | None, Option(TEXTS, "To compare two spans: those of side A.")
    ] = None,
    annotation_b: Annotated[
        str | Sequence[str] | None,
        Option(TEXTS, 'Those of side B. The edges are then its own, and "changes" has the test.'),
    ] = None,
    **keywords: Unpack[Keywords],
) -> Flow:
    """Say which channel drives which, by Granger causality with safeguards.

    A hidden common driver is not excluded.

    Args:
        source, sfreq: as in `fit_recording`.
        band: low and high edge, in Hz. None for angles, in the order of time.
        {options}

    Returns:
        A `Flow`.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[:, 1] += 0.7 * np.roll(signals[:, 0], 2)
    >>> edges = pc.flow(signals, sfreq=100, names=["A", "B", "C"]).edges()
    >>> edges.query("verdict == 'drives'")[["source", "target", "delay"]].values.tolist()
    [['A', 'B', 0.02]]
    """
    require_recording(source)
    if bool(annotation_a) != bool(annotation_b):
        raise InputError("To compare two spans, give both --annotation-a and --annotation-b.")
    options = make_options(band=band, sfreq=sfreq, **keywords)
    assumptions = Assumptions(smallest_effect, sensor_noise, longest_delay)
    compared = [annotation_a, annotation_b] if annotation_a else None
    return find_flow(source, options, assumptions, compared)


def find_flow(
    source: Any, options: Options, assumptions: Assumptions, compared: list[Any] | None = None
) -> Flow:
    """`compared` has the annotations of the spans A and B. The edges are then B's."""
    spans = flow_in_spans(source, options, compared or [options.annotation], assumptions)
    span = spans[-1]
    selection = span.selection
    recording = selection.recording
    names = selection.names
    tables = {"edges": span.edges, "nodes": node_table(names, span.edges)}
    if span.by_frequency is not None:
        tables["nodes"]["own_power"] = span.own_power
        tables["by_frequency"] = span.by_frequency
    where = f" at {hertz(options.band)}" if options.band else ""
    layout = find_layout(names, options.layout, recording.positions, recording.scalp)
    labels = [" + ".join(np.atleast_1d(side)) for side in compared or []]

    if compared:
        changes = tables["changes"] = change_table(spans[0], span)
        sides = f"from {labels[0]} to {labels[1]}"
        findings = [change_finding(changes, sides + where)]
        findings += flow_findings(span.edges, tables["nodes"], f" in {labels[1]}")
        draw, caption = figure_of_changes(changes, layout, names)
    else:
        findings = list(flow_findings(span.edges, tables["nodes"], where))
        draw, caption = figure_of_links(span.edges, layout, names)

    def sections() -> Iterator[Section]:
        yield Section("What changed" if compared else "Who drives whom", [MainFigure()])
        if compared:
            yield Section("Each pair's change", [tables["changes"].sort_values("p_value")])
            draw_b, caption_b = figure_of_links(span.edges, layout, names)
            yield Section(f"Who drives whom in {labels[1]}", [Picture(draw_b(), caption_b)])
        yield from sections_of_tables(tables, options.band)

    prefixes = [f"In {label}: " for label in labels] or [""]
    warnings = list(selection.warnings)
    for prefix, side in zip(prefixes, spans, strict=True):
        warnings = [*(prefix + text for text in _warnings(side)), *warnings]
        if side.selection.events_used:
            findings.append(prefix + side.selection.events_used)
    mend = next((side.withheld.mend for side in spans if side.withheld), None)
    return Flow(
        title=f"Who drives whom in {recording.label}",
        about=about(spans, options, labels),
        unit=STRENGTH,
        tables=tables,
        findings=findings,
        warnings=warnings,
        next_step=mend and f"{mend} Write that into another folder.",
        draw=draw,
        caption=caption,
        notes=[*selection.notes, *span.notes, *left_out_notes(selection.left_out)],
        sections=lambda: list(sections()),
    )


def _warnings(span: SpanFlow) -> Iterator[str]:
    if span.withheld:
        untested = span.edges["q_direct"].isna()
        which = "" if untested.all() else f" for {counted(untested.sum(), 'pair')}"
        yield f"There is no verdict{which}: {span.withheld.cause}"
    yield from filter(None, [pooled_across(span.selection), *span.warnings])
