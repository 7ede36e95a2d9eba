"""Do samples from a fit have the correlations that were observed?"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.estimates import MIXED_RHAT, Parameters
from phasecoupling._method.rows import phasors
from phasecoupling._models.model import CHAINS, FitData
from phasecoupling._models.registry import MODELS, estimator_for
from phasecoupling._models.results import ModelCheck
from phasecoupling._models.samples import ModelSpec

SAMPLES = 8000
_NEGLIGIBLE = 0.05
_NOISE_MULTIPLE = 1.5
_OUTLIER_MULTIPLE = 2.5  # noise alone puts 0.2% of pairs this far out


def _correlations(phases: NDArray) -> tuple[NDArray, NDArray]:
    """Of the phases, and of twice the phases, which tell one shape of distribution from another."""
    x = phasors(phases).astype(np.complex64)
    return x.T @ x.conj() / len(x), (x * x).T @ (x * x).conj() / len(x)


def _rms(values: NDArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _advice(phases: NDArray, has_amplitudes: bool, spec: ModelSpec, effective: float) -> str:
    if not spec.marginals and np.abs(phasors(phases).mean(axis=0)).max() ** 2 > 10 / effective:
        return "Some channels have a preferred phase: fit with --marginals (marginals=True)."
    phases_alone = not MODELS[spec.model].needs_amplitudes
    if phases_alone and has_amplitudes and spec.named:
        return "Try the amplitude model: leave out --model and --penalty (model=, penalty=)."
    if phases_alone and not has_amplitudes:
        return (
            "Sharp clusters, or a drift over the rows, are more than one such distribution can "
            "hold. If you took these phases from a recording, fit the recording itself."
        )
    if spec.named:
        return "Leave the model and the penalty to cross-validation."
    return "Artefacts, or a change of state within the data, can do this."


def check_model(data: FitData, fitted: Parameters, penalty: float) -> ModelCheck:
    samples = data.samples
    spec = data.spec
    correlation = data.correlation
    effective = data.sample_size.effective
    drawn, rhat = estimator_for(spec.model, data).draw(fitted, penalty, SAMPLES, seed=0)
    pairs = np.triu_indices(len(correlation), 1)
    thinned = samples.phases[:: max(1, len(samples.phases) // SAMPLES)]
    (modelled, modelled_shape) = _correlations(drawn)
    (_, shape) = _correlations(thinned)
    # Chains that hardly move are each worth one sample.
    variance = 1 / min(effective, SAMPLES) + 1 / (SAMPLES if rhat <= MIXED_RHAT else CHAINS)
    miss = np.abs(modelled - correlation)[pairs]
    noise = np.sqrt((1 - np.abs(correlation[pairs]) ** 2) * variance)
    limit = max(_NEGLIGIBLE, _NOISE_MULTIPLE * _rms(noise))
    outliers = np.mean(miss > np.maximum(2 * _NEGLIGIBLE, _OUTLIER_MULTIPLE * noise))
    shape_limit = max(2 * _NEGLIGIBLE, _OUTLIER_MULTIPLE * np.sqrt(variance))
    shape_misfit = _rms(np.abs(modelled_shape - shape)[pairs]) / shape_limit
    advice = _advice(thinned, samples.amplitudes is not None, spec, effective)
    return ModelCheck(modelled, _rms(miss), limit, float(outliers), rhat, shape_misfit, advice)
