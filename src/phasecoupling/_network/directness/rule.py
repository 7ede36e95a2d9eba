"""From a pair's coherencies to its verdict, with an allowance for leakage."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.direct_rule import RULE
from phasecoupling._network.directness.bound import exceeding_the_bound
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.significance import LEVEL, false_discovery

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Directness:
    """The tests of each pair i < j. Each field is a column of the table of edges."""

    p_direct: NDArray
    p_no_leakage: NDArray  # what p_direct would be if nothing leaked
    via: NDArray

    @classmethod
    def without_leakage(cls, p_direct: NDArray) -> "Directness":
        """For angles, and for tests that are withheld."""
        return cls(p_direct, p_direct, np.full(len(p_direct), "", object))

    @classmethod
    def of_sub_bands(
        cls, parts: Sequence["Directness"], combine: Callable[[list[NDArray]], NDArray]
    ) -> "Directness":
        """`via` is the channel that most sub-bands name."""
        named = np.array([part.via for part in parts])
        codes = np.unique(named.astype(str), return_inverse=True)[1].reshape(named.shape)
        votes = (codes[:, None] == codes).sum(axis=0) * (named != "")
        return cls(
            p_direct=combine([part.p_direct for part in parts]),
            p_no_leakage=combine([part.p_no_leakage for part in parts]),
            via=named[votes.argmax(axis=0), np.arange(named.shape[1])],
        )

    def and_dependent(self, p_value: NDArray) -> "Directness":
        p_direct = np.maximum(self.p_direct, p_value)
        return Directness(p_direct, np.maximum(self.p_no_leakage, p_value), self.via)

    def unless_on_a_path(self) -> "Directness":
        """Where the bound may miss what a path of two steps makes, no pair with one is direct."""
        return self.and_dependent((self.via != "").astype(float))

    def columns(self, q_value: NDArray, q_lagged: NDArray) -> dict[str, NDArray]:
        columns = {
            "p_direct": self.p_direct,
            "q_direct": false_discovery(self.p_direct),
            "p_no_leakage": self.p_no_leakage,
            "q_no_leakage": false_discovery(self.p_no_leakage),
            "via": self.via,
        }
        return columns | {"verdict": verdicts(columns | {"q_value": q_value, "q_lagged": q_lagged})}


def between(first: NDArray, second: NDArray) -> tuple[NDArray, NDArray]:
    """The mean of two estimates, and how much weaker the weakest value between them is."""
    step = second - first
    mean = (first + second) / 2
    # The share of the step at which the line between the two comes nearest to zero.
    nearest = np.clip(-(first * step.conj()).real / (np.abs(step) ** 2 + 1e-300), 0, 1)
    return mean, np.abs(mean) - np.abs(first + nearest * step)


def _under_both(first: Coherencies, second: Coherencies) -> Coherencies:
    """The truth may lie anywhere between two estimates, so a pair counts at its weakest there."""
    mean, doubt = between(first.values, second.values)
    return replace(first, values=mean, allowance=(first.allowance + second.allowance) / 2 + doubt)


def directness(
    coherencies: Coherencies,
    covariance: NDArray,
    dof: float,
    p_dependent: NDArray | float,
    p_lagged: NDArray,
    names: Sequence[str],
) -> Directness:
    """With and without the allowance for leakage.

    A pair has three coherencies: as recorded, and under two estimates of the mixing. None is sure,
    so a direct edge must pass in two of them. A pair without a lag looks just like a leak, so
    neither estimate may explain it.
    """
    test = partial(
        exceeding_the_bound, covariance=covariance, dof=dof, p_dependent=p_dependent, names=names
    )
    p_recorded, via = test(coherencies)
    leakage = coherencies.leakage
    if leakage is None:
        return Directness(p_recorded, p_recorded, via)
    p_unmixed = [test(each)[0] for each in coherencies.unmixed]
    if leakage.undone or leakage.gain > RULE.clear_leakage:
        # The recorded network is then mostly leaks, and says nothing either way.
        p_direct, via = test(_under_both(*coherencies.unmixed))
    else:
        # Unmixing what does not leak invents edges, so the recorded network has a veto.
        p_direct = np.maximum(p_recorded, np.minimum(*p_unmixed))
    pairs = np.triu_indices(len(names), 1)
    is_noisy = np.median(np.trace(covariance)) > RULE.noisy**2
    needs_lag = leakage.needs_lag[pairs] | (is_noisy & (leakage.mixing[pairs] != 0))
    p_no_leak = np.where(needs_lag, p_lagged, np.fmin(p_lagged, np.maximum(*p_unmixed)))
    return Directness(np.maximum(p_direct, p_no_leak), p_recorded, via)


def verdicts(table: "Mapping[str, Any] | pd.DataFrame") -> NDArray:
    """The one place that decides what an edge is called, from the q-values of its table."""
    passes = {
        test: np.asarray(table[f"q_{test}"]) < LEVEL
        for test in ("value", "lagged", "direct", "no_leakage")
    }
    cases = {
        "direct": passes["direct"],
        "zero-lag": passes["no_leakage"] & ~passes["lagged"],
        "undecided": passes["value"],
        "not tested": np.isnan(np.asarray(table["q_value"])),
    }
    return np.select(list(cases.values()), list(cases), "not found").astype(object)
