"""The sections of a scan's page."""

import numpy as np
import pandas as pd

from phasecoupling._bands.scan.baseline import BaselineTest
from phasecoupling._bands.scan.figure import channels_in_time, strength_column
from phasecoupling._bands.scan.slices import Slices
from phasecoupling._network.report.blocks import limits
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._report.page import MainFigure, Picture, Section
from phasecoupling._report.tables import Curves, Table

_SHOWN = [
    "channel_a", "channel_b", "band", "time", "change_verdict", "change", "turn", "p_cluster",
    "verdict", "partial_coherence", "plv", "q_direct", "q_value",
]  # fmt: skip
_HEADINGS = {
    "band": "Band (Hz)",
    "time": "Time (s)",
    "change_verdict": "Against the baseline",
    "change": "Change of partial coherence",
    "turn": "Turn of phase (rad)",
    "p_cluster": "p of the cluster",
    "z_score": "SDs above chance",
}


def _curves(ranked: pd.DataFrame, slices: Slices) -> Curves:
    column, label = strength_column(ranked)
    marks = "verdict"
    marked = ["direct", "zero-lag", "undecided"]
    spans = {}
    if slices.baseline_held:
        marks = "change_verdict"
        marked = ["changed", "with power"]
        spans = {"baseline": slices.baseline_held, "event": (0.0, 0.0)}
    return Curves(
        ranked.assign(band=ranked["band"] + " Hz"),
        x="time",
        lines={column: label},
        x_label="Time (s)",
        y_label=label,
        caption="Each band has a line. The clearest pairs come first.",
        marks=marks,
        marked=marked,
        split="band",
        spans=spans,
    )


def _channels(table: pd.DataFrame, recording: Recording) -> Picture:
    events = [("event", 0.0)]
    if recording.epoch_times is None:
        events = [
            (text, float(recording.seconds_at(np.array(a)))) for text, a, _ in recording.annotations
        ]
    caption = "Each channel's strongest edge at each time. Dashed lines mark the events."
    return Picture(channels_in_time(table, events), caption)


def sections(
    table: pd.DataFrame, ranked: pd.DataFrame, slices: Slices, test: BaselineTest | None
) -> list[Section]:
    title = "When the network changed" if test else "One edge over time and frequency"
    found = [Section(title, [MainFigure()])]
    if table["time"].nunique() > 1:
        found.append(Section("Any pair over time", [_curves(ranked, slices)]))
        if not test:
            channels = _channels(table, slices.selection.recording)
            found.append(Section("Channels against time", [channels]))
    if test:
        times = test.network_times.drop(columns=["band_low", "band_high"])
        found.append(Section("The whole network in each window", [Table(times, _HEADINGS)]))
        found.append(Section("The channels", [Table(test.network_channels, _HEADINGS)]))
    shown = ranked.reindex(columns=_SHOWN).dropna(axis=1, how="all")
    return [*found, Section("All tests", [Table(shown, _HEADINGS)]), limits(of_signals=True)]
