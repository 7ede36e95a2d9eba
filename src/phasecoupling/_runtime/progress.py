"""Progress bars for long work."""

import sys
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def progress(items: Iterable[Item], task: str, show: bool = True) -> Iterable[Item]:
    """Silent for the first seconds, and sparing when it writes to a log."""
    if not show or sys.stderr is None:
        return items
    from tqdm import tqdm

    terminal = sys.stderr.isatty()
    return tqdm(items, desc=task, delay=1, mininterval=0.2 if terminal else 3, leave=not terminal)


def announce(text: str, show: bool = True) -> None:
    """Say at once that long work begins."""
    if show and sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)
