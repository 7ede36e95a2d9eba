"""One runner serves `ask`, the commands and every measure, and goes on in a release's folder."""

import json
from pathlib import Path

import pandas as pd
import pytest
from small_studies import ANGLES, angles, command, without_drawing, write_study

import phasecoupling as pc
from phasecoupling._report.folder.listing import LIST
from phasecoupling._runtime.files import sha256, write_text

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
WORDS = {"study": ANGLES, "flow-study": ["--phases"]}
KEYWORDS = {"study": {"penalty": 0.01, "method": "score"}, "flow-study": {}}


@pytest.fixture(autouse=True)
def beside_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    without_drawing(monkeypatch)
    write_study(tmp_path, subjects=4)


def study(name, *more):
    return command(name, "study.csv", *WORDS[name], "--out", "r", *more)


def when_estimated():
    return {path.parent.name: path.stat().st_mtime_ns for path in Path("r").glob("*/fits/*/f*")}


@pytest.mark.parametrize("name", WORDS)
def test_a_rerun_estimates_only_what_changed_and_answers_as_ask_does(name):
    assert study(name).exit_code == 0
    before = when_estimated()
    angles(99).to_csv("s1_rest.csv", index=False)
    assert study(name).exit_code == 0
    assert [key for key, when in when_estimated().items() if when != before[key]] == ["s1_rest"]
    assert command("verify", "r").exit_code == 0
    asked = pc.ask(name, "study.csv", phases=True, **KEYWORDS[name]).tables["edges"]
    written = pd.read_csv("r/group_edges.csv" if name == "study" else "r/edges.csv")
    assert written["effect"].tolist() == pytest.approx(asked["effect"].tolist(), rel=1e-5)


def test_one_measure_replaces_the_answer_of_another_only_with_force():
    assert study("study").exit_code == 0
    assert "already holds a result" in study("flow-study").stderr
    assert study("flow-study", "--force").exit_code == 0
    assert not Path("r/group_edges.csv").exists()
    assert "already holds a result" in study("study").stderr


def folder_of_the_release():
    """Its lists name no owner, each job left a record, and each fit lies there twice."""
    jobs = {"answer_study": (".", ["report.html", "group_edges.csv", "summary.txt"])}
    for name in (f"s{subject}_rest" for subject in range(4)):
        jobs[f"fit_member_{name}"] = (f"results/fits/{name}", ["fit.npz"])
        jobs[f"report_member_{name}"] = (f"results/study/{name}", ["edges.csv", "fit.npz"])
    everything = {}
    for job, (place, names) in jobs.items():
        for name in names:
            write_text(Path("r", place, name), f"{name} of {job}")
        listed = {name: [sha256(Path("r", place, name))] for name in names}
        write_text(Path("r", place, LIST), json.dumps({"format_version": 1, "files": listed}))
        outputs = {Path(place, name).as_posix(): listed[name][0] for name in names}
        record = {"format_version": 1, "outputs": outputs}
        write_text(f"r/results/records/{job}.json", json.dumps(record))
        write_text(f"r/logs/{job}.log", "")
        everything |= outputs
    provenance = {"format_version": 1, "commit": None, "dirty": None, "outputs": everything}
    provenance["config"] = {"study": {"folder": "."}}
    write_text("r/results/study_provenance.json", json.dumps(provenance))


def test_a_folder_of_the_release_verifies_and_goes_on():
    folder_of_the_release()
    assert "All 15 files match" in command("verify", "r").stdout
    assert study("study").exit_code == 0
    assert command("verify", "r").exit_code == 0
    assert pc.load("r/results/fits/s0_rest/fit.npz").names == list("abcd")
    assert not list(Path("r").glob("results/study/*/fit.npz"))


def test_an_edit_in_a_folder_of_the_release_is_spared():
    folder_of_the_release()
    Path("r/results/study/s2_rest/edges.csv").write_text("mine")
    assert "edited since" in study("study").stderr
    assert Path("r/results/study/s2_rest/edges.csv").read_text() == "mine"


def test_a_cluster_that_fails_ends_the_study_without_an_answer(monkeypatch):
    monkeypatch.setattr("phasecoupling_paper.workflow.study_jobs._run_with_log", lambda *_: 1)
    done = study("study", "--slurm")
    assert (done.exit_code, Path("r/report.html").exists()) == (1, False)
    assert "snakemake.log" in done.output
