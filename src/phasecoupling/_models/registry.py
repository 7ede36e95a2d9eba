"""The models. Other code asks what a model can do, and never for one by its name.

The options are checked against this list. So it loads no estimator, nor SciPy, before its use.
"""

from collections.abc import Iterable

from phasecoupling._errors import InputError
from phasecoupling._models.amplitude.model import AMPLITUDE
from phasecoupling._models.model import Estimator, FitData, Model
from phasecoupling._models.phase.model import PHASE
from phasecoupling._models.samples import LIKELIHOOD

MODELS: dict[str, Model] = {model.name: model for model in [PHASE, AMPLITUDE]}
COHERENCY_MODEL = AMPLITUDE.name  # the one behind delays, and behind the partial coherence


def able_models(
    angles: bool = False, sums: bool | None = False, subspace: bool = False
) -> list[str]:
    """Those that can fit angles alone, sums of phases, or a subspace, as far as that is asked."""
    names = []
    for name, model in MODELS.items():
        lacks_amplitudes = angles and model.needs_amplitudes
        lacks_sums = sums and not model.fits_sums
        lacks_subspace = subspace and not model.fits_subspace
        if not (lacks_amplitudes or lacks_sums or lacks_subspace):
            names.append(name)
    return names


def effect_model(names: Iterable[str]) -> str:
    """The one whose effect is shown. A partial coherency has a scale of its own, so it leads."""
    return max(names, key=lambda name: MODELS[name].tests_partial_coherency)


def estimator_for(name: str, data: FitData) -> Estimator:
    """The one that the data's specification asks for."""
    from phasecoupling._models.phase.independent import IndependentEstimator
    from phasecoupling._models.phase.likelihood import LikelihoodEstimator

    model = MODELS[name]
    phases = data.samples.phases
    spec = data.spec
    if spec.independent:
        return IndependentEstimator(phases, spec.marginals)
    if spec.method == LIKELIHOOD:
        return LikelihoodEstimator(phases, spec.marginals, spec.sums)
    if not spec.sparse:
        return model.estimator(data)
    if model.sparse_estimator is None:
        raise InputError(f"The {name} model has no sparse fit. Leave out --sparse (sparse=).")
    return model.sparse_estimator(data)
