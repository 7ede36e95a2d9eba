"""The results as a file, and in the manual: one table, and a sentence on each peer."""

from collections.abc import Sequence

import pandas as pd

from benchmarks.inputs import ROOT
from benchmarks.measure import Row
from phasecoupling._runtime.files import write_text
from phasecoupling_paper.pages import markdown_table, with_section

RESULTS = ROOT / "docs/data/benchmarks.csv"
PAGE = ROOT / "docs/performance.md"
_SHOWN = ["name", "work", "measured", "target", "met"]
_MET = {None: "", True: "yes", False: "NO"}


def as_text(name: str, row: Row) -> dict[str, str]:
    return {"name": name, **row._asdict(), "met": _MET[row.met]}


def as_line(name: str, row: Row) -> str:
    cells = as_text(name, row)
    return " | ".join(cells[column] for column in _SHOWN)


def _read() -> pd.DataFrame:
    if RESULTS.is_file():
        return pd.read_csv(RESULTS, dtype=str, keep_default_na=False)
    return pd.DataFrame(columns=["name", *Row._fields])


def _peers(results: pd.DataFrame) -> str:
    clauses = results[results["peer"] != ""].groupby("peer", sort=False)["clause"]
    return "".join(f"- **{peer}:** {'; '.join(each)}.\n" for peer, each in clauses)


def save(name: str, rows: Sequence[Row], order: Sequence[str]) -> None:
    """Replace one benchmark's rows, and keep those of the others in this `order`."""
    old = _read()
    results = pd.concat([old[old["name"] != name], pd.DataFrame(as_text(name, r) for r in rows)])
    results = pd.concat([results[results["name"] == each] for each in order])
    write_text(RESULTS, results.to_csv(index=False))
    shown = results[_SHOWN].assign(name="`" + results["name"] + "`").rename(columns=str.capitalize)
    page = with_section(PAGE.read_text(encoding="utf-8"), "benchmarks", markdown_table(shown))
    write_text(PAGE, with_section(page, "peers", _peers(results)))
