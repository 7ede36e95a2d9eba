"""The flow's tables of docs/calibration.md, and its bullet in the README."""

from collections.abc import Callable, Mapping

import pandas as pd

from phasecoupling_calibration.family.flow_cases import CASES, MIXTURE, ORDINARY, REAL_GRID, SCALP
from phasecoupling_calibration.family.flows import MINUTES, STUDIES, label
from phasecoupling_calibration.shares import percent, telling_kinds
from phasecoupling_paper.pages import markdown_table

Tables = Mapping[str, pd.DataFrame]
_WITHOUT_LINKS = [MIXTURE, SCALP]
_WITH_LINKS = [case for case in CASES if case not in _WITHOUT_LINKS]


def _rates(tables: Tables, cases: list[str]) -> pd.DataFrame:
    """Those of these cases, in their order, with the columns `case` and `minutes`."""
    labels = [(label(case, minutes), case, minutes) for case in cases for minutes in MINUTES]
    return pd.DataFrame(labels, columns=["data", "case", "minutes"]).merge(tables["directed"])


def _false_share(rates: pd.DataFrame, column: str = "false_share") -> float:
    return (rates[column] * rates["direct"]).sum() / max(rates["direct"].sum(), 1)


def _by_length(rates: pd.DataFrame, cell: Callable[[pd.Series], str]) -> pd.DataFrame:
    """A row for each case, and a column for each length."""
    totals = rates.query("kind == 'all'")
    cells = totals.assign(cell=totals.apply(cell, axis=1))
    table = cells.pivot(index="case", columns="minutes", values="cell").loc[totals["case"].unique()]
    return table.add_suffix(" min").rename_axis(index="Data", columns=None).reset_index()


def _false_and_found(row: pd.Series) -> str:
    return f"{percent(row['false_share'])} of {row['direct']:,}; {percent(row['power_if_judged'])}"


def _worst_kind(rates: pd.DataFrame) -> str:
    kinds = telling_kinds(rates)
    if kinds.empty or not kinds["false_share"].any():
        return ""
    worst = kinds.iloc[-1]
    share = f"{percent(worst['false_share'])} of {worst['direct']}"
    return f"{share} ({worst['factor']}: {worst['kind']}, {worst['minutes']} min)"


def _recordings(tables: Tables) -> str:
    rates = _rates(tables, _WITH_LINKS)
    table = _by_length(rates, _false_and_found)
    table["Worst kind"] = [_worst_kind(rates[rates["case"] == case]) for case in table["Data"]]
    totals = rates.query("kind == 'all'").groupby("minutes")
    overall = [f"{percent(_false_share(rows))} of {rows['direct'].sum():,}" for _, rows in totals]
    table.loc[len(table)] = ["**all**", *overall, ""]
    return markdown_table(table)


def _kinds(tables: Tables) -> str:
    rows = _rates(tables, [ORDINARY]).query("minutes == 5 and kind != 'all' and direct > 0")
    names = rows["kind"].where(rows["factor"] == "all", rows["factor"] + ": " + rows["kind"])
    shares = {"False": "false_share", "Found": "power_if_judged"}
    shares["False by plain Granger"] = "false_share_dependent"
    cells = {title: rows[column].map(percent) for title, column in shares.items()}
    return markdown_table(pd.DataFrame({"Kind": names, "Networks": rows["networks"], **cells}))


def _with_any_link(row: pd.Series) -> str:
    return f"{round(row['any_false'] * row['networks'])} of {row['networks']}"


SECTIONS: dict[str, Callable[[Tables], str]] = {
    "flow": _recordings,
    "flow kinds": _kinds,
    "mixtures": lambda tables: markdown_table(
        _by_length(_rates(tables, _WITHOUT_LINKS), _with_any_link)
    ),
    "flow studies": lambda tables: markdown_table(
        _by_length(_rates(tables, list(STUDIES)), _false_and_found)
    ),
}


def headline(tables: Tables) -> str:
    """One bullet, with the worst case."""
    rates = _rates(tables, _WITH_LINKS)
    totals = rates.query("kind == 'all'").set_index(["minutes", "case"])
    usual = totals.loc[[5]]
    found = usual["power_if_judged"].droplevel("minutes")
    minutes, case = totals["false_share"].idxmax()
    corner = telling_kinds(rates).iloc[-1]
    on_a_grid = ""
    if REAL_GRID in found:
        on_a_grid = f" {percent(found[REAL_GRID])} between real EEG signals on a grid,"
    return (
        "- **Who drives whom.** We simulated networks of 10 to 24 channels, with noise, leakage, "
        "slow links and other hardships, and ran [`flow`](docs/flow.md) with no options.\n"
        "  With 5 minutes of data, "
        f"{percent(_false_share(usual))} of the links that it called were false. "
        f"It found {percent(found[ORDINARY])} of the true links in ordinary recordings,{on_a_grid} "
        f"and at worst {percent(found.min())} ({found.idxmin()}).\n"
        f"  In the worst case ({case}, {minutes} min), {percent(totals['false_share'].max())} of "
        f"its calls were false. For one kind of network alone, that reached "
        f"{percent(corner['false_share'])} of {corner['direct']} calls. A recording that was "
        "cleaned by ICA gets no verdict.\n"
    )
