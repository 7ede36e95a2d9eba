"""Small tables as pages that people read."""

from html import escape

import pandas as pd

_STYLE = (
    "body{font:15px/1.4 system-ui,sans-serif;margin:2em}table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:.3em .7em;text-align:left}"
    "tr.flag{background:#fde5cc}p{max-width:60em}"
)


def _cells(table: pd.DataFrame) -> list[list[str]]:
    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "" if pd.isna(value) else f"{value:.0f}" if value >= 1000 else f"{value:.3g}"

    return [[text(value) for value in row] for row in table.itertuples(index=False)]


def markdown(title: str, introduction: str, table: pd.DataFrame) -> str:
    rows = [list(table), ["---"] * table.shape[1], *_cells(table)]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"# {title}", "", introduction, "", *lines, ""])


def html(title: str, introduction: str, table: pd.DataFrame, flagged: pd.Series) -> str:
    head = "".join(f"<th>{escape(column)}" for column in table)
    body = "\n".join(
        f"<tr{' class=flag' if flag else ''}>" + "".join(f"<td>{escape(cell)}" for cell in row)
        for row, flag in zip(_cells(table), flagged, strict=True)
    )
    return (
        f"<!doctype html><html lang=en><meta charset=utf-8><title>{escape(title)}</title>"
        f"<style>{_STYLE}</style><h1>{escape(title)}</h1><p>{escape(introduction)}</p>"
        f"<table><tr>{head}\n{body}</table></html>\n"
    )
