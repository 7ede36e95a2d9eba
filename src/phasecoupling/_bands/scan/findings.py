"""What a scan found, in sentences."""

from collections.abc import Iterator
from itertools import groupby

import pandas as pd

from phasecoupling._bands.pairs import PAIR, direct_pairs_sentence, pair_name, verdict_ranks
from phasecoupling._bands.scan.baseline import BaselineTest
from phasecoupling._bands.scan.slices import Slices, Timing
from phasecoupling._compare.verdict import CHANGED, NOT_TESTED, WITH_POWER
from phasecoupling._errors import listed
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.report.findings import p_text
from phasecoupling._report.words import bare, counted, hertz

_MOST_PAIRS = 3
_MOST_STRETCHES = 3
_MOST_CHANNELS = 4


def seconds(first: float, last: float) -> str:
    text = f"{first:g} s" if first == last else f"{first:g} to {last:g} s"
    return text.replace("-", "\N{MINUS SIGN}")


def event_names(slices: Slices) -> str:
    cut = slices.selection.recording.cut
    if cut is None:
        return "time 0 of the epochs"
    labels = sorted({event.label for event in cut.events})
    quoted = [repr(label) for label in labels]
    return " and ".join(quoted) if len(quoted) == 2 else listed(quoted, 4)


def _trials_cut(slices: Slices) -> int:
    times = slices.selection.recording.epoch_times
    assert times is not None
    return int(slices.selection.chosen.reshape(-1, len(times)).any(axis=1).sum())


def trials_used(slices: Slices, tested: int) -> str:
    """Which were cut and, if fewer were tested against the baseline, why."""
    text = slices.selection.events_used
    if tested < (cut := _trials_cut(slices)):
        text += f" Of the {cut} trials, the {tested} that are whole in every window are tested."
    return text.strip()


def about(slices: Slices, timing: Timing, trials: int | None = None) -> list[str]:
    """`trials` is their number, if fewer were tested than were cut."""
    selection = slices.selection
    recording = selection.recording
    phrases = [listed([hertz(band) for band in slices.by_band], 6)]
    phrases.append(counted(len(selection.names), "channel"))
    if recording.epoch_times is None:
        assert recording.sfreq
        phrases.append(f"{selection.chosen.sum() / recording.sfreq:.4g} s")
    else:
        trials = trials or _trials_cut(slices)
        phrases.append(f"{counted(trials, 'trial')} around {event_names(slices)}")
    if slices.reference_free:
        phrases.append("reference-free")
    if timing.window:
        phrases.append(f"windows of {timing.window:g} s")
    elif timing.across_trials:
        phrases.append("across trials at each time")
    if slices.baseline_held:
        phrases.append(f"baseline {seconds(*slices.baseline_held)}")
    return phrases


def _stretches(rows: pd.DataFrame, is_marked: pd.Series) -> str:
    """The runs of marked windows in each band, as "0.5 to 1 s at 8-12 Hz"."""
    stretches = []
    for band, in_band in rows.assign(marked=is_marked).groupby(["band_low", "band_high"]):
        in_order = in_band.sort_values("time").itertuples()
        runs = [
            [row.time for row in run]
            for marked, run in groupby(in_order, lambda row: row.marked)
            if marked
        ]
        if runs:
            times = [seconds(run[0], run[-1]) for run in runs]
            times = times if len(times) <= _MOST_STRETCHES else [listed(times, _MOST_STRETCHES)]
            stretches.append(f"{' and '.join(times)} at {hertz(band)}")
    return listed(stretches, _MOST_STRETCHES)


def _rows_of(table: pd.DataFrame, row: pd.Series) -> pd.DataFrame:
    return table[(table[PAIR] == row[PAIR]).all(axis=1)]


def clearest_first(table: pd.DataFrame) -> pd.DataFrame:
    """Changes come first, then direct links, and then what is strongest."""
    keys = {}
    if "change_verdict" in table:
        keys["changed"] = table["change_verdict"] != CHANGED
        keys["differs"] = table["p_cluster"].where(table["p_cluster"] < LEVEL)
        keys["size"] = -table["change"].abs().where(table["p_cluster"] < LEVEL)
    keys |= {"verdict": verdict_ranks(table), "p": table["p_direct"], "plv": -table["plv"]}
    return table.loc[pd.DataFrame(keys).sort_values(list(keys)).index]


def direct_finding(ranked: pd.DataFrame, timing: Timing) -> str:
    cells = len(ranked.drop_duplicates(["band", "time"]))
    bands = ranked["band"].nunique()
    where = f"at {hertz(ranked[['band_low', 'band_high']].iloc[0].tolist())}"
    if bands > 1:
        where = f"in at least one of the {bands} bands"
    if cells > bands:
        where += f", in some window of {timing.window:g} s" if timing.window else ", at some time"
    return direct_pairs_sentence(ranked, where)


