"""Studies that are small enough to run many times."""

from functools import cache

import numpy as np
import pandas as pd
from click.testing import CliRunner

from phasecoupling._cli.main import main
from phasecoupling._report.result import Result
from phasecoupling._runtime import provenance
from phasecoupling._study import runner
from phasecoupling_paper.workflow import config

ANGLES = ["--phases", "--penalty", "0.01", "--method", "score"]


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def files_of(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def angles(seed, spread=1.0, rows=150):
    """b follows a, and c and d are alone."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(-np.pi, np.pi, (rows, 4)), columns=list("abcd"))
    table["b"] = np.angle(np.exp(1j * (table["a"] + spread * rng.standard_normal(rows))))
    return table


def write_study(folder, subjects=3, conditions=("rest",)):
    """Return the path of its table."""
    rows = []
    for subject in range(subjects):
        for index, condition in enumerate(conditions):
            name = f"s{subject}_{condition}.csv"
            angles([subject, index], 1 / (1 + index)).to_csv(folder / name, index=False)
            rows.append({"subject": f"s{subject}", "condition": condition, "path": name})
    pd.DataFrame(rows).to_csv(folder / "study.csv", index=False)
    return folder / "study.csv"


_load_schema = cache(config.load_schema)


def without_drawing(monkeypatch):
    """Pages and figures take most of a small run's time. The rest goes into setting it up."""

    def files(result, figure=True, without=()):
        tables = {result.file_names.get(n, f"{n}.csv"): t for n, t in result.tables.items()}
        drawn = ["report.html", *(["figure.svg", "figure.png"] if figure else [])]
        more = {name: file for name, file in result.more_files().items() if name not in without}
        return tables | dict.fromkeys(drawn, result.summary) | more

    def in_turn(steps, *_):
        for step in steps:
            step.run()

    monkeypatch.setattr("phasecoupling._network.answer.density_figure", lambda _: None)
    monkeypatch.setattr(provenance, "package_versions", dict)
    monkeypatch.setattr(config, "load_schema", _load_schema)
    monkeypatch.setattr(Result, "files", files)
    monkeypatch.setattr(runner, "side_by_side", in_turn)
