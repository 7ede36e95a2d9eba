"""The uncertainty of each edge of one recording, and when its tests must be withheld."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._method.rows import Rows, Span
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import MODELS
from phasecoupling._models.results import Uncertainty
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._network.edges.assumptions import assumption_warnings, shared_dependence

_FEWEST_BLOCKS = 8
_MOST_BLOCKS = 40
UNDETERMINED = (
    "p-values are withheld: the samples do not determine the unpenalised couplings. "
    "Use more data or fewer channels."
)

CIRCULAR = (
    "p-values are withheld: a state's samples were chosen for their network, so a test on them "
    "would be circular. Test the states on other data, such as another band or recording."
)


def block_spans(
    n: int, independent_samples: float, each: float = 4, trials: int | None = None
) -> list[Span]:
    """Contiguous, and each worth several independent samples.

    They hold whole `trials`, if there are enough, as two blocks that share one are correlated.
    """
    count = int(np.clip(independent_samples / each, _FEWEST_BLOCKS, _MOST_BLOCKS))
    if trials and trials >= _FEWEST_BLOCKS:
        firsts = np.linspace(0, trials, min(count, trials) + 1).astype(int)
        return list(pairwise((firsts * n // trials).tolist()))
    return list(pairwise(np.linspace(0, n, count + 1).astype(int).tolist()))


def require_unchanged(data: FitData) -> None:
    """A fit does not copy its phases, so the user could have changed them since."""
    now = Rows(data.samples.phases).correlation()
    if not np.allclose(now, data.correlation, rtol=0, atol=1e-9):
        raise InputError("The array of phases has changed since it was fitted. Fit it again.")


def _sample_size(data: FitData, independent: bool) -> SampleSize:
    return SampleSize(len(data.samples.phases)) if independent else data.sample_size


def blocks_for(model: str, data: FitData, independent: bool) -> list[Span] | None:
    """The blocks of a model's test, or None for its classical test."""
    if independent and MODELS[model].has_classical_test:
        return None
    n = len(data.samples.phases)
    size = _sample_size(data, independent)
    if data.samples.amplitudes is None:
        return block_spans(n, size.measured, trials=size.trials)
    return block_spans(n, size.measured, MODELS[model].samples_per_block, size.trials)


def why_withheld(data: FitData, independent: bool = False) -> str | None:
    """If the samples allow no tests, a message that says why, and what would do."""
    if data.spec.of_a_state:
        return CIRCULAR
    terms = 2 if data.spec.sums else 1  # sums double each channel's unknowns
    channels = data.samples.phases.shape[1]
    several_models = len(data.spec.tests) > 1
    return _sample_size(data, independent).shortfall(channels, terms, several_models)


def _nominal_count(data: FitData) -> float:
    return min(data.sample_size.nominal, len(data.samples.phases))


def why_all_depend(data: FitData) -> str | None:
    return shared_dependence(data.samples, data.spec, _nominal_count(data))


def limits_of_tests(data: FitData, names: Sequence[str]) -> list[str]:
    return list(assumption_warnings(data.samples, data.spec, _nominal_count(data), names))


def edge_uncertainty(model: str, data: FitData, independent: bool, show: bool) -> Uncertainty:
    """Raises `numpy.linalg.LinAlgError` if the samples do not determine the estimate."""
    from phasecoupling._network.edges.significance import uncertainty_of  # loads scipy.stats

    blocks = blocks_for(model, data, independent)
    influence = MODELS[model].estimator(data).influence(blocks, show)
    return uncertainty_of(influence, len(blocks) if blocks else None)


def shows_an_edge(data: FitData) -> bool:
    """By the test of the fitted model alone, which calls every edge that the full test does."""
    from phasecoupling._network.edges.significance import LEVEL, false_discovery, tests_of

    if why_withheld(data):
        return False
    try:
        found = edge_uncertainty(data.spec.model, data, independent=False, show=False)
    except np.linalg.LinAlgError:
        return False
    return bool((false_discovery(tests_of(*found.under_test(), found.dof)[0]) < LEVEL).any())
