"""The benchmarks cover every feature, and keep their rows when one of them fails. None is timed."""

import inspect
import re
import sys

import pytest
from projects import ROOT

import phasecoupling as pc
from phasecoupling._cli.main import main

pytest.importorskip("mne_connectivity")
sys.path.append(str(ROOT))

from benchmarks import features, table
from benchmarks.measure import Row

SOURCE = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("benchmarks/*.py"))


def test_every_public_function_and_command_is_timed():
    functions = [name for name in pc.__all__ if inspect.isfunction(getattr(pc, name))]
    assert "fit_recording" in functions
    assert [name for name in functions if not re.search(rf"\bpc\.{name}\b", SOURCE)] == []
    timed = {line.split()[0] for line in [*features.COMMANDS, features.SIMULATE]}
    timed |= set(re.findall(r'_command\("(\w+)"', SOURCE))
    assert set(main.list_commands(None)) - timed == {"update-references"}


def test_a_feature_that_fails_leaves_the_others():
    calls = {"first": abs, "broken": lambda value: value / 0, "last": abs}
    rows = list(features._rows(calls, [1, 2]))
    assert [row.met for row in rows] == [None, False, None]
    assert rows[1].measured == "failed with ZeroDivisionError"


def test_saving_replaces_one_benchmark_in_the_table_and_in_the_peers(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(table.PAGE.read_text(encoding="utf-8"), encoding="utf-8")
    monkeypatch.setattr(table, "PAGE", page)
    monkeypatch.setattr(table, "RESULTS", tmp_path / "results.csv")
    table.save("b", [Row("Stale", "9 s", peer="Other", clause="stale")], "ab")
    table.save("a", [Row("Fit", "1 s", "2 s", True, "Other", "one")], "ab")
    table.save("b", [Row("Test", "3 s", "2 s", False, "Other", "two"), Row("Plot", "4 s")], "ab")
    text = page.read_text(encoding="utf-8")
    rows = "| `a` | Fit | 1 s | 2 s | yes |\n"
    rows += "| `b` | Test | 3 s | 2 s | NO |\n| `b` | Plot | 4 s |  |  |"
    assert f"--- |\n{rows}\n<!-- /benchmarks -->" in text
    assert "<!-- peers -->\n- **Other:** one; two.\n<!-- /peers -->" in text
