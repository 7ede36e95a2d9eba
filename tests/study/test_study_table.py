import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from signals import SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._study.settings import Settings
from phasecoupling._study.table.plan import plan_study

ROWS = [
    (s, c, g)
    for s, g in zip(["007", "08", "NA", "1e3", "5", "6"], "aaabbb", strict=True)
    for c in ("rest", "task")
]
TABLE = "subject,condition,group,path\n" + "".join(
    f"{s},{c},{g},data/{s}_{c}.fif\n" for s, c, g in ROWS
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    raw().save("one.fif", verbose="error")
    for subject, condition, _ in ROWS:
        (tmp_path / f"data/{subject}_{condition}.fif").write_bytes(
            (tmp_path / "one.fif").read_bytes()
        )


def plan(text=TABLE, encoding="utf-8", **settings):
    with open("study.csv", "w", encoding=encoding, newline="") as file:
        file.write(text)
    return plan_study(Settings(**{"source": "study.csv", **settings}))[0]


def test_a_table_as_people_save_it_keeps_its_names():
    clean = plan()
    assert {"007", "08", "NA", "1e3"} <= {labels["subject"] for labels in clean.labels.values()}
    saved = (
        "My study;;;\n\n"
        + TABLE.replace(",", " ; ").replace("/", "\\").replace("subject", "Subject")
        + ";;;\n"
    )
    assert plan(saved.replace("\n", "\r\n"), "utf-16") == clean


def test_a_cell_of_two_lines_and_a_guessed_encoding():
    text = TABLE.replace("007,rest,a,", '007,rest,"Müller,\nJ.",')
    with pytest.warns(pc.DataWarning, match="Windows-1252"):
        assert plan(text, "cp1252").labels["007_rest"]["group"] == "Müller, J."


def test_the_design_follows_from_the_table():
    assert (plan().compares, list(plan().sides)) == (False, ["rest", "task"])
    assert plan(compare=["task", "rest"]).paired
    pooled, chosen = (plan(compare=["a", "b"], where=where) for where in ([], ["condition=rest"]))
    assert (pooled.paired, len(pooled.labels), len(chosen.labels)) == (False, 12, 6)
    assert "count as one subject. They differ in condition" in pooled.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TABLE.replace("5_task", "5_tusk"), "", "line 11: there is no file"),
        (TABLE.replace("5_task", "5_rest"), "", "line 11: the same data as in"),
        (TABLE.replace("007,task", "7,task"), "", "'7' was '007' above"),
        (TABLE.replace("5,task", "5,Task"), "", "'Task' was 'task' above"),
        (TABLE.replace("5,task", ",task"), "", "subject is empty"),
        (TABLE.replace("5,task,b,", '5,task,b,"'), "", "never closed"),
        (TABLE, "--compare rest tsak", "condition (rest, task)"),
        (TABLE, "--where group=c", "No recording has 'group=c'"),
        (TABLE[: TABLE.index("NA")], "", "at least 3"),
        (TABLE, "--channels Fz,Cs", "no channel 'Cs'"),
        (TABLE, "--annotation eyes", "no annotation 'eyes'"),
        (TABLE, "--band 8 70", "Nyquist"),
        (TABLE, "--regions none.tsv", "no file none.tsv"),
    ],
)
def test_files_and_names_are_checked_before_any_job(tmp_path, text, options, cause):
    (tmp_path / "study.csv").write_text(text)
    options += "" if "--band" in options else " --band 8 12"
    result = CliRunner().invoke(main, shlex.split(f"study study.csv {options} --out out"))
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore")
def test_a_bids_folder_with_its_participants(tmp_path):
    from mne_bids import BIDSPath, write_raw_bids

    for subject in ("01", "02", "03"):
        for task, run in [("rest", 1), ("rest", 2), ("sums", 1)]:
            path = BIDSPath(subject, task=task, run=run, datatype="eeg", root=tmp_path / "bids")
            write_raw_bids(raw(), path, allow_preload=True, format="BrainVision", verbose="error")
    (tmp_path / "bids/participants.tsv").write_text("participant_id\tgroup\nsub-01\ta\nsub-02\tb\n")
    (tmp_path / "bids/derivatives/x/sub-01/eeg").mkdir(parents=True)
    (tmp_path / "bids/derivatives/x/sub-01/eeg/sub-01_task-rest_eeg.edf").write_text("copy")
    found = plan(source="bids", compare=["rest", "sums"])
    assert (found.paired, list(map(len, found.sides.values()))) == (True, [6, 3])
    assert next(iter(found.labels.values())) == {
        "datatype": "eeg",
        "subject": "01",
        "group": "a",
        "task": "rest",
        "run": "1",
    }
    with pytest.raises(pc.InputError, match="holds no recordings"):
        plan(source="data")


@pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
def test_numbered_subjects_a_capped_age_and_reused_names(tmp_path):
    for k in range(8):
        np.savez(tmp_path / f"{k}.npz", data=signals(10, k), sfreq=SFREQ)
    path, ages = tmp_path / "people.csv", [*range(50, 85, 5), "89+"]
    rows = [f"#{k + 1},{age},{k}.npz" for k, age in enumerate(ages)]
    path.write_text("\n".join(["subject,age,path", *rows]))
    found = pc.ask("study", path, formula="~ age", term="age", strength=True, permutations=19)
    assert "between 8 subjects" in found.summary and "taken as 89" in " ".join(found.warnings)
    rows = [f"{k % 4},{'ab'[k // 4]},{k}.npz" for k in range(8)]
    path.write_text("\n".join(["subject,group,path", *rows]))
    found = pc.ask("study", path, compare=["a", "b"], permutations=19)
    assert "in more than one group" in " ".join(found.warnings)
