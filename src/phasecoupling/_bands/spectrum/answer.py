"""Each pair's coherence and partial coherence, against frequency."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Unpack

import pandas as pd

from phasecoupling._bands.pairs import PAIR, PARTIAL_COHERENCE, direct_pairs_sentence, pair_name
from phasecoupling._bands.spectrum.estimate import estimate_spectrum
from phasecoupling._bands.spectrum.figure import spectrum_figure
from phasecoupling._errors import listed
from phasecoupling._network.columns import shared
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.annotations import pooled_across
from phasecoupling._network.report.blocks import limits
from phasecoupling._recordings.options import (
    Keywords,
    Option,
    make_options,
    positive,
)
from phasecoupling._report.page import MainFigure, Section
from phasecoupling._report.question import question
from phasecoupling._report.result import Result
from phasecoupling._report.tables import Curves, Table
from phasecoupling._report.words import counted, hertz, with_annotation

RESOLUTION = 2.0  # Hz
_PANELS = 6
_MOST_NAMED = 3
_NOT_TAKEN = [
    "phases", "degrees", "penalty", "sums", "sparse", "marginals", "across_trials_at", "model",
    "check", "transition", "envelopes", "period", "method",
]  # fmt: skip
_COLUMNS = {
    **shared("channel_a", "verdict", "p_direct", "p_no_leakage", "p_lagged", "via", "withheld"),
    "frequency": "In Hz.",
    "coherence": "The ordinary coherence, as a modulus from 0 to 1.",
    "partial_coherence, low, high": "The same given all other channels, with a 95% interval.",
    "mu": "The phase of a minus that of b, given all other channels.",
    "p_value, q_value": "The test of dependence. The false discovery rate is over pairs.",
}
_PAIR_COLUMNS = {
    **shared("channel_a"),
    "verdict": "The strongest that the pair has at any frequency.",
    "peak": (
        "In Hz: where a direct pair's partial coherence stands significantly above its values on "
        "both sides. It is empty for a curve that is flat, or that only rises or falls."
    ),
    "peak_partial_coherence, peak_low, peak_high": "The value there, with a 95% interval.",
    "peak_verdict": "The verdict there. A pair may be direct at other frequencies alone.",
    "direct_frequencies, lowest_direct, highest_direct": (
        "At how many frequencies the pair is direct, and the ends of those in Hz."
    ),
    "mean_partial_coherence, mean_coherence": "Over all frequencies.",
}
_HEADINGS = {
    "peak": "Peak (Hz)",
    "peak_partial_coherence": "Partial coherence at the peak",
    "peak_verdict": "Verdict at the peak",
    "lowest_direct": "Direct from (Hz)",
    "highest_direct": "to (Hz)",
    "mean_partial_coherence": "Mean partial coherence",
    "mean_coherence": "Mean coherence",
}


class Spectrum(Result):
    """What `spectrum` returns: a `Result` with a row for each frequency and pair.

    Its `edges()` hold `frequency`, the pair, `coherence`, `partial_coherence` with its interval
    from `low` to `high`, the tests and the `verdict`. `tables["pairs"]` has each pair's peak.

    >>> signals = np.random.default_rng(0).standard_normal((6000, 2))
    >>> len(pc.spectrum(signals, (2, 20), sfreq=100).edges())
    10
    """


@question("spectrum", tables={"edges": _COLUMNS, "pairs": _PAIR_COLUMNS}, without=_NOT_TAKEN)
def spectrum(
    source: Any,
    band: Sequence[float] = (2, 45),
    sfreq: float | None = None,
    resolution: Annotated[
        float,
        Option(
            positive("The resolution", "HZ"),
            "The step between frequencies, in Hz. A segment lasts its inverse.",
        ),
    ] = RESOLUTION,
    **keywords: Unpack[Keywords],
) -> Spectrum:
    """Each pair's coherence and partial coherence against frequency, with intervals and verdicts.

    Args:
        source, sfreq: as in `fit_recording`.
        band: the lowest and the highest frequency, in Hz.
        {options}

    Returns:
        A `Spectrum`. Both coherences are moduli, from 0 to 1.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 2))
    >>> signals[:, 1] += np.roll(signals[:, 0], 1)
    >>> set(pc.spectrum(signals, sfreq=100).edges()["verdict"])
    {'direct'}
    """
    require_recording(source)
    options = make_options(band=band, sfreq=sfreq, **keywords)
    estimate = estimate_spectrum(source, options, resolution)
    selection = estimate.selection
    table = estimate.table
    pairs = estimate.pairs
    lowest, highest = (round(hz, 2) for hz in table["frequency"].iloc[[0, -1]])
    where = f"at some frequency from {lowest:g} to {highest:g} Hz"
    assert selection.recording.sfreq
    in_order = pairs[PAIR].merge(table)
    findings = [direct_pairs_sentence(table, where), *_peak_findings(pairs)]
    label = with_annotation(selection.recording.label, options.annotation)
    return Spectrum(
        title=f"Coupling by frequency in {label}",
        about=[
            f"{hertz((lowest, highest))} in steps of {estimate.resolution:.3g} Hz",
            counted(len(selection.names), "channel"),
            f"{selection.chosen.sum() / selection.recording.sfreq:.4g} s",
        ],
        tables={"edges": table, "pairs": pairs},
        findings=list(filter(None, [*findings, selection.events_used])),
        draw=partial(spectrum_figure, pairs.head(_PANELS), table),
        caption=(
            f"{counted(min(len(pairs), _PANELS), 'pair')} of {len(pairs):,}: those with a peak "
            f"first, and then the strongest. The verdicts are at a false discovery rate of "
            f"{LEVEL:.0%} over pairs."
        ),
        unit=PARTIAL_COHERENCE,
        notes=estimate.notes,
        warnings=list(filter(None, [*estimate.warnings, pooled_across(selection)])),
        sections=partial(_sections, pairs, in_order),
    )


def _sections(pairs: pd.DataFrame, in_order: pd.DataFrame) -> list[Section]:
    curves = Curves(
        in_order,
        x="frequency",
        lines={"partial_coherence": "Partial coherence", "coherence": "Coherence"},
        x_label="Frequency (Hz)",
        y_label="Strength, from 0 to 1",
        caption="Pairs with a peak come first, and then the other direct ones.",
        interval=("low", "high"),
        marks="verdict",
        y_range=(0, 1),
    )
    return [
        Section("The clearest pairs", [MainFigure()]),
        Section("Any pair", [curves]),
        Section("All pairs", [Table(pairs[[*PAIR, "verdict", *_HEADINGS]], _HEADINGS)]),
        limits(of_signals=True),
    ]


def _peak_findings(pairs: pd.DataFrame) -> Iterator[str]:
    peaked = pairs[pairs["peak"].notna()]
    for _, pair in peaked.head(_MOST_NAMED).iterrows():
        doubt = ", but is not shown to be direct there" * (pair["peak_verdict"] != "direct")
        yield (
            f"{pair_name(pair)} peaks at {pair['peak']:.4g} Hz, with a partial coherence of "
            f"{pair['peak_partial_coherence']:.2f} (95% interval {pair['peak_low']:.2f} to "
            f"{pair['peak_high']:.2f}){doubt}."
        )
    if len(peaked) > _MOST_NAMED:
        yield f"pairs.csv has the peaks of {counted(len(peaked) - _MOST_NAMED, 'more pair')}."
    flat = pairs[pairs["peak"].isna() & (pairs["verdict"] == "direct")]
    if len(flat):
        names = listed([pair_name(pair) for _, pair in flat.iterrows()], _MOST_NAMED)
        yield f"{names} {'show' if len(flat) > 1 else 'shows'} no significant peak."
