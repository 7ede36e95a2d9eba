"""Our docstrings list `Args:` compactly, for help(). numpydoc is given them in its own form."""

import re
from typing import Any

_SECTIONS = {"Args:": "Parameters", "Returns:": "Returns", "Attributes:": "Attributes"}


def _heading(title: str) -> list[str]:
    return ["", title, "-" * len(title)]


def in_numpy_style(
    app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    converted, section = list[str](), None
    for line in lines:
        if line in _SECTIONS:
            section = _SECTIONS[line]
            converted += _heading(section) + (["result"] if section == "Returns" else [])
        elif line.startswith(">>>") and section != "Examples":
            section = "Examples"
            converted += [*_heading(section), line]
        elif section in ("Parameters", "Attributes") and line:
            entry = re.fullmatch(r" {4}([\w, *]+): (.*)", line)
            converted += [entry[1], f"    {entry[2]}"] if entry else [f"    {line.strip()}"]
        else:
            converted.append(line)
    lines[:] = [
        line.replace("|", r"\|") if "`" not in line and ">>>" not in line else line
        for line in converted
    ]


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", in_numpy_style, priority=100)
