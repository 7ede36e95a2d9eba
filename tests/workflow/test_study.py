import sys

import mne
import pandas as pd
import pytest
from projects import run

import phasecoupling as pc

COMMAND = [sys.executable, "-m", "phasecoupling"]
OPTIONS = ["--band", 8, 12, "--compare", "rest", "=task", "--channels", "F3,C3,P3,F4,C4,P4,O2"]


@pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
def test_a_study_from_a_damaged_file_to_its_answer(tmp_path):
    data, out = tmp_path / "my data's [1]", tmp_path / "the answer"
    run([*COMMAND, "simulate", data, "--subjects", 5], tmp_path)
    table = data / "recordings.tsv"
    lines = table.read_text().replace("\ttask\t", "\t=task\t").splitlines(keepends=True)
    table.write_text("".join(lines[:-2]))
    lacking = mne.io.read_raw(data / "003_rest.fif", preload=True, verbose="error").drop_channels(
        "O2"
    )
    lacking.save(data / "003_rest.fif", overwrite=True, verbose="error")
    sound = (data / "002_task.fif").read_bytes()
    (data / "002_task.fif").write_bytes(b"not a recording" * 99)
    study = [
        *COMMAND,
        "study",
        table,
        *OPTIONS,
        "--regions",
        data / "regions.tsv",
        "--cores",
        2,
        "--out",
        out,
    ]

    def fitted():
        return {
            path.parent.name: path.stat().st_mtime_ns
            for path in out.glob("results/study/*/fit.npz")
        }

    assert "could not be fitted: 002_task." in run(study, tmp_path, succeed=False)
    assert "002_task is left out" in (out / "report.html").read_text(encoding="utf-8")
    quality = pd.read_csv(out / "quality.csv", dtype={"subject": str})
    assert quality.query("status != 'used'")["subject"].tolist() == ["002"]
    before = fitted()
    assert len(before) == 7

    (data / "002_task.fif").write_bytes(sound)
    table.write_text("".join(lines))
    assert "left out for all, as some subjects lack them: O2 (003)" in run(study, tmp_path)
    assert {name for name, time in fitted().items() if time != before.get(name)} == {
        "002_task",
        "005_rest",
        "005_task",
    }

    edges = pd.read_csv(out / "group_edges.csv").query('test == "\'=task minus rest"')
    assert edges.nlargest(1, "effect")[["channel_a", "channel_b"]].values.tolist() == [["F3", "P4"]]
    sides = [
        [pc.load(path) for path in sorted(out.glob(f"results/study/*_{c}/fit.npz"))]
        for c in ("rest", "task")
    ]
    assert edges["p_value"].tolist() == pytest.approx(
        pc.group_test(*sides, True)["p_value"].tolist()
    )
    assert len(pd.read_csv(out / "subject_edges.csv")) == 4 * 5 * 15
    assert len(pd.read_csv(out / "group_regions.csv")) == 3
    assert "10 recordings (120 s each) of 5 subjects, on the 6 channels" in (
        out / "methods.txt"
    ).read_text(encoding="utf-8")

    run([*COMMAND, "verify", out], tmp_path)
    (out / "results/study/001_rest/edges.csv").write_text("edited")
    assert "001_rest/edges.csv: changed" in run([*COMMAND, "verify", out], tmp_path, succeed=False)
    (out / "report.html").write_text("mine")
    assert "no earlier run made" in run(study, tmp_path, succeed=False)
