"""The fifth step of a fit: the table of its edges, with their tests."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._fit.lazy import LazyTests
from phasecoupling._inference.direct import direct_columns, direct_p_values
from phasecoupling._inference.significance import edge_statistics, partial_coherence
from phasecoupling._models.registry import COHERENCY_MODEL

NO_AMPLITUDES = (
    "p_direct is empty: this fit of signals was saved without their amplitudes, which the test of "
    "directness needs. Fit the recording again."
)


def tested_columns(
    tests: LazyTests, names: Sequence[str], independent: bool, of_signals: bool
) -> tuple[dict[str, NDArray], dict[str, NDArray], str | None]:
    """The columns on dependence, those on directness, and why any of them are empty."""
    found = tests.uncertainties(independent)
    columns = edge_statistics(found.by_model, tests.data.spec.model, bool(found.withheld))
    p_value, q_value = columns["p_value"], columns["q_value"]
    if found.coherency is not None:
        columns["partial_coherence"] = partial_coherence({COHERENCY_MODEL: found.coherency})
        covariance, dof = found.coherency.under_test()[1], found.coherency.dof
        p_direct, via = direct_p_values(tests.coherencies, covariance, dof, p_value, names)
        return columns, direct_columns(q_value, p_direct, via), None
    if of_signals and not found.withheld:
        return columns, direct_columns(q_value, np.full_like(p_value, np.nan)), NO_AMPLITUDES
    # For angles, the model's couplings are the direct links.
    return columns, direct_columns(q_value, p_value), found.withheld
