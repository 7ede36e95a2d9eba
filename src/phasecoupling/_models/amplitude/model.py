"""The amplitude model: p(theta | r) ~ exp(z^H K z / 2), where z = r exp(i theta)."""

from typing import TYPE_CHECKING

from numpy.typing import NDArray

from phasecoupling._models.model import Estimator, FitData, Model

if TYPE_CHECKING:
    from phasecoupling._models.amplitude.dense import AmplitudeEstimator


def _estimator(data: FitData, ignored_patterns: NDArray | None = None) -> "AmplitudeEstimator":
    from phasecoupling._models.amplitude.dense import AmplitudeEstimator

    spec = data.spec
    effective = data.sample_size.effective
    return AmplitudeEstimator(
        data.samples, effective, spec.marginals, spec.reference_free, ignored_patterns
    )


def _sparse_estimator(data: FitData) -> Estimator:
    from phasecoupling._models.amplitude.sparse import SparseAmplitudeEstimator  # loads Numba

    return SparseAmplitudeEstimator(_estimator(data))


def _partial_coherency(data: FitData, penalty: float, ignored_patterns: NDArray | None) -> NDArray:
    from phasecoupling._models.amplitude.precision import partial_coherency

    estimator = _estimator(data, ignored_patterns)
    return partial_coherency(estimator.inverse(estimator.total, penalty)[0])


AMPLITUDE = Model(
    name="amplitude",
    estimator=_estimator,
    group_effect=_partial_coherency,
    effect_description="the partial coherency of the analytic signals",
    sparse_estimator=_sparse_estimator,
    needs_amplitudes=True,
    fits_subspace=True,
    tests_partial_coherency=True,
)
