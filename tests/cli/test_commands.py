import re
import shlex
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner
from signals import raw, signals

import phasecoupling as pc
from phasecoupling._cli.main import main

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"
HOSTILE = ["=1+1", "<script>alert(1)</script>", r"$\frac{$", "Ωmega & co"]
FIT = "fit data.csv --band 8 12 --sfreq 128 --out out"


def command(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(signals(), columns=HOSTILE).to_csv("data.csv", index=False)


def test_fit_writes_its_files_and_names_stay_text():
    assert command(FIT).exit_code == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r'(src|<link[^>]* href)="(?!data:)', page)
    assert pd.read_csv("out/edges.csv")["channel_a"][0] == "'=1+1"
    assert list(nx.read_graphml("out/network.graphml")) == pc.load("out/fit.npz").names == HOSTILE


def test_a_result_survives_a_second_run_and_a_failed_one(monkeypatch):
    command(FIT)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    refused = command(FIT)
    assert (refused.exit_code, "--force" in refused.stderr) == (2, True)

    def full_disk(*_):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pc.Fit, "save", full_disk)
        assert command(FIT + " --force --penalty 5").exit_code == 2
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    command(FIT + " --force --penalty 5")
    assert pc.load("out/fit.npz").penalty == 5


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit data.csv --out out", "either --band"),
        ("fit nothing.edf --band 8 12 --out out", "no file"),
        ("fit data.csv --band 8 80 --sfreq 128 --out out", "Nyquist"),
        ("fit data.csv --band 8 12 --sfreq 128 --out data.csv", "not a folder"),
        ("compare data.csv --band 8 12 --sfreq 128 --out out", "same samples"),
        ("verify", "provenance.json"),
        ("scan data.csv --band 8 12 --sfreq 128 --times 0:1 --out out", "START:STOP:STEP"),
        ("scan data.csv --band 8 12 --sfreq 128 --edge a b --out out", "no channel 'a'"),
        ("delays data.csv --band 8 30 --sfreq 128 --model phase --out out", "amplitude model"),
        ("fit data.csv --band 8 12 --sfreq 128 --regions data.csv --out out", "channel and region"),
        ("study data.csv --band 8 12 --out out", "subject and path"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(line, cause):
    result = command(line)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
    assert not Path("out").exists()


def test_the_tutorial_runs_as_written():
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", TUTORIAL.read_text(), re.DOTALL):
        if language == "python":
            exec(code, {})
        else:
            for line in code.splitlines():
                assert command(line.removeprefix("phasecoupling ")).exit_code == 0

    def strongest(path, column, count, rows="q_value >= 0"):
        top = pd.read_csv(path).query(rows).query("q_value < 0.05").nlargest(count, column)
        return set(top["channel_a"] + top["channel_b"])

    assert strongest("rest/edges.csv", "kappa", 6) == {
        "F3C3",
        "C3P3",
        "P3O1",
        "F4C4",
        "C4P4",
        "P4O2",
    }
    assert strongest("change/edges.csv", "change", 1) == {"F3P4"}
    assert strongest("answer/group_edges.csv", "effect", 99, "test == 'task minus rest'") == {
        "F3P4"
    }
    assert command("compare change/fit_a.npz change/fit_b.npz --out again").exit_code == 0
    assert Path("again/edges.csv").read_text() == Path("change/edges.csv").read_text()


def test_eyes_open_against_eyes_closed(shared):
    files = shlex.join(str(shared / f"eeg/S001R0{run}.edf") for run in (1, 2))
    assert command(f"compare {files} --band 8 12 --out out").exit_code == 0
    assert pd.read_csv("out/edges.csv")["p_value"].notna().sum() == 2016
    assert "standard 10-05 positions" in Path("out/report.html").read_text(encoding="utf-8")


def test_graphml_survives_control_characters_and_has_no_nan():
    raw(signals(4), ["a\x01", "b", "c", "d"]).save("short.fif", verbose="error")
    assert command("fit short.fif --band 8 12 --out out").exit_code == 0
    assert "nan" not in Path("out/network.graphml").read_text()
    assert "p_value" not in nx.read_graphml("out/network.graphml").edges["a\\x01", "b"]


def test_force_leaves_no_file_of_the_result_that_it_replaces():
    command(FIT)
    Path("out/mine.txt").write_text("notes")
    Path("copy.npz").write_bytes(Path("out/fit.npz").read_bytes())
    assert command("compare copy.npz copy.npz --out out --force").exit_code == 0
    assert (Path("out/fit.npz").exists(), Path("out/mine.txt").exists()) == (False, True)


def test_running_out_of_memory_is_one_message(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("phasecoupling._network.fit.recording.fit_source", exhausted)
    result = command(FIT)
    assert (result.exit_code, result.stderr.count("\n"), "memory" in result.stderr) == (2, 1, True)


def test_channel_patterns_are_not_expanded_as_files(monkeypatch):
    monkeypatch.setattr("click.core.Command.main", lambda _, **options: options)
    assert main()["windows_expand_args"] is False
