"""The one page: an offline file, made of sections, in which users' text stays text."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from phasecoupling import __version__
from phasecoupling._report.charts import Chart
from phasecoupling._report.pictures import SavedFigure
from phasecoupling._report.tables import Table, cell


@dataclass(frozen=True)
class MainFigure:
    """The result's own figure with its caption. The page and the files share one drawing."""


@dataclass(frozen=True)
class Picture:
    """A figure on the page."""

    figure: Figure | SavedFigure  # the latter, if it is also written as a file
    caption: str

    def saved(self, footer: str) -> SavedFigure:
        return SavedFigure(self.figure, footer) if isinstance(self.figure, Figure) else self.figure


@dataclass(frozen=True)
class Charts:
    """Small charts, side by side."""

    charts: Sequence[Chart]
    caption: str


@dataclass(frozen=True)
class Links:
    """Files beside the page, each as its words and its path."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    """A heading and its blocks: text, DataFrames, `Table`, `Curves`, `Explorer`, or the above."""

    title: str
    blocks: Sequence[Any]


def _embedded(saved: SavedFigure) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(saved.svg).decode()}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"embedded": _embedded, "cell": cell}
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals |= {"version": __version__, "Table": Table}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
