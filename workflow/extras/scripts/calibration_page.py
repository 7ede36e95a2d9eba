"""Write the calibration's tables and figures into the manual, and its headline into the README."""

import shutil
from pathlib import Path

import pandas as pd

from phasecoupling import InputError
from phasecoupling._runtime.files import replacing, write_text
from phasecoupling._workflow.job import Job, run
from phasecoupling_calibration.page import SECTIONS, headline
from phasecoupling_paper.pages import with_section


def main(job: Job) -> None:
    root = Path(job.params.root)
    page, readme = root / "docs/calibration.md", root / "README.md"
    if not page.is_file():
        raise InputError("The manual belongs to the source. Run this target in a checkout.")
    names = (Path(path).stem.partition("_")[2] or "sizes" for path in job.input.tables)
    tables = dict(zip(names, map(pd.read_csv, job.input.tables), strict=True))
    text = page.read_text(encoding="utf-8")
    for name, section in SECTIONS.items():
        text = with_section(text, name, section(tables))
    front = with_section(readme.read_text(encoding="utf-8"), "calibration", headline(tables))
    for figure in map(Path, job.input.figures):
        with replacing(root / "docs/images" / figure.name) as scratch:
            shutil.copyfile(figure, scratch)
    write_text(page, text)
    write_text(readme, front)


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
