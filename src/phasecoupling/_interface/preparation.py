"""A recording on its way to a fit: selected, filtered, and with its design settled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._estimation.estimator import checked_correlation, require_room
from phasecoupling._estimation.validation import FOLDS
from phasecoupling._inference.doubts import qualification
from phasecoupling._inference.evidence import Evidence
from phasecoupling._interface.result import Fit, fitted
from phasecoupling._model.observed import Design, Observed
from phasecoupling._model.options import Options
from phasecoupling._readers.layout import find_layout
from phasecoupling._readers.sources import open_source
from phasecoupling._signals.channels import choose
from phasecoupling._signals.extraction import Extracted, Filtering, extract
from phasecoupling._signals.filtering import BandFilter
from phasecoupling._signals.selection import Selection, require_rate, select
from phasecoupling._signals.survey import Survey, survey

_ECHOED = ("channels", "exclude", "tmin", "tmax", "annotation", "degrees", "sums", "sparse")


def open_selection(source: Any, options: Options) -> Selection:
    recording = open_source(source, options)
    channels, _ = choose(recording, options)
    if not options.angles:
        BandFilter.design(options.band, require_rate(recording, "the band-pass"))
    require_room(len(channels), more=50 * FOLDS)  # for cross-validation
    return select(recording, options)


def plan_filtering(
    selection: Selection, options: Options, known: Survey | None = None
) -> Filtering | None:
    if options.angles:
        return None
    sfreq = require_rate(selection.recording, "the band-pass")
    band = BandFilter.design(options.band, sfreq, options.transition)
    filtering = Filtering(band, known or survey(selection, band), False)
    free = is_reference_free(options, filtering)
    if options.reference == "free" and len(selection.channels) < 3:
        raise InputError("A reference-free fit takes at least 3 channels. Select more.")
    return replace(
        filtering,
        rereference=free and options.fixed_model != "phase" and len(selection.channels) > 2,
    )


def is_reference_free(options: Options, filtering: Filtering | None) -> bool:
    if filtering is None or options.reference != "auto":
        return options.reference == "free"
    return filtering.survey.average_reference and options.model != "phase" and not options.sums


def design_for(options: Options, observed: Observed, free: bool) -> tuple[Design, list[str]]:
    """The design, and the models that it may be fitted with."""
    tests: tuple[str, ...] = ("phase", "amplitude")
    if options.model != "auto":
        tests = (options.model,)
    elif options.angles or options.sums:
        tests = ("phase",)
    elif free:
        tests = ("amplitude",)
    # The phase model has no subspace to keep to: it would score by fitting the lost rank.
    whole = observed.lost is None or not observed.lost.size
    candidates = (
        [options.fixed_model] if options.fixed_model else list(tests if whole else tests[-1:])
    )
    across = options.across_trials_at is not None
    design = Design(
        model=candidates[0],
        tests=tests,
        named=options.model != "auto",
        marginals=across if options.marginals is None else bool(options.marginals),
        sums=bool(options.sums),
        reference_free=free,
        sparse=bool(options.sparse),
    )
    return design, candidates


@dataclass
class Prepared:
    selection: Selection
    options: Options
    filtering: Filtering | None
    extracted: Extracted
    evidence: Evidence
    candidates: list[str]

    @classmethod
    def of(cls, selection: Selection, options: Options) -> "Prepared":
        filtering = plan_filtering(selection, options)
        return cls.from_samples(
            selection, options, filtering, extract(selection, options, filtering)
        )

    @classmethod
    def from_samples(
        cls,
        selection: Selection,
        options: Options,
        filtering: Filtering | None,
        extracted: Extracted,
    ) -> "Prepared":
        observed = extracted.observed
        design, candidates = design_for(options, observed, is_reference_free(options, filtering))
        correlation = checked_correlation(observed.phases, selection.names)
        evidence = Evidence(
            observed, correlation, design, extracted.information, progress=options.progress
        )
        return cls(selection, options, filtering, extracted, evidence, candidates)

    def _reference(self) -> str | None:
        if self.filtering is None:
            return None
        found = "average" if self.filtering.survey.average_reference else "as recorded"
        return f"{found}; reference-free" if self.evidence.design.reference_free else found

    def _cautions(self, fit: Fit) -> Iterator[str | None]:
        evidence = self.evidence
        if not fit.converged:
            yield f"The fit did not converge: its relative error is {fit.error:.0e}."
        yield evidence.withheld() or qualification(evidence.observed, evidence.design)
        if fit.cross_validation and fit.cross_validation.best_score <= 0:
            yield (
                "No penalty predicts held-out data better than independent phases do: these data "
                "show no sign of a network."
            )
        if self.options.check and not fit.check_model().agrees:
            yield fit.check_model().message

    def fit(self, model: str, penalty: float) -> Fit:
        extracted, options, selection = self.extracted, self.options, self.selection
        (n, d), lost = extracted.observed.phases.shape, extracted.observed.lost
        if not penalty and n <= d:
            raise InputError(
                f"{n} samples are too few to fit {d} channels without a penalty. Leave the penalty "
                "to cross-validation."
            )
        recording = selection.recording
        layout = find_layout(selection.names, options.layout, recording.positions, recording.scalp)
        self.evidence.design = design = replace(self.evidence.design, model=model)
        fit = fitted(self.evidence, selection.names, penalty)
        fit.settings = {
            **extracted.settings,
            "reference": self._reference(),
            "rank": None if lost is None else d - lost.shape[1],
            "model": model,
            "tests": list(design.tests),
            **({"marginals": True} if design.marginals else {}),
            **{
                key: v
                for key in _ECHOED
                if (v := getattr(options, key)) is not None and v is not False
            },
        }
        fit.left_out, fit.notes = selection.left_out, extracted.notes + fit.notes
        fit.layout, fit.spectrum = layout, extracted.spectrum
        fit.warnings = [*extracted.warnings, *filter(None, self._cautions(fit))]
        return fit


def common_choice(sides: Sequence[Prepared], model: str | None = None) -> tuple[str, list[float]]:
    """The model that scores best over all sides, and each side's own penalty for it."""
    models = [m for m in sides[0].candidates if all(m in side.candidates for side in sides)]
    models = [model] if model else models
    model = models[0]
    if len(models) > 1:
        model = max(models, key=lambda m: sum(s.evidence.validation(m).best_score for s in sides))
    asked = [side.options.penalty for side in sides]
    penalties = [
        s.evidence.validation(model).best if p is None else p
        for s, p in zip(sides, asked, strict=True)
    ]
    if all(penalty is None for penalty in asked):  # unequal shrinkage would look like change
        penalties = [float(np.prod(penalties) ** (1 / len(sides)))] * len(sides)
    return model, penalties
