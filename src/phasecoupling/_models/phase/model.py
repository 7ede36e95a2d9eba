"""The paper's model: p(theta) ~ exp(x^H K x / 2), where x = exp(i theta).

Its estimators are imported on first use, so that a command can list the models without SciPy.
"""

from typing import TYPE_CHECKING

from numpy.typing import NDArray

from phasecoupling._models.model import Estimator, FitData, Model
from phasecoupling._models.samples import PAPER_MODEL

if TYPE_CHECKING:
    from phasecoupling._models.phase.dense import PhaseEstimator
    from phasecoupling._models.phase.torus import TorusEstimator

_GROUP_TOLERANCE = 1e-3  # far below the differences between people


def _estimator(data: FitData) -> "PhaseEstimator | TorusEstimator":
    from phasecoupling._models.phase.dense import PhaseEstimator
    from phasecoupling._models.phase.torus import TorusEstimator

    if data.spec.marginals or data.spec.sums:
        return TorusEstimator(data.samples.phases, data.spec.marginals, data.spec.sums)
    return PhaseEstimator(data.samples.phases, data.correlation)


def _sparse_estimator(data: FitData) -> Estimator:
    from phasecoupling._models.phase.sparse import SparsePhaseEstimator

    return SparsePhaseEstimator(data.samples.phases, data.spec.marginals, data.spec.sums)


def _coupling(data: FitData, penalty: float, _ignored_patterns: NDArray | None) -> NDArray:
    return _estimator(data).estimate(penalty, tolerance=_GROUP_TOLERANCE).parameters.coupling


PHASE = Model(
    name=PAPER_MODEL,
    estimator=_estimator,
    group_effect=_coupling,
    effect_description="the coupling of the multivariate phase distribution, fitted by score "
    "matching (Cadieu and Koepsell, arXiv:0809.4291)",
    sparse_estimator=_sparse_estimator,
    fits_sums=True,
    has_classical_test=True,
    samples_per_block=3,  # the phases of band-passed signals forget sooner than their amplitudes
)