def drawn_edge_finding(rows: pd.DataFrame, timing: Timing) -> str:
    """`rows` are those of the edge that the figure shows."""
    is_direct = rows["verdict"] == "direct"
    start = f"The figure shows {pair_name(rows.iloc[0])}, which is"
    if rows["q_value"].isna().all():
        return f"{start} not tested."
    if not is_direct.any():
        return f"{start} never direct."
    if is_direct.all():
        return f"{start} direct throughout."
    if rows["time"].isna().all():
        bands = rows.loc[is_direct, ["band_low", "band_high"]].to_numpy()
        return f"{start} direct at {listed([hertz(band) for band in bands], _MOST_STRETCHES)}."
    windows = "in the windows centred at" if timing.window else "at"
    return f"{start} direct {windows} {_stretches(rows, is_direct)}."


def _where_in_the_network(channels: pd.DataFrame) -> str:
    carriers = [bare(name) for name in channels.loc[channels["p_fwer"] < LEVEL, "channel"]]
    if len(carriers) > max(_MOST_CHANNELS, len(channels) / 2):
        return f"The difference was widespread, in {len(carriers)} of the channels."
    if carriers:
        return f"The difference was clearest at {listed(carriers, _MOST_CHANNELS)}."
    largest = listed([bare(name) for name in channels["channel"][:3]])
    return f"The difference was largest at {largest}, but not significant at any single channel."


def _pairs_with(verdict: str, ranked: pd.DataFrame) -> pd.DataFrame:
    """Each one's clearest row."""
    return ranked[ranked["change_verdict"] == verdict].drop_duplicates(PAIR)


def _beyond_power(ranked: pd.DataFrame, network_differs: bool) -> str:
    changed = [pair_name(row) for _, row in _pairs_with(CHANGED, ranked).iterrows()]
    if changed:
        return (
            f"{'The' if network_differs else 'But the'} coupling of {listed(changed, _MOST_PAIRS)} "
            "changed by more than power, noise or gain could explain."
        )
    untested = (ranked["change_verdict"] == NOT_TESTED).all()
    if network_differs:
        why = (
            "the trials are too few to test single pairs"
            if untested
            else "no pair's coupling changed by more than that could explain"
        )
        return f"A change of power alone could have made it: {why}."
    if untested:
        return "The trials are too few to test single pairs."
    return "No pair's coupling changed by more than power could explain."


def network_finding(
    test: BaselineTest, ranked: pd.DataFrame, slices: Slices, timing: Timing
) -> str:
    times = test.network_times
    differs = times["p_fwer"] < LEVEL
    assert slices.baseline_held
    bands = times["band"].nunique()
    tested = counted(times["time"].nunique(), "window")
    tested += f" and {bands} bands" if bands > 1 else ""
    p = p_text(times["p_fwer"].min())
    if len(times) > 1 and differs.sum() != 1:
        p = f"smallest {p}"
    if differs.sum() > 1:
        p = f"each p < {LEVEL:g}, {p}"
    statistics = f"permutation test, {p}, corrected for {tested}"
    start = (
        f"In {test.trials} trials around {event_names(slices)}, the network of "
        f"{len(slices.selection.names)} channels"
    )
    baseline = f"its baseline ({seconds(*slices.baseline_held)})"
    if differs.any():
        windows = "windows" if differs.sum() > 1 else "window"
        whole = (
            f"{start} differed from {baseline} in the {timing.window:g} s {windows} centred at "
            f"{_stretches(times, differs)} ({statistics}). "
            f"{_where_in_the_network(test.network_channels)}"
        )
    else:
        whole = (
            f"{start} showed no difference as a whole from {baseline}, in any {timing.window:g} s "
            f"window at {listed([hertz(band) for band in slices.by_band], 4)} ({statistics})."
        )
    return f"{whole} {_beyond_power(ranked, bool(differs.any()))}"


def pair_findings(ranked: pd.DataFrame) -> Iterator[str]:
    changed = _pairs_with(CHANGED, ranked)
    for _, first in changed.head(_MOST_PAIRS).iterrows():
        rows = _rows_of(ranked, first)
        is_changed = rows["change_verdict"] == CHANGED
        peak = rows.loc[rows.loc[is_changed, "change"].abs().idxmax()]
        how = f"grew {'stronger' if peak['change'] > 0 else 'weaker'}, by up to "
        how += f"{abs(peak['change']):.2f} in partial coherence,"
        if abs(peak["turn"]) * peak["partial_coherence"] > abs(peak["change"]):
            how = f"turned its phase by {abs(peak['turn']):.1f} rad"
        yield f"{pair_name(peak)} {how} in the windows at {_stretches(rows, is_changed)}."
    with_power = pd.concat([changed, _pairs_with(WITH_POWER, ranked)]).drop_duplicates(PAIR)
    others = [pair_name(row) for _, row in with_power.iloc[len(changed) :].iterrows()]
    if others:
        yield (
            f"{listed(others, _MOST_PAIRS)} differed with power: power, noise or another link "
            "could have made that."
        )
