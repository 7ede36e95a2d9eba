"""The third step of a fit: choose the model and its penalty, on held-out blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phasecoupling._models.cross_validation import cross_validate, is_far_behind
from phasecoupling._models.model import FitData
from phasecoupling._models.phase.dense import MAX_CHANNELS
from phasecoupling._models.registry import COHERENCY_MODEL, MODELS, able_models, estimator_for
from phasecoupling._models.results import Candidate, CrossValidation
from phasecoupling._models.samples import SCORE_MATCHING, ModelSpec
from phasecoupling._network.edges.uncertainty import shows_an_edge
from phasecoupling._network.fit.angle_choice import choose_for_angles, with_needed_terms
from phasecoupling._network.fit.reading import FilteredRecording
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.extraction import trial_layout
from phasecoupling._runtime.progress import progress

_LARGEST_PENALTY_WITH_AN_EDGE = 1.0
_COSTLY = 1e8  # rows times channels squared: the phase model's five folds then take a second


@dataclass(frozen=True)
class ModelChoice:
    """How one recording is to be fitted."""

    model: str
    penalty: float
    validations: dict[str, CrossValidation]  # of each model that was tried
    terms: ModelSpec | None = None  # of plain angles, where the data decide them too
    candidates: Sequence[Candidate] = ()  # the terms and methods that were compared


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
        method=options.method or SCORE_MATCHING,
    )


def fit_data(recording: FilteredRecording, model: str, terms: ModelSpec | None = None) -> FitData:
    spec = terms or model_spec(model, recording.options, recording.reference_free)
    found = recording.band_samples
    d = len(recording.correlation)
    # With this many channels, the other model's test would take most of the time.
    if model == COHERENCY_MODEL and d > MAX_CHANNELS and not found.sample_size.shortfall(d):
        spec = replace(spec, tests=spec.tests if spec.named else (model,))
    size = found.sample_size
    if recording.selection.recording.epoch_times is not None:
        size = replace(size, trials=len(trial_layout(recording.selection.recording, found.times)))
    return FitData(found.samples, spec, recording.correlation, size)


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


def _validations(
    recording: FilteredRecording, models: list[str], terms: ModelSpec | None, alone: bool
) -> dict[str, CrossValidation]:
    """A costly recording that is fitted `alone` leaves out the models that have no chance."""
    if len(models) == 1 and recording.options.penalty is not None:
        return {}  # there is nothing to choose
    n, d = recording.band_samples.samples.phases.shape
    found: dict[str, CrossValidation] = {}
    for model in sorted(models, key=lambda name: name != COHERENCY_MODEL):  # the cheapest first
        data = fit_data(recording, model, terms)
        estimator = estimator_for(model, data)
        rival = found.get(COHERENCY_MODEL) if alone and n * d**2 >= _COSTLY else None
        if rival is None or not is_far_behind(estimator, data, rival):
            found[model] = cross_validate(estimator, data, recording.options.progress)
    return {model: found[model] for model in models if model in found}


def _penalty(data: FitData, validation: CrossValidation) -> float:
    """One edge among many empty pairs hardly helps to predict, but must not be shrunk away."""
    too_large = validation.best > _LARGEST_PENALTY_WITH_AN_EDGE and not data.spec.sparse
    if too_large and shows_an_edge(data):
        return _LARGEST_PENALTY_WITH_AN_EDGE
    return validation.best


def choose_alone(data: FitData, options: Options) -> ModelChoice:
    """For one set of plain angles, whose `spec` holds the terms that they need."""
    found = choose_for_angles(data, options)
    penalty = _penalty(replace(data, spec=found.spec), found.validation)
    model = found.spec.model
    return ModelChoice(model, penalty, {model: found.validation}, found.spec, found.candidates)


def choose_model(recordings: Sequence[FilteredRecording], show: bool = False) -> list[ModelChoice]:
    """The one model that scores best over all recordings, and each one's own penalty for it."""
    models = common_candidates(recordings)
    options = recordings[0].options
    terms = None
    if options.angles:
        angles = [each.band_samples.samples.phases for each in recordings]
        terms = with_needed_terms(model_spec(models[0], options, False), angles, options)
        # Fits that will be set side by side keep one method, and all their couplings.
        if len(recordings) == 1 and options.penalty is None and not options.sparse:
            return [choose_alone(fit_data(recordings[0], models[0], terms), options)]
    tried = [
        _validations(recording, models, terms, alone=len(recordings) == 1)
        for recording in progress(recordings, "Choosing the penalties", show)
    ]
    best = models[0]
    if len(models) > 1:
        best = max(tried[0], key=lambda model: sum(own[model].best_score for own in tried))
    choices = []
    for recording, own in zip(recordings, tried, strict=True):
        asked = recording.options.penalty
        penalty = _penalty(fit_data(recording, best, terms), own[best]) if asked is None else asked
        choices.append(ModelChoice(best, penalty, own, terms))
    return choices


def with_one_penalty(choices: Sequence[ModelChoice]) -> list[ModelChoice]:
    """Their geometric mean, unless the user gave one. Unequal shrinkage would look like change."""
    if not all(choice.validations for choice in choices):
        return list(choices)
    mean = float(np.prod([choice.penalty for choice in choices]) ** (1 / len(choices)))
    if any(choice.penalty < choice.validations[choice.model].best for choice in choices):
        mean = min(mean, _LARGEST_PENALTY_WITH_AN_EDGE)
    return [replace(choice, penalty=mean) for choice in choices]
