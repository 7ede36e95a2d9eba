"""Who drives whom?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from phasecoupling._core.direct_rule import RULE
from phasecoupling._core.names import listed
from phasecoupling._core.samples import NO_GROUP
from phasecoupling._errors import InputError, warn
from phasecoupling._fit.reading import filter_selection, open_selection
from phasecoupling._inference import angle_flow
from phasecoupling._inference.flow import (
    SENSOR_NOISE,
    SMALLEST_EFFECT,
    Assumptions,
    Gains,
    adjusted,
    band_basis,
    delays_of,
    signal_flow,
)
from phasecoupling._inference.significance import LEVEL
from phasecoupling._options import (
    TEXTS,
    Declaration,
    Keywords,
    Options,
    listing_options,
    positive,
)
from phasecoupling._output.page import Picture, Section
from phasecoupling._plots.flow import flow_figure
from phasecoupling._questions.flow_result import (
    DRIVES,
    Flow,
    arrows,
    flow_findings,
    node_table,
    pair_table,
    verdict_columns,
)
from phasecoupling._questions.question import Question
from phasecoupling._readers.layout import find_layout
from phasecoupling._signals.broadband import LAG_SECONDS, ROWS_PER_COEFFICIENT, Broadband
from phasecoupling._signals.channels import left_out_notes
from phasecoupling._signals.epochs import without_evoked
from phasecoupling._signals.references import bipolar_chains
from phasecoupling._signals.selection import Selection
from phasecoupling._solvers.autoregression import Autoregression, conditional_granger

_NOT_TAKEN = [
    "penalty", "sums", "sparse", "marginals", "across_trials_at", "model", "reference", "check",
    "transition", "envelopes", "spikes", "leakage",
]  # fmt: skip
_FREQUENCIES = 20  # of the table by frequency
_ABOUT_A_SAMPLE = 1.5
_RIDGE = 0.05  # where the data are too short for a test


@dataclass(frozen=True)
class _Found:
    """The flow in one span."""

    selection: Selection
    edges: pd.DataFrame
    gains: Gains | None  # None if there is no verdict
    notes: list[str]
    warnings: list[str]
    by_frequency: pd.DataFrame | None = None


def _bounded(gain: NDArray) -> NDArray:
    """The correlation that this link alone would give two innovations."""
    return gain / np.sqrt(1 + gain**2)


def _by_frequency(names: list[str], model: Autoregression, rate: float, top: float) -> pd.DataFrame:
    frequencies = np.linspace(0, top, _FREQUENCIES + 1)[1:]
    gains = np.abs(model.response(frequencies / rate)) * model.spread / model.spread[:, None]
    gains *= np.sqrt(model.own_power(frequencies / rate))[:, None]
    tables = [
        pair_table(names, strength=_bounded(gain)).assign(frequency=frequency)
        for frequency, gain in zip(frequencies, gains, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)[["frequency", "source", "target", "strength"]]


def _why_no_verdict(prepared: Broadband) -> str | None:
    names, lost = prepared.selection.names, prepared.lost.shape[1]
    if prepared.lost_by_cleaning:
        return (
            f"There is no verdict: the {len(names)} channels have rank {len(names) - lost}, as "
            "after ICA, a projection or an interpolation, and that alone makes false links. Use "
            "the data from before that step, with the artefacts marked bad."
        )
    if lost and len(names) < RULE.fewest_to_decide * lost:
        return (
            f"There is no verdict: an average reference of fewer than {RULE.fewest_to_decide} "
            "channels makes false links. Use the recorded reference."
        )
    if (bipolar_chains(names) != NO_GROUP).any():
        return "There is no verdict: bipolar channels share contacts. Use the contacts themselves."
    return None


def _of_signals(prepared: Broadband, lags: int, options: Options, assumed: Assumptions) -> _Found:
    assert options.band is not None
    selection, names, rate = prepared.selection, prepared.selection.names, prepared.rate
    band, notes, cautions = np.array(options.band, float) / rate, [], []
    products = prepared.products(lags, options.progress)
    needed = ROWS_PER_COEFFICIENT * len(names) * lags
    if short := products.count < needed:
        cautions.append(
            f"There is no verdict: {products.count / rate:.1f} s are too few for {len(names)} "
            f"channels and {lags} lags. It would take {needed / rate:.0f} s, or at most "
            f"{len(names) * products.count // needed} channels."
        )
        power = np.diag(products.sums[0, :, 0].diagonal()) / products.count
        products = products.with_white_noise(_RIDGE * needed / products.count * power)
    elif reason := _why_no_verdict(prepared):
        cautions.append(reason)
    plain = products.fit()
    noise, averages = plain.noise, prepared.lost[:, : 0 if cautions else None]
    if not cautions and (noisy := prepared.noisy_references(noise, RULE.fewest_to_decide)).size:
        products, averages = prepared.averaged(products, noisy), np.hstack([averages, noisy])
        noise = products.fit().noise
        notes.append("The channels share a signal, as from their reference. It is taken out.")
    reference, rhythm = averages / prepared.sizes[:, None], prepared.rhythm(options.band)
    found = signal_flow(products, prepared.mixing(noise), reference, band, rhythm, assumed)
    model, flat = found.model, band_basis(plain, band[0], band[1], flat=True)
    edges = pair_table(
        names,
        strength=_bounded(found.gains.sizes if short else found.gains.unbiased_sizes()),
        granger=conditional_granger(plain, np.linspace(band[0], band[1], 11)[1::2]).mean(axis=0),
        delay=delays_of(model, prepared.lags(assumed.longest_delay)) / rate,
        **verdict_columns(
            names,
            Gains.of(plain, flat).p_nonzero() + (np.nan if short else 0),
            found.p_direct + (np.nan if cautions else 0),
            found.middle,
        ),
    )
    top = min(max(prepared.usable_up_to, options.band[1]), rate / 2)
    notes += [
        f"The autoregression has {lags} lags ({1000 * lags / rate:.0f} ms), at {rate:.4g} Hz, on "
        f"{products.count / rate:.0f} s. The signals are usable up to {prepared.usable_up_to:.0f} "
        "Hz.",
        f"A link must have a gain of {assumed.smallest_effect:g}, beyond what sensor noise of "
        f"{assumed.sensor_noise:.0%} of a channel's innovation could fake.",
    ]
    tested = None if cautions else Gains.of(model, flat)
    fast = edges["delay"][edges["verdict"] == DRIVES] * rate < _ABOUT_A_SAMPLE
    if fast.sum() > max(2, len(fast) / 2):
        cautions.append(
            f"{fast.sum()} of the {len(fast)} links take only about one sample. Channels that "
            "share a signal look like that if their amplifiers' filters or sampling times differ a "
            "little."
        )
    if options.band[0] > prepared.usable_up_to:
        cautions.append("The band lies above the usable frequencies, so it holds mostly noise.")
    return _Found(selection, edges, tested, notes, cautions, _by_frequency(names, model, rate, top))


def _of_angles(selection: Selection, options: Options, assumed: Assumptions) -> _Found:
    names, taken = selection.names, filter_selection(selection, options).band_samples
    phases, cautions = (
        taken.samples.phases,
        [w for w in taken.warnings if w not in selection.warnings],
    )
    needed = angle_flow.ROWS_PER_COEFFICIENT * 2 * len(names)
    if len(phases) < needed / 4:
        raise InputError(f"The flow of {len(names)} angles takes {needed} rows. Give more.")
    follows_gap = np.append(True, np.diff(taken.times) > 1)
    found = angle_flow.angle_flow(
        phases, follows_gap | np.isin(taken.times, selection.recording.breaks)
    )
    gains, reason = Gains.of_angles(found), None
    if found.count < needed:
        reason = f"{found.count} steps are too few for {len(names)} angles. It would take {needed}."
    elif not angle_flow.are_in_time(phases):
        reason = (
            "the rows do not follow each other in small steps. Give them in the order of time, "
            "and sampled often enough that an angle's step varies by less than a radian."
        )
    cautions += [f"There is no verdict: {reason}"] if reason else []
    withheld, kappa = np.nan if reason else 0, gains.unbiased_sizes()
    nowhere = np.full(kappa.shape, -1)
    # A kappa gives a phase-locking value of half its size, while both are small.
    p_direct = gains.p_exceeding(2 * assumed.smallest_effect)
    edges = pair_table(
        names,
        strength=special.i1e(kappa) / special.i0e(kappa),
        granger=np.log1p(gains.wald() / found.count),
        delay=np.full(kappa.shape, np.nan),
        **verdict_columns(names, gains.p_nonzero() + withheld, p_direct + withheld, nowhere),
        kappa=gains.sizes,
        mu=np.angle(found.coupling),
    )
    kind = "with" if found.inertia else "without"
    notes = [f"The angles are fitted as oscillators {kind} inertia, each with its own frequency."]
    return _Found(selection, edges, None if reason else gains, notes, cautions)


def _in_spans(
    source: Any, options: Options, annotations: Sequence[Any], assumed: Assumptions
) -> list[_Found]:
    """All get one rate and one number of lags, so that they can be compared."""
    each = [replace(options, leakage="keep", annotation=annotation) for annotation in annotations]
    selections = [open_selection(source, own) for own in each]
    try:
        if options.angles or options.band is None:
            return [_of_angles(selection, options, assumed) for selection in selections]
        spans = [Broadband.of(without_evoked(own, options), options) for own in selections]
        spans = [replace(span, step=min(other.step for other in spans)) for span in spans]
        lags = min(span.lags_for(options.band, assumed.longest_delay) for span in spans)
        return [_of_signals(span, lags, options, assumed) for span in spans]
    except np.linalg.LinAlgError as error:
        raise InputError(
            "The data do not determine the flow: some channels are copies of others, or follow "
            "exactly from their own past. Leave those out with --exclude (exclude=)."
        ) from error


def _changes(a: _Found, b: _Found) -> tuple[pd.DataFrame, str]:
    if (a.selection.chosen & b.selection.chosen).any() or a.selection.names != b.selection.names:
        raise InputError(
            "The two spans share samples, or differ in their usable channels. Give annotations "
            "that do not overlap, and name the channels."
        )
    p_value = np.full((len(a.selection.names),) * 2, np.nan)
    if a.gains and b.gains:
        p_value = (b.gains - a.gains).p_nonzero()
    table = pair_table(a.selection.names, p_value=p_value, q_value=adjusted(p_value))
    sides = {
        f"{column}_{side}": found.edges[column]
        for column in ("strength", "verdict")
        for side, found in zip("ab", (a, b), strict=True)
    }
    table = table.assign(**sides, change=sides["strength_b"] - sides["strength_a"])
    if table["q_value"].isna().all():
        return table, "The change from A to B is estimated, but not tested."
    linked = (table[["verdict_a", "verdict_b"]] == DRIVES).any(axis=1)
    changed = table[linked & (table["q_value"] < LEVEL)].sort_values("p_value")
    which = f": {listed(arrows(changed), 5)}" if len(changed) else ""
    return (
        table,
        f"Of the {linked.sum()} links in A or B, {len(changed)} changed{which}. The rest of this "
        "is about B.",
    )


def answer(
    source: Any,
    *,
    options: Options,
    smallest_effect: float = SMALLEST_EFFECT,
    sensor_noise: float = SENSOR_NOISE,
    longest_delay: float = LAG_SECONDS,
    annotation_a: Any = None,
    annotation_b: Any = None,
) -> Flow:
    """Say which channel drives which. A hidden common driver is not excluded."""
    if bool(annotation_a) != bool(annotation_b):
        raise InputError("To compare two spans, give both --annotation-a and --annotation-b.")
    assumed = Assumptions(smallest_effect, sensor_noise, longest_delay)
    annotations = [annotation_a, annotation_b] if annotation_a else [options.annotation]
    *others, found = _in_spans(source, options, annotations, assumed)
    selection, edges, names = found.selection, found.edges, found.selection.names
    tables = {"edges": edges, "nodes": node_table(names, edges)}
    notes = [*selection.notes, *found.notes]
    notes += left_out_notes(selection.left_out)
    cautions, findings = [*selection.warnings, *found.warnings], []
    for before in others:
        tables["changes"], sentence = _changes(before, found)
        findings.append(sentence)
        cautions += [f"A: {text}" for text in before.warnings]
    where = f" at {options.band[0]:g}\N{EN DASH}{options.band[1]:g} Hz" if options.band else ""
    findings += flow_findings(edges, tables["nodes"], where, cautions)
    recording, judged = selection.recording, edges["q_direct"].notna().any()
    layout = find_layout(names, options.layout, recording.positions, recording.scalp)
    links = edges[edges["verdict"] == DRIVES] if judged else edges.nlargest(len(names), "strength")
    links = links.sort_values("strength", ascending=False)
    title = "Who drives whom" if judged else "The strongest flows, not tested"

    def draw() -> Any:
        return flow_figure(names, layout.positions, links, found.by_frequency, title)

    def sections() -> list[Section]:
        caption = "Each arrow points to the channel that is driven. Its width is the strength."
        shown = links[["source", "target", "strength", "delay", "granger", "q_direct"]]
        parts = [
            Section(title, [Picture(draw(), caption), shown.dropna(axis=1, how="all")]),
            Section("Outflow and inflow", [tables["nodes"].sort_values("net", ascending=False)]),
        ]
        if "changes" in tables:
            parts.append(Section("From A to B", [tables["changes"].sort_values("p_value")]))
        return [*parts, Section("What was done", [*notes])]

    if found.by_frequency is not None:
        tables["by_frequency"] = found.by_frequency
    return Flow(f"Flow in {recording.label}", tables, findings, draw, "", notes, cautions, sections)


@listing_options(without=_NOT_TAKEN)
def flow(
    source: Any,
    band: Sequence[float] | None = (8, 12),
    sfreq: float | None = None,
    *,
    smallest_effect: float = SMALLEST_EFFECT,
    sensor_noise: float = SENSOR_NOISE,
    longest_delay: float = LAG_SECONDS,
    annotation_a: str | None = None,
    annotation_b: str | None = None,
    **options: Unpack[Keywords],
) -> Flow:
    """Say which channel drives which, by Granger causality with safeguards.

    A hidden common driver is not excluded.

    Args:
        source, sfreq: as in `fit_recording`.
        band: low and high edge, in Hz. None for angles, in the order of time.
        smallest_effect: the gain below which a link is of no interest.
        sensor_noise: the share of a channel's innovation that may be its sensor's noise.
        longest_delay: the seconds of lags in the autoregression. A strong rhythm gets more.
        annotation_a, annotation_b: two spans to compare. The edges are then B's, and the table
            "changes" has the test.
        {options}

    Returns:
        A `Flow`.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[:, 1] += 0.7 * np.roll(signals[:, 0], 2)
    >>> edges = pc.flow(signals, sfreq=100, names=["A", "B", "C"]).edges()
    >>> edges.query("verdict == 'drives'")[["source", "target", "delay"]].values.tolist()
    [['A', 'B', 0.02]]
    """
    if band is None and not options.get("degrees"):
        options["phases"] = True
    own = {
        "smallest_effect": smallest_effect,
        "sensor_noise": sensor_noise,
        "longest_delay": longest_delay,
        "annotation_a": annotation_a,
        "annotation_b": annotation_b,
    }
    found = QUESTION.put("flow", [source], {"band": band, "sfreq": sfreq, **own, **options})
    warn(found.warnings)
    assert isinstance(found, Flow)
    return found


_PAIR = {"source, target": "The channel that drives, and the one that is driven."}
_TABLES = {
    "edges": {
        **_PAIR,
        "strength": (
            "From 0 to 1: the correlation, or for angles the PLV, that this link alone gives."
        ),
        "granger": "The plain conditional Granger causality in the band, in nats.",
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
    },
    "by_frequency": {**_PAIR, "frequency, strength": "In Hz, and the strength there."},
    "changes": {
        **_PAIR,
        "strength_a, strength_b, change": "In each span, and B minus A.",
        "verdict_a, verdict_b": "In each span.",
        "p_value, q_value": "The test that the link's gain or phase changed.",
    },
}
QUESTION = Question(
    answer,
    _TABLES,
    own={
        "smallest_effect": Declaration(
            SMALLEST_EFFECT,
            positive("The smallest effect", zero=True),
            f"The gain below which a link is of no interest. By default {SMALLEST_EFFECT}.",
        ),
        "sensor_noise": Declaration(
            SENSOR_NOISE,
            positive("The sensor noise", zero=True),
            f"The share of an innovation that may be the sensor's. By default {SENSOR_NOISE}.",
        ),
        "longest_delay": Declaration(
            LAG_SECONDS,
            positive("The longest delay", "SECONDS"),
            f"The fewest lags of the autoregression. By default {LAG_SECONDS} s.",
        ),
        "annotation_a": Declaration(None, TEXTS, "To compare two spans: those of side A."),
        "annotation_b": Declaration(None, TEXTS, "Those of side B."),
    },
    without=_NOT_TAKEN,
)
