"""The recipes in docs/contributing.md work as written, on a copy of the project."""

import re
import sys

import pytest
from projects import ROOT, Project, run
from signals import raw

GUIDE = (ROOT / "docs/contributing.md").read_text()

USE_THE_MODEL = """
import numpy as np
import pandas as pd
import phasecoupling as pc
from signals import SFREQ, signals

fits = [pc.fit_recording(signals(seed=seed), sfreq=SFREQ, model="clipped") for seed in range(6)]
fit, plain = fits[0], pc.fit_recording(signals(), sfreq=SFREQ, model="amplitude")
assert fit.model == "clipped" and not np.allclose(fit.coupling, plain.coupling, atol=0.01)
edges = fit.edges()
assert edges.index[edges["q_value"] < 0.001].tolist() == [0]
assert edges["p_clipped"].equals(edges["p_value"])
assert fit.check_model().agrees
fit.save("fit.npz")
pd.testing.assert_frame_equal(pc.load("fit.npz").edges(), edges)
assert pc.compare(fit, fits[1])["p_clipped"].notna().all()
assert pc.group_test(fits)["p_value"].idxmin() == 0

chosen = pc.fit_recording(signals(), sfreq=SFREQ)
assert set(chosen.scores) == {"phase", "amplitude", "clipped"}
assert pc.compare(chosen, fits[1])["p_clipped"].notna().all()
"""
USE_THE_OPTION = """
from pathlib import Path
import pytest
import phasecoupling as pc
from phasecoupling._recordings.options import from_config
from phasecoupling_paper.workflow.config import resolve

assert "clip: Clip larger values" in pc.fit_recording.__doc__
pc.fit_recording("data.fif", clip=50, penalty=1, check=False)
with pytest.raises(pc.InputError, match="The clip must be"):
    pc.fit_recording("data.fif", clip=-1)

entry = {"path": "data.fif", "band": [8, 12], "clip": "50"}
config = resolve(Path.cwd(), {"recordings": {"a": entry}})
assert from_config(config["recordings"]["a"])[1].clip == 50
with pytest.raises(pc.InputError, match="recordings.a.clip"):
    resolve(Path.cwd(), {"recordings": {"a": entry | {"clip": -1}}})
"""
FIT = [sys.executable, "-m", "phasecoupling", "fit", "data.fif", "--band", 8, 12, "--out", "out"]


def code_under(heading):
    section = GUIDE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    return re.findall(r"```python\n(.*?)```", section, re.DOTALL)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    project = Project.copy_sources(tmp_path / "copy")
    monkeypatch.setenv("PYTHONPATH", f"{project.root / 'src'}:{ROOT / 'tests'}")
    raw().save(project.root / "data.fif", verbose="error")
    return project


def test_a_third_model_is_one_file_and_one_entry_in_the_registry(copy):
    model, entry = code_under("Adding a model")
    (copy.root / "src/phasecoupling/_models/clipped.py").write_text(model)
    registry = "src/phasecoupling/_models/registry.py"
    copy.edit(registry, re.search(r"^MODELS.*\n", (ROOT / registry).read_text(), re.M)[0], entry)
    run([sys.executable, "-c", USE_THE_MODEL], copy.root)
    run([*FIT, "--model", "clipped"], copy.root)
    assert "clipped model" in (copy.root / "out/report.html").read_text(encoding="utf-8")


def test_one_declaration_reaches_the_function_the_command_and_the_config(copy):
    (declaration,) = code_under("Adding an option")
    copy.edit(
        "src/phasecoupling/_recordings/options.py", "    absent_ok:", f"{declaration}    absent_ok:"
    )
    run([sys.executable, "-c", USE_THE_OPTION], copy.root)
    assert "The clip must be" in run([*FIT, "--clip", -1], copy.root, succeed=False)


USE_THE_QUESTION = """
import phasecoupling as pc
from phasecoupling._cli.reference import question_pages

result = pc.ask("locking", "data.fif", band=(8, 12), least=0.3)
assert list(result.tables["channels"]) == ["channel", "partners"]
assert result.tables["channels"]["partners"].tolist() == [1, 1, 0, 0]
assert pc.locking("data.fif", least=0.3).summary == result.summary
reference = "".join(question_pages())
assert "## locking" in reference and "`partners`" in reference and "`least`" in reference
"""


def test_a_question_is_one_file_and_one_line_of_the_registry(copy):
    question, line, export = code_under("Adding a question")
    (copy.root / "src/phasecoupling/_network/locking.py").write_text(question)
    copy.edit("src/phasecoupling/_questions.py", "QUESTIONS = {\n", f"QUESTIONS = {{\n{line}")
    copy.edit("src/phasecoupling/__init__.pyi", "\n__version__", f"{export}\n__version__")
    run([sys.executable, "-c", USE_THE_QUESTION], copy.root)
    printed = run([*FIT[:3], "locking", *FIT[4:], "--least", 0.3], copy.root)
    assert "2 channels" in printed
    written = {path.name for path in (copy.root / "out").glob("[!.]*")}
    assert written == {"channels.csv", "report.html", "figure.svg", "figure.png"}
    assert ">Partners</button>" in (copy.root / "out/report.html").read_text(encoding="utf-8")
