"""Bring fits to one set of channels, one model and one kind of test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phasecoupling._inference.doubts import SELECTION
from phasecoupling._inference.evidence import Evidence
from phasecoupling._interface.result import Fit, fitted
from phasecoupling._model.observed import Design


def common_design(fits: Sequence[Fit]) -> Design:
    designs = [fit.evidence.design for fit in fits]
    sums, free = any(d.sums for d in designs), any(d.reference_free for d in designs)
    models = {design.model for design in designs}
    tests = tuple(m for m in ("phase", "amplitude") if any(m in d.tests for d in designs))
    model = designs[0].model if len(models) == 1 else "amplitude"
    if sums or any(fit.amplitudes is None for fit in fits):
        model, tests, free = "phase", ("phase",), False
    elif free:
        tests = ("amplitude",)
    elif len(models) > 1 and all(len(fit.scores) > 1 for fit in fits):
        model = max(sorted(models), key=lambda m: sum(fit.scores[m] for fit in fits))
    return Design(
        model=model,
        tests=tests,
        named=all(design.named for design in designs),
        marginals=any(design.marginals for design in designs),
        sums=sums,
        reference_free=free,
        sparse=all(design.sparse for design in designs),
    )


def refitted(fit: Fit, names: Sequence[str], design: Design, penalty: float | None) -> Fit:
    """A coupling is conditional on all other channels, so dropping one means fitting again."""
    old, columns = fit.evidence, sorted(fit.names.index(name) for name in names)
    whole = len(columns) == len(fit.names)
    if whole and design == old.design:
        return fit
    correlation = fit.correlation[np.ix_(columns, columns)]
    evidence = Evidence(old.observed.of_channels(columns), correlation, design, old.information)
    evidence.progress = old.progress
    if whole and design == replace(
        old.design, model=design.model, tests=design.tests, named=design.named
    ):
        evidence.uncertainties, evidence.validations = old.uncertainties, old.validations
    if penalty is None:
        penalty = evidence.validation(design.model).best
    again = fitted(evidence, [fit.names[column] for column in columns], penalty)
    again.settings = fit.settings | {"model": design.model, "tests": list(design.tests)}
    again.left_out = fit.left_out | {
        n: "the other side lacks it" for n in fit.names if n not in names
    }
    again.notes = [note for note in fit.notes if note != SELECTION] + again.notes
    again.warnings = fit.warnings
    if fit.layout:
        again.layout = replace(fit.layout, positions=[fit.layout.positions[c] for c in columns])
    if fit.spectrum:
        kept = [
            [columns.index(c) for c in pair]
            for pair in fit.spectrum.bridged
            if set(pair) <= set(columns)
        ]
        again.spectrum = replace(
            fit.spectrum,
            power=fit.spectrum.power[columns],
            bridged=np.array(kept, int).reshape(-1, 2),
        )
    return again
