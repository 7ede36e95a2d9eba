"""The tables of docs/calibration.md, and the README's headline, from the calibration's data."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import pandas as pd

from phasecoupling_calibration import family_page, flow_page
from phasecoupling_calibration.bands import bands_section
from phasecoupling_calibration.changes import changes_section
from phasecoupling_calibration.events import events_section
from phasecoupling_calibration.generators import SCENARIOS
from phasecoupling_calibration.shares import percent
from phasecoupling_calibration.study_changes import study_changes_table
from phasecoupling_paper.pages import markdown_table, with_section

Tables = Mapping[str, pd.DataFrame]
_TITLES = {
    "few_channels": "5 to 9 channels, as recorded",
    "many_channels": "48 to 80 channels",
    "many_links": "2 to 3 links for each channel, where the family has 0.8 to 1.5",
    "heavy_noise": "Sensor noise of up to twice a source, where the family has up to 0.9 times",
    "common_source": "An unrecorded source that reaches all channels",
    "common_sources": "Three such sources",
    "faint_rhythms": "Rhythms that leak on a grid, under noise of 0.3 to 1.5 times their size",
    "small_grids": "10 to 20 contacts that leak on a grid, with unequal sensor noise",
    "lag_noise": "Lag: none, in simulated sources",
    "real_lag": "Lag: none, in real sources",
    "real_lag_cleaned": "Lag: none, in real sources after a cleaning",
    "lag_power": "Lag: one lagged link",
    "change_gains": "Change: none, but other gains and lengths",
    "change_cleaned_together": "Change: none, and cleaned together",
    "change_cleaned_apart": "Change: none, and cleaned apart",
    "change_paired": "Change: none, in paired subjects",
    "change_groups": "Change: none, in groups of subjects",
    "change_power": "Change: one added link",
    "real_halves": "Change: the two halves of a real recording",
    "present": "Presence: Gaussian signals",
    "present_oscillators": "Presence: oscillators",
    "present_polarity": "Presence: random polarity",
    "present_average": "Presence: average reference, 24 channels",
    "paired": "Paired: 20 s against 100 s",
    "paired_rank": "Paired, and one side lacks two components",
    "groups": "Groups: 6 of 20 s against 18 of 100 s",
    "groups_rank": "Groups, and one lacks two components",
    "real_split": "Real: a sixth of a recording against the rest",
    "real_swapped": "Real: conditions swapped at random",
    "real_groups": "Real: 6 people against 10",
    "real_planted": "Real: rest against task, with a link added",
    "regions_bursts": "Regions of one recording, with bursts",
    "regions_oscillators": "Regions of one recording, of oscillators",
}
_SIZES = {
    "noise": "a. Independent band-passed noise",
    "mixing": "b. Instantaneous mixtures of it, in the lagged test",
    "network": "c. Absent edges of a Kuramoto tree",
    "filtered": "d. The same, 8 times slower, on a carrier and band-passed",
    "compare_noise": "e. `compare`, of two recordings of noise",
    "compare_network": "f. `compare`, of two recordings of one network",
    "power": "g. The tree's true edges",
}
_DELAYS = {
    "wide_band": "Alpha peak, 8 to 30 Hz",
    "delayed": "Alpha peak, 8 to 20 Hz",
    "narrow_band": "Alpha peak, 8 to 12 Hz",
    "real": "Real EEG",
    "mixing": "Instantaneous mixing, no delays",
    "unequal_noise": "Unequal sensor noise, no delays",
    "noise_and_delays": "Unequal sensor noise, and delays",
}


def _table(labels: Mapping[str, object], rows: pd.DataFrame, shares: Mapping[str, str]) -> str:
    """The columns `labels` as they are, and then the `shares` of `rows` as percentages."""
    cells = {title: rows[column].map(percent) for title, column in shares.items()}
    return markdown_table(pd.DataFrame({**labels, **cells}))


def _titled(rows: pd.DataFrame, titles: Mapping[str, str] = _TITLES) -> pd.DataFrame:
    """In the order of the titles."""
    named = pd.DataFrame(titles.items(), columns=["scenario", "title"])
    return named.merge(rows, on="scenario")


def _oscillators(tables: Tables) -> str:
    rows = tables["directed"].query("data.str.contains('angles') and factor == 'nodes'")
    labels = {"Question": rows["data"], "Oscillators": rows["kind"], "Networks": rows["networks"]}
    shares = {
        "False": "false_share",
        "Found": "power",
        "False, by q_value": "false_share_dependent",
    }
    return _table(labels, rows, shares)


def _angles(tables: Tables) -> str:
    rows = tables["angles"]
    shares = {"Pairs with p < 0.05": "rate", "Draws with any direct edge": "any_direct"}
    return _table({"Independent angles": rows["shape"], "Draws": rows["repeats"]}, rows, shares)


def _harder(tables: Tables) -> str:
    rows = _titled(tables["harder"])
    shares = {"False": "false_share", "Its 95% interval, from": "false_low", "to": "false_high"}
    shares |= {"Found": "power", "False, if lagged too": "false_share_lagged"}
    return _table({"Kind": rows["title"], "Networks": rows["networks"]}, rows, shares)


def _signals(tables: Tables) -> str:
    long = tables["signals"].query("duration >= 60")
    worst = long.pivot_table("false_share", "scenario", "test", "max")
    worst["power"] = long.query("test == 'direct'").groupby("scenario")["power"].min()
    rows = _titled(worst.reset_index(), {name: each.title for name, each in SCENARIOS.items()})
    shares = {"False: direct": "direct", "False: dependent": "default"}
    shares |= {"False: phase model alone": "phase only", "False: PLV": "plv"}
    shares |= {"Strong links found": "power"}
    return _table({"Scenario": rows["title"]}, rows, shares)


def _networks(tables: Tables) -> str:
    rows = _titled(tables["networks"])
    shares = {"Rate": "rate", "Any channel, family-wise": "any_channel"}
    return _table({"Test and truth": rows["title"], "Tests": rows["tests"]}, rows, shares)


def _sizes(tables: Tables) -> str:
    ranges = tables["sizes"].pivot_table("rate", "scenario", "test", ["min", "max"])
    ranges.columns = ["_".join(column) for column in ranges.columns]
    rows = _titled(ranges.reset_index(), _SIZES)
    shares = {"Default test, from": "min_robust", "to": "max_robust"}
    shares |= {"Classical test, from": "min_classical", "up to": "max_classical"}
    return _table({"Panel and data": rows["title"]}, rows, shares)


def _groups(tables: Tables) -> str:
    worse = tables["groups"].groupby("scenario", as_index=False).max(numeric_only=True)
    rows = _titled(worse.dropna(subset="region_rate"))
    shares = {"Null edges": "rate", "Lagged": "lagged_rate", "Family-wise": "family_wise"}
    shares |= {"Connected sets": "network_rate", "Regions": "region_rate"}
    return _table({"Design": rows["title"]}, rows, shares)


def _group_power(tables: Tables) -> str:
    rows = _titled(tables["groups"].dropna(subset="power"))
    shares = {"Found": "power", "Weak ones found": "weak_power", "Ranked first": "top"}
    return _table({"Design": rows["title"], "Measure": rows["measure"]}, rows, shares)


def _designs(tables: Tables) -> str:
    both = pd.concat([tables[name] for name in sorted(tables) if name.startswith("designs")])
    rows = both.groupby(["scenario", "source"], as_index=False, sort=False).max(numeric_only=True)
    shares = {"Null edges": "rate", "Family-wise": "family_wise", "By the F test": "classical_rate"}
    return _table({"Design": rows["scenario"], "Subjects": rows["source"]}, rows, shares)


def _states(tables: Tables) -> str:
    rows = tables["hidden"].dropna(subset="right")
    shares = {"Number of states right": "found", "Time labelled right": "right"}
    shares["In the worst recording"] = "least_right"
    return _table({"Data": rows["scenario"].str.replace("1 states", "1 state")}, rows, shares)


def _drivers(tables: Tables) -> str:
    rows = tables["hidden"].query("right.isna()")
    shares = {"Driver found": "found", "False": "false_share", "Edges with p < 0.05": "rate"}
    return _table({"Data": rows["scenario"]}, rows, shares)


def _delays(tables: Tables) -> str:
    rows = _titled(tables["delays"], _DELAYS)
    labels = {"Data": rows["title"], "Seconds": rows["duration"]}
    labels["Median miss, ms"] = rows["median_miss_ms"].round(1)
    shares = {
        "Found": "power",
        "Interval covers": "coverage",
        "Zero delays called": "zero_delay_rate",
    }
    shares |= {"Absent links called": "absent_rate", "False among direct": "false_among_direct"}
    return _table(labels, rows, shares)


SECTIONS: dict[str, Callable[[Tables], str]] = {
    **family_page.SECTIONS,
    "changes": lambda tables: changes_section(tables["changes"]),
    "study changes": lambda tables: study_changes_table(tables["study_changes"]),
    "harder": _harder,
    **flow_page.SECTIONS,
    "oscillators": _oscillators,
    "angles": _angles,
    "events": lambda tables: events_section(tables["events"]),
    "bands": lambda tables: bands_section(tables["bands"]),
    "signals": _signals,
    "networks": _networks,
    "sizes": _sizes,
    "groups": _groups,
    "group power": _group_power,
    "designs": _designs,
    "states": _states,
    "drivers": _drivers,
    "delays": _delays,
}


def _changes_headline(tables: Tables) -> str:
    recordings = tables["changes"].query("kind == 'all'").set_index("data")
    usual = recordings.loc["5 min"]
    worst = recordings.loc[recordings["false_share"].idxmax()]
    studies = tables["study_changes"].iloc[0]
    return (
        "- **Changes.** We compared two recordings of 5 minutes, which differed in noise, gain, "
        "power or links.\n"
        f"  `changed` was called {usual['changed']} times in {usual['comparisons']} comparisons, "
        f"and {usual['false']} of those were false ({worst['false']} of "
        f"{worst['changed']} with {worst.name} a side). It found only "
        f"{percent(usual['power'])} of the "
        "true changes.\n"
        f"  In {studies['studies']} studies, {percent(studies['false_share'])} of "
        f"{studies['changed']} such calls were false, and {percent(studies['found'])} of the "
        "changes were found. Most of the rest are called `with power`.\n"
    )


def headline(tables: Tables) -> str:
    """A bullet for each kind of verdict, with its worst case."""
    return family_page.headline(tables) + _changes_headline(tables) + flow_page.headline(tables)


def written_pages(root: Path, files: Iterable[Path]) -> dict[Path, str]:
    """The new text of the manual's page and of the README, from the calibration's tables."""
    tables = {
        file.stem.partition("_")[2] or "sizes": pd.read_csv(file)
        for file in files
        if file.stem.startswith("calibration")
    }
    page, readme = root / "docs/calibration.md", root / "README.md"
    text, front = (path.read_text(encoding="utf-8") for path in (page, readme))
    for name, section in SECTIONS.items():
        text = with_section(text, name, section(tables))
    return {page: text, readme: with_section(front, "calibration", headline(tables))}
