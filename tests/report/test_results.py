"""Every question gives one kind of result, and one writer puts it into a folder."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from signals import SFREQ, signals

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._questions import QUESTIONS, question_named
from phasecoupling._report.console import height
from phasecoupling._report.folder.listing import LIST
from phasecoupling._study.report.subjects_figure import along_the_edge

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def switching(rng):
    data = rng.standard_normal((12_000, 3))
    data[6000:, 1] += 2 * np.roll(data[6000:, 0], 2)
    return data


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = tmp_path_factory.mktemp("study")
    CliRunner().invoke(main, ["simulate", str(study), "--subjects", "6"], catch_exceptions=False)
    one, rate = signals(), {"sfreq": SFREQ}
    return {
        "fit": pc.ask("fit", one, regions={"a": ["0"], "b": ["1", "2"]}, **rate),
        "nodes": pc.ask("nodes", one, **rate),
        "compare": pc.ask("compare", one, signals(seed=1), **rate),
        "scan": pc.ask("scan", one, bands=[(4, 8), (8, 12)], window=20, **rate),
        "delays": pc.ask("delays", one, band=(8, 30), **rate),
        "spectrum": pc.ask("spectrum", one, **rate),
        "flow": pc.ask("flow", one, **rate),
        "flow-study": pc.ask("flow-study", study / "recordings.tsv", formula="~ condition"),
        "states": pc.ask("states", switching(np.random.default_rng(0)), sfreq=100),
        "study": pc.ask(
            "study", study / "recordings.tsv", compare=["task", "rest"], permutations=99
        ),
    }


def files_of(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_result_has_its_tables_figure_and_page_and_every_column_is_explained(
    results, name, tmp_path
):
    result, entry = results[name], question_named(name)
    result.write(tmp_path)
    assert result.summary
    assert all([result.about, result.unit, result.caption])
    assert height([result.findings[0], result.next_step or ""]) <= 8
    assert not re.search(r"Next\b|warnings? below|\b1 (edges|pairs|channels)", result.summary)
    assert result.plot().axes
    assert "<table" in result._repr_html_()
    assert b"<svg" in (tmp_path / "figure.svg").read_bytes()
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    text = re.sub(r"(?s)<(script|style).*?</\1>", "", (tmp_path / "report.html").read_text("utf-8"))
    assert "`" not in text
    assert not re.search(r"<th[^>]*>(<button>)?\w+_\w+<", text)  # no raw column as a heading
    for table, rows in result.tables.items():
        explained = {column for names in entry.tables[table] for column in names.split(", ")}
        found = {re.sub(r"_\d+$", "_N", column) for column in rows}
        assert found - explained - {"condition", "group", "age"} == set(), table


def test_nodes_count_and_sum_the_direct_edges():
    K = np.array([[0, 2, 0, 0], [2, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
    nodes = pc.fit(pc.sample(K, 20_000).phases, list("abcd")).nodes()
    assert nodes[["channel", "degree"]].values.tolist() == [["a", 1], ["b", 2], ["c", 1], ["d", 0]]
    np.testing.assert_allclose(nodes["strength"], [2, 3, 1, 0], atol=0.15)
    assert pc.fit(pc.sample(K, 12).phases).nodes()["degree"].isna().all()


def test_a_fit_and_states_answer_as_a_result_does(rng, tmp_path):
    fit, found = pc.fit_recording(signals(), sfreq=SFREQ), pc.states(switching(rng), sfreq=100)
    pd.testing.assert_frame_equal(fit.tables["edges"], fit.edges())
    assert "The pair that differs most is 0\N{EN DASH}1" in found.summary
    for name, each in [("fit", fit), ("states", found)]:
        each.write(tmp_path / name)
        assert each.summary.splitlines()[0] in each._repr_html_()
    assert 'href="state_1/report.html"' in (tmp_path / "states/report.html").read_text("utf-8")
    assert "to get tests" not in (tmp_path / "states/state_1/report.html").read_text("utf-8")


def test_states_that_may_be_noise_are_not_said_to_differ(rng):
    summary = pc.ask("states", rng.standard_normal((12_000, 3)), sfreq=100, n_states=2).summary
    assert "is not shown to have more than one" in summary
    assert "differ in their network" not in summary


def test_a_page_of_angles_says_nothing_of_electrodes(tmp_path):
    K = 2 * (np.eye(5, k=1) + np.eye(5, k=-1))
    pc.fit(pc.sample(K, 3000).phases).write(tmp_path)
    assert not re.search("conduction|electrode", (tmp_path / "report.html").read_text("utf-8"))


def test_an_edge_that_weakens_falls_in_a_studys_plot_and_is_named_so(results):
    before, after = along_the_edge([np.array([-0.2j, -0.24j]), np.array([-0.02j, 0])], False)
    assert (before.mean(), after.mean()) == pytest.approx((0.22, 0.01))
    assert "F3\N{EN DASH}P4 was weaker in rest" in results["study"].summary
    assert "a paired test of 6 subjects" in results["study"].summary


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("name", ["annotations.txt", "edges.csv", "state_1/fit.npz"])
def test_a_users_file_is_never_replaced(results, tmp_path, name, force):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(pc.InputError, match=f"would replace them: {name}"):
        results["states"].write(tmp_path, force)
    assert files_of(tmp_path) == {name: b"mine"}


def test_force_removes_all_of_our_files_and_none_of_the_users(results, tmp_path):
    results["states"].write(tmp_path)
    (tmp_path / "state_1/notes.txt").write_text("mine")
    with pytest.raises(pc.InputError, match="already holds a result"):
        results["delays"].write(tmp_path)
    results["delays"].write(tmp_path, force=True)
    ours = {LIST, "edges.csv", "report.html", "figure.svg", "figure.png"}
    assert set(files_of(tmp_path)) == ours | {"state_1/notes.txt"}
    assert not (tmp_path / "state_0").exists()


def test_a_file_that_was_edited_is_the_users(results, tmp_path):
    results["delays"].write(tmp_path)
    with open(tmp_path / "edges.csv", "a") as file:
        file.write("my remark\n")
    with pytest.raises(pc.InputError, match="edited since"):
        results["delays"].write(tmp_path, force=True)


@pytest.mark.parametrize("name", ["scan", "delays", "spectrum", "flow", "states"])
def test_a_saved_fit_is_not_read_as_signals(name, rng, tmp_path):
    pc.fit(rng.uniform(-3, 3, (200, 3))).save(tmp_path / "fit.npz")
    with pytest.raises(pc.InputError, match="That is a fit"):
        pc.ask(name, tmp_path / "fit.npz", sfreq=100, variable="phases")
