"""The one place that decides what a difference is called, for pairs and for a whole network."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._network.edges.significance import LEVEL, false_discovery

CHANGED = "changed"
WITH_POWER = "with power"
NOT_FOUND = "not found"
NOT_TESTED = "not tested"
COLUMNS = {
    "verdict": (
        "changed: the pair is linked directly on a side, and noise, gain or power could not have "
        "made its difference. with power: it differs, but they or another link could have made "
        "that. not found: no difference shows. not tested: the column withheld says why."
    ),
    "q_changed": "The false discovery rate of `changed`, among the pairs that differ.",
    "withheld": "Why a pair is not tested.",
}


def verdict_columns(
    q_value: NDArray, p_beyond: NDArray, is_direct: NDArray, withheld: NDArray | str = ""
) -> dict[str, NDArray]:
    """The columns `q_changed`, `verdict` and `withheld`, for each row.

    `q_value` tests that the sides differ at all. `p_beyond` is from `p_beyond_power`, and is read
    only where they do. `is_direct` holds on either side. `withheld` names a cause, or is empty.
    """
    causes = np.broadcast_to(np.asarray(withheld, object), q_value.shape).copy()
    is_tested = np.isfinite(q_value) & (causes == "")
    differs = is_tested & (q_value < LEVEL)
    q_beyond = false_discovery(np.where(differs & is_direct, p_beyond, np.nan))
    q_changed = np.where(is_tested, np.maximum(np.nan_to_num(q_beyond, nan=1), q_value), np.nan)
    cases = {NOT_TESTED: ~is_tested, CHANGED: q_changed < LEVEL, WITH_POWER: differs}
    verdict = np.select(list(cases.values()), list(cases), NOT_FOUND).astype(object)
    return {"q_changed": q_changed, "verdict": verdict, "withheld": causes}


def network_verdict(p_value: float, verdicts: NDArray) -> str:
    """Any two covariances differ by the power of some sources, if those may have any pattern.

    So no test of the whole network can rule power out. Only a pair that has `changed` does.
    """
    if np.isnan(p_value):
        return NOT_TESTED
    if p_value >= LEVEL:
        return NOT_FOUND
    return CHANGED if np.any(verdicts == CHANGED) else WITH_POWER
