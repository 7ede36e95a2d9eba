"""Fail the build if a page links to a file or an anchor that the site lacks."""

import re
from functools import cache
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from sphinx.errors import SphinxError


@cache
def _anchors(page: Path) -> set[str]:
    return set(re.findall(r'\bid="([^"]+)"', page.read_text(encoding="utf-8")))


def check_links(app: Any, error: Exception | None) -> None:
    broken = []
    pages = [] if error else [Path(app.outdir, f"{name}.html") for name in app.env.found_docs]
    for page in pages:
        for link in re.findall(
            r'<(?:a|img)\b[^>]*?(?:href|src)="([^"]+)"', page.read_text(encoding="utf-8")
        ):
            parts = urlsplit(unescape(link))
            if parts.scheme:
                continue
            target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
            if not target.is_file() or (parts.fragment and parts.fragment not in _anchors(target)):
                broken.append(f"{page.name}: {link}")
    if broken:
        raise SphinxError("These links lead nowhere:\n" + "\n".join(broken))


def setup(app: Any) -> None:
    app.connect("build-finished", check_links)
