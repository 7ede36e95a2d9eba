"""Signals for a PLV or wPLI: with the evoked response left in, and without a choice of model."""

from collections.abc import Collection

from phasecoupling._errors import InputError
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.samples import PAPER_MODEL
from phasecoupling._network.fit.choice import ModelChoice
from phasecoupling._network.fit.estimation import described_fit
from phasecoupling._network.fit.reading import FilteredRecording
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.options import Options, spelled
from phasecoupling._recordings.prepare.steps import Steps

OF_THE_MODEL = ("model", "penalty", "marginals", "sums", "method", "sparse")


def model_options(keywords: Collection[str]) -> list[str]:
    return [spelled(name) for name in OF_THE_MODEL if name in keywords]


def refuse_model_options(measure: str, keywords: Collection[str]) -> None:
    if given := model_options(keywords):
        raise InputError(f"--measure {measure} fits no model. Leave out {', '.join(given)}.")


def plain_steps(options: Options) -> Steps:
    return Steps(leakage=options.leakage == "remove", evoked=False)


def plain_fit(filtered: FilteredRecording) -> Fit:
    """Only its samples are used, so its notes and warnings are theirs alone."""
    model = PAPER_MODEL if filtered.options.angles else COHERENCY_MODEL
    fit = described_fit(filtered, ModelChoice(model, 1.0, {}))
    fit.notes = filtered.band_samples.notes
    fit.warnings = filtered.band_samples.warnings
    return fit
