"""What the benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Result = TypeVar("Result")


class Row(NamedTuple):
    """One line of the benchmark table."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The best time, and the result."""
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def one_pass(phases: NDArray, repeats: int) -> float:
    """Seconds for one complex128 product (n x d)(d x d)."""
    x = np.ones(phases.shape, complex)
    out = np.ones_like(x)
    return timed(lambda: np.matmul(x, x[: phases.shape[1]], out=out), repeats)[0]


def peak_gigabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024)
        / 1e9
    )


def collect(benchmark: Callable[[], Iterable[Row]]) -> list[Row]:
    return list(benchmark())
