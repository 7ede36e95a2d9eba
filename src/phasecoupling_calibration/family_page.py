"""The tables of docs/calibration.md on direct edges, and their bullet in the README."""

from collections.abc import Callable, Mapping

import pandas as pd

from phasecoupling_calibration.shares import percent, telling_kinds
from phasecoupling_paper.pages import markdown_table

Tables = Mapping[str, pd.DataFrame]
_LEAKAGE = {"all": "All", "none": "Nothing leaks", "any": "Channels leak"}
_OTHER_READINGS = {"With `keep`: false; found": "if_kept", "Direct and lagged": "lagged"}


def _family(tables: Tables) -> pd.DataFrame:
    """With lengths in minutes, and a name for each kind."""
    rates = tables["family"]
    minutes = rates["data"].str.replace(
        r"^(\d+) s$", lambda s: f"{int(s[1]) / 60:g} min", regex=True
    )
    names = rates["kind"].where(rates["factor"] == "all", rates["factor"] + ": " + rates["kind"])
    return rates.assign(data=minutes, name=names)


def _worst(rates: pd.DataFrame) -> str:
    kinds = telling_kinds(rates)
    if kinds.empty:
        return ""
    worst = kinds.iloc[-1]
    return f"{percent(worst['false_share'])} of {worst['direct']:,} ({worst['name']})"


def _overall(tables: Tables) -> str:
    rows = []
    for data, rates in _family(tables).groupby("data", sort=False):
        for _, row in rates.query("name in ['all', 'mixing: none', 'mixing: any']").iterrows():
            cells = {"Data": data, "Networks": f"{_LEAKAGE[row['kind']]} ({row['networks']})"}
            cells["False"] = percent(row["false_share"])
            cells["Found"] = percent(row["power"])
            for heading, suffix in _OTHER_READINGS.items():
                shares = row[[f"false_share_{suffix}", f"power_{suffix}"]]
                cells[heading] = "; ".join(map(percent, shares))
            cells["Worst kind"] = _worst(rates) if row["kind"] == "all" else ""
            rows.append(cells)
    return markdown_table(pd.DataFrame(rows))


def _kinds(tables: Tables) -> str:
    rates = _family(tables).query("kind != 'all'")
    cells = rates["false_share"].map(percent) + "; " + rates["power"].map(percent)
    table = rates.assign(cell=cells).pivot(index="name", columns="data", values="cell")
    table = table.loc[rates["name"].unique(), rates["data"].unique()].fillna("")
    return markdown_table(table.rename_axis(index="Kind", columns=None).reset_index())


def _scalp(tables: Tables) -> str:
    rows = tables["scalp"]
    cells = {
        "Channels": rows["named"].map({True: "Named as on a cap", False: "Numbered"}),
        "Minutes": rows["seconds"] / 60,
        "Recordings": rows["recordings"],
        "Direct edges": rows["direct"],
        "Zero-lag edges": rows["zero_lag"],
        "Direct with `keep`": rows["direct_if_kept"],
    }
    return markdown_table(pd.DataFrame(cells))


SECTIONS: dict[str, Callable[[Tables], str]] = {
    "family": _overall,
    "kinds": _kinds,
    "scalp": _scalp,
}


def headline(tables: Tables) -> str:
    """One bullet, with the worst cases."""
    family = _family(tables)
    usual = family.query("data == '5 min'").set_index("name")
    clean = usual.loc["mixing: none"]
    leaking = usual.loc["mixing: any"]
    brief = family.query("data == '1 min'").iloc[0]
    harder = tables["harder"].set_index("scenario")["false_share"]
    is_leaking = harder.index.isin(["faint_rhythms", "small_grids"])
    on_grids = max(tables["bands"]["false_share"].max(), *harder[is_leaking])
    return (
        "- **Direct edges.** We simulated networks of 10 to 32 channels, recorded as labs do, with "
        "noise, references and cleaning, and ran `fit` with no options.\n"
        "  With 5 minutes of data, "
        f"{percent(usual.loc['all', 'false_share'])} of the edges that it called "
        f"direct were false. Where electrodes did not pick each other up, that was "
        f"{percent(clean['false_share'])}, and it found {percent(clean['power'])} of the true "
        f"links. Where they did, {percent(leaking['false_share'])} were false, and it found "
        f"{percent(leaking['power'])}. One minute finds only {percent(brief['power'])}.\n"
        "  In [harder networks](docs/calibration.md#on-harder-networks), hidden sources or heavy "
        f"noise made up to {percent(harder[~is_leaking].max())} false. The worst case was small, "
        f"noisy grids whose contacts leak, with {percent(on_grids)}.\n"
    )
