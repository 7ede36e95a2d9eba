import re

import pytest
from projects import ROOT

from phasecoupling_paper.workflow.config import resolve

GUIDE = (ROOT / "docs/reviewers.md").read_text()


def text_of(pattern):
    return "\n".join(path.read_text() for path in ROOT.glob(pattern))


def names_under(heading):
    names, columns = [], []
    for line in GUIDE.splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if "Test" in cells:
            columns = cells
        elif cells and heading in columns:
            names += re.findall(r"`([^`]+)`", cells[columns.index(heading)])
    assert names
    return names


def test_the_guide_names_real_functions_rules_and_tests():
    for name in names_under("Function"):
        module, function = name.split(":")
        assert f"def {function}(" in text_of(f"src/*/{module}"), name
    for heading, pattern, form in [
        ("Rule", "workflow/**/*.smk", r"rule {0}:|as {0} with:"),
        ("Test", "tests/*/test_*.py", r"def {}\("),
    ]:
        text = text_of(pattern)
        assert [
            name for name in names_under(heading) if not re.search(form.format(name), text)
        ] == []


def test_the_walk_through_a_fit_names_real_functions():
    steps = re.findall(r"`(\S+\.py):(\w+)`", (ROOT / "docs/contributing.md").read_text())
    assert len(steps) >= 12
    for module, function in steps:
        assert f"def {function}(" in text_of(f"src/phasecoupling/{module}")


def test_the_guide_names_real_tables_and_every_claim():
    tables = {path.name.removesuffix(".xz") for path in ROOT.glob("tests/reference/full/*.xz")}
    assert {name for name in names_under("Data") if name.startswith("figure")} <= tables
    assert sorted(names_under("Claims")) == sorted(resolve(ROOT, {})["claims"])


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))])
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", (ROOT / page).read_text())
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []


@pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
@pytest.mark.parametrize(
    ("name", "picture"),
    [("python", "circle.png"), ("angles", "day.png"), ("method", "verdicts.png")],
)
def test_a_pages_examples_run(tmp_path, monkeypatch, name, picture):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    page = (ROOT / f"docs/{name}.md").read_text()
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / picture).stat().st_size > 10_000


def test_the_calibrations_figures_are_those_of_its_data():
    from phasecoupling_calibration.page import written_pages

    pages = written_pages(ROOT, ROOT.glob("docs/data/*.csv"))
    assert len(pages) == 2
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text
