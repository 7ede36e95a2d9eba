"""The third step of a fit: choose the model and its penalty, on held-out blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phasecoupling._core.results import CrossValidation
from phasecoupling._core.samples import ModelSpec
from phasecoupling._fit.reading import FilteredRecording
from phasecoupling._inference.edges import edge_uncertainty, why_withheld
from phasecoupling._inference.significance import LEVEL, false_discovery, tests_of
from phasecoupling._models.cross_validation import cross_validate
from phasecoupling._models.model import FitData
from phasecoupling._models.phase.factored import MAX_CHANNELS
from phasecoupling._models.registry import COHERENCY_MODEL, MODELS, able_models, estimator_for
from phasecoupling._options import Options
from phasecoupling._runtime.progress import progress

_LARGEST_PENALTY_WITH_AN_EDGE = 1.0


@dataclass(frozen=True)
class ModelChoice:
    """How one recording is to be fitted."""

    model: str
    penalty: float
    validations: dict[str, CrossValidation]  # of each model that was tried


def _tested_models(options: Options, reference_free: bool) -> list[str]:
    if options.model != "auto":
        return [options.model]
    return able_models(options.angles, options.sums, reference_free)


def model_spec(model: str, options: Options, reference_free: bool) -> ModelSpec:
    across_trials = options.across_trials_at is not None
    tests = _tested_models(options, reference_free)
    if across_trials and COHERENCY_MODEL in tests:
        tests = [COHERENCY_MODEL]  # trials are too few for the phase model, which would veto all
    return ModelSpec(
        model=model,
        tests=tuple(tests),
        named=options.model != "auto",
        marginals=across_trials if options.marginals is None else bool(options.marginals),
        sums=bool(options.sums),
        reference_free=reference_free,
        sparse=bool(options.sparse),
        of_a_state=options.of_a_state,
    )


def fit_data(recording: FilteredRecording, model: str) -> FitData:
    spec = model_spec(model, recording.options, recording.reference_free)
    found, d = recording.band_samples, len(recording.correlation)
    # With this many channels, the other model's test would take most of the time.
    if model == COHERENCY_MODEL and d > MAX_CHANNELS and not found.sample_size.shortfall(d):
        spec = replace(spec, tests=spec.tests if spec.named else (model,))
    return FitData(found.samples, spec, recording.correlation, found.sample_size)


def _candidates(recording: FilteredRecording) -> list[str]:
    if recording.options.fixed_model:
        return [recording.options.fixed_model]
    models = _tested_models(recording.options, recording.reference_free)
    lost = recording.band_samples.samples.lost
    if lost is not None and lost.size:
        # A model that cannot keep to a subspace would score by fitting the lost rank.
        return [model for model in models if MODELS[model].fits_subspace] or models
    return models


def common_candidates(recordings: Sequence[FilteredRecording]) -> list[str]:
    """The models that all of these may be fitted with."""
    each = [_candidates(recording) for recording in recordings]
    return [model for model in each[0] if all(model in own for own in each)]


def _validations(recording: FilteredRecording, models: list[str]) -> dict[str, CrossValidation]:
    if len(models) == 1 and recording.options.penalty is not None:
        return {}  # there is nothing to choose
    found = {}
    for model in models:
        data = fit_data(recording, model)
        found[model] = cross_validate(estimator_for(model, data), data, recording.options.progress)
    return found


def shows_an_edge(data: FitData) -> bool:
    """By the test of the fitted model alone, which calls every edge that the full test does."""
    if why_withheld(data):
        return False
    try:
        found = edge_uncertainty(data.spec.model, data, independent=False, show=False)
    except np.linalg.LinAlgError:
        return False
    return bool((false_discovery(tests_of(*found.under_test(), found.dof)[0]) < LEVEL).any())


def _penalty(data: FitData, validation: CrossValidation) -> float:
    """One edge among many empty pairs hardly helps to predict, but must not be shrunk away."""
    too_large = validation.best > _LARGEST_PENALTY_WITH_AN_EDGE and not data.spec.sparse
    if too_large and shows_an_edge(data):
        return _LARGEST_PENALTY_WITH_AN_EDGE
    return validation.best


def choose_model(recordings: Sequence[FilteredRecording], show: bool = False) -> list[ModelChoice]:
    """The one model that scores best over all recordings, and each one's own penalty for it."""
    models = common_candidates(recordings)
    tried = [
        _validations(recording, models)
        for recording in progress(recordings, "Choosing the penalties", show)
    ]
    best = models[0]
    if len(models) > 1:
        best = max(models, key=lambda model: sum(own[model].best_score for own in tried))
    choices = []
    for recording, own in zip(recordings, tried, strict=True):
        asked = recording.options.penalty
        penalty = _penalty(fit_data(recording, best), own[best]) if asked is None else asked
        choices.append(ModelChoice(best, penalty, own))
    return choices


def with_one_penalty(choices: Sequence[ModelChoice]) -> list[ModelChoice]:
    """Their geometric mean, unless the user gave one. Unequal shrinkage would look like change."""
    if not all(choice.validations for choice in choices):
        return list(choices)
    mean = float(np.prod([choice.penalty for choice in choices]) ** (1 / len(choices)))
    if any(choice.penalty < choice.validations[choice.model].best for choice in choices):
        mean = min(mean, _LARGEST_PENALTY_WITH_AN_EDGE)
    return [replace(choice, penalty=mean) for choice in choices]
