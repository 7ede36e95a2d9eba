"""What the benchmarks share."""

import os
import resource
import sys
import time
import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Result = TypeVar("Result")
TRIAL = "BENCHMARK_TRIAL"  # in the environment, so that every process sees it
MNE_CONNECTIVITY = "mne-connectivity"
DIRECT_SOLUTION = "A direct solution of equation 4"


class Row(NamedTuple):
    """One line of the benchmark table."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None
    peer: str = ""  # that it is a comparison with
    clause: str = ""  # of the sentence on that peer


def failed_row(work: str, error: BaseException) -> Row:
    traceback.print_exception(error)
    return Row(work, f"failed with {type(error).__name__}", met=False)


def sized(full: int, tiny: int) -> int:
    """A trial only shows that the benchmarks run, so it cuts each size down."""
    return min(full, tiny) if TRIAL in os.environ else full


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The best time, and the result."""
    best = np.inf
    for _ in range(sized(repeats, 1)):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def in_turns(works: list[Callable[[], object]], repeats: int) -> list[float]:
    """The best time of each. Taking turns lets all of them meet the machine's quiet moments."""
    times = [[timed(work)[0] for work in works] for _ in range(sized(repeats, 1))]
    return np.min(times, axis=0).tolist()


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return f"{1000 * seconds:.2g} ms" if seconds < 0.01 else f"{1000 * seconds:.0f} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def ratio_row(work: str, seconds: float, baseline: float, most: float) -> Row:
    measured = f"{seconds / baseline:.2f} times ({duration(seconds)})"
    return Row(work, measured, f"{most:g} times", seconds <= most * baseline)


def peer_row(
    work: str, seconds: float, baseline: float, most: float, ours: str, theirs: str
) -> Row:
    """Against mne-connectivity. `ours` ends in its verb."""
    clause = f"{ours} {seconds / baseline:.2g} times as long as its {theirs}"
    row = ratio_row(f"{work}, against {MNE_CONNECTIVITY}'s {theirs}", seconds, baseline, most)
    return row._replace(peer=MNE_CONNECTIVITY, clause=clause)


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
