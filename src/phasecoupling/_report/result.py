"""What every question returns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from phasecoupling._report.console import paragraphs
from phasecoupling._report.folder.writer import Content, Destination
from phasecoupling._report.page import MainFigure, Section, render
from phasecoupling._report.pictures import SavedFigure
from phasecoupling._runtime.files import PathLike, user_path
from phasecoupling._runtime.lock import holding

_ROWS_IN_A_NOTEBOOK = 10


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer to a question, from `ask`.

    Attributes:
        title: what was asked, and of which data.
        about: the band, the time, the reference and the like, as short phrases.
        unit: what the sizes are measured in.
        tables: each by its name. The main one comes first, and for most questions is "edges".
        notes: what was done to the data.
        warnings: what limits the answer, the most useful first.
        next_step: what to try next, or None.

    >>> signals = np.random.default_rng(0).standard_normal((6000, 3))
    >>> result = pc.ask("delays", signals, band=(8, 30), sfreq=100)
    >>> len(result.tables["edges"]), result.summary.startswith("None of the 3 pairs")
    (3, True)
    >>> result.write("delays")
    """

    title: str
    tables: dict[str, pd.DataFrame]
    findings: list[str]  # the summary's paragraphs, of which the first is the answer
    draw: Callable[[], Figure]  # the main figure
    caption: str = ""  # of that figure
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The page below its summary. By default it shows the figure and the tables.
    sections: Callable[[], Sequence[Section]] | None = None
    more_files: Callable[[], Mapping[str, Content]] = dict
    file_names: Mapping[str, str] = field(default_factory=dict)  # of tables, if not NAME.csv
    details: Sequence[str] = ()  # the settings, each as "Name: value"
    inputs: frozenset[Path] = frozenset()  # the files that it was made from, which `write` spares
    failed: Sequence[str] = ()  # the recordings of a study that it had to go on without
    about: Sequence[str] = ()
    unit: str = ""
    next_step: str | None = None

    @property
    def summary(self) -> str:
        """The answer, in plain sentences."""
        return "\n".join(self.findings)

    def edges(self) -> pd.DataFrame:
        """A copy of the table of edges. The reference explains each question's columns."""
        return self.tables["edges"].copy()

    def plot(self) -> Figure:
        """The main figure, from Matplotlib."""
        return self.draw()

    def write(self, folder: PathLike, force: bool = False) -> None:
        """Write the tables, the page and the figure. `force` replaces an earlier result there."""
        path = user_path(folder)
        with holding(path):
            Destination(path, force, self.inputs).write(self.files())

    def files(self, figure: bool = True, without: Collection[str] = ()) -> dict[str, Content]:
        """What `write` writes, by name. The page links to none of the files `without`."""
        tables = {
            self.file_names.get(name, f"{name}.csv"): table for name, table in self.tables.items()
        }
        main = cache(lambda: SavedFigure(self.draw(), self.footer(self.caption)))
        pictures = main().files("figure") if figure else {}
        more = {name: file for name, file in self.more_files().items() if name not in without}
        beside = {**tables, **pictures, **more}
        linked = [name for name in beside if "/" not in name]
        page = render("page.html", result=self, sections=self._sections(), main=main, files=linked)
        return {**tables, "report.html": page, **beside}

    def footer(self, caption: str) -> str:
        """What a saved figure says of itself."""
        about = f" ({'; '.join(self.about)})" if self.about else ""
        return " ".join(filter(None, [f"{self.title}{about}.", caption, self.unit]))

    def _sections(self) -> Sequence[Section]:
        if self.sections:
            return self.sections()
        tables = [Section(f"The table of {name}", [rows]) for name, rows in self.tables.items()]
        return [Section("The figure", [MainFigure()]), *tables]

    def as_html(self) -> str:
        """The summary, the warnings and the main table's first rows, as a notebook shows them."""
        table = next(iter(self.tables.values()))
        if "p_value" in table:
            table = table.sort_values("p_value", kind="stable")
        shown = table.to_html(max_rows=_ROWS_IN_A_NOTEBOOK, index=False, show_dimensions=True)
        return render("notebook.html", result=self, table=shown)

    _repr_html_ = as_html

    def __repr__(self) -> str:
        tables = ", ".join(f"{name} ({len(table):,} rows)" for name, table in self.tables.items())
        return f"<{type(self).__name__}: {self.title}. Tables: {tables}>"

    def __str__(self) -> str:
        warnings, next_step = paragraphs(self)
        return "\n".join([*self.findings, *warnings, *next_step])
