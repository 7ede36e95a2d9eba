"""The machine's threads."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Threads that share a piece of work. Without a pool, it runs in this thread."""

    count: int = 1
    pool: ThreadPoolExecutor | None = None

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        return list(map(work, items) if self.pool is None else self.pool.map(work, items))


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def blas_threads() -> int:
    return min((library["num_threads"] for library in _blas().info()), default=1)


def threads_for(order: int, largest: int = 256) -> AbstractContextManager:
    """Run work on matrices of that many rows in one thread, unless it exceeds `largest`.

    NumPy and SciPy each have a BLAS, whose threads spin for a while after every call. Where short
    calls of the two alternate, each waits for the other's, and takes many times as long.
    """
    return _blas().limit(limits=1) if order <= largest else nullcontext()


@cache
def _touch_blas_buffers(threads: int) -> None:
    """Small products can run at a third of their speed until a large one has used the buffer."""
    from scipy.linalg.blas import sgemm

    squares = [np.ones((512, 512), np.float32)] * threads
    with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        list(pool.map(np.dot, squares, squares))  # at once, so that each takes its own buffer
        sgemm(1, squares[0], squares[0])


@contextmanager
def workers(at_most: int) -> Iterator[Workers]:
    """Trade BLAS's threads for our own, which also share the element-wise work."""
    threads = blas_threads()
    count = min(threads, at_most)
    _touch_blas_buffers(max(count, 1))
    if count <= 1:
        yield Workers()
        return
    with _blas().limit(limits=threads // count), ThreadPoolExecutor(count) as pool:
        yield Workers(count, pool)
