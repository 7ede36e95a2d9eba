"""The fourth step of a fit: estimate the couplings, and note what was done and what limits them."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from phasecoupling._errors import InputError
from phasecoupling._method.rows import Rows
from phasecoupling._models.model import FitData
from phasecoupling._models.periods import TURN
from phasecoupling._models.registry import estimator_for
from phasecoupling._models.results import Layout
from phasecoupling._models.samples import SCORE_MATCHING, membership
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.edges.sub_bands import possible_count
from phasecoupling._network.edges.table import how_tested
from phasecoupling._network.edges.uncertainty import limits_of_tests, shows_an_edge, why_withheld
from phasecoupling._network.fit.choice import ModelChoice, fit_data
from phasecoupling._network.fit.reading import FilteredRecording
from phasecoupling._network.fit.result import Fit, new_fit
from phasecoupling._network.whole_network import FEWEST_INDEPENDENT
from phasecoupling._recordings.prepare.derived import ENVELOPE, UNIT
from phasecoupling._recordings.prepare.extraction import trial_layout
from phasecoupling._recordings.prepare.marks import marks_within
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._recordings.record import Record
from phasecoupling._runtime.files import PathLike


def estimate_couplings(recording: FilteredRecording, choice: ModelChoice) -> Fit:
    """The bare fit, without notes or warnings."""
    data = fit_data(recording, choice.model, choice.terms)
    estimate = estimator_for(choice.model, data).estimate(choice.penalty)
    fit = new_fit(data, recording.selection.names, choice.penalty, estimate, choice.validations)
    fit.candidates = list(choice.candidates)
    fit.lazy.progress = recording.options.progress
    fit.settings = recording.band_samples.record.as_settings()
    if recording.band_samples.plain_phases is not None:
        fit.with_response = Rows(recording.band_samples.plain_phases).correlation()
    return fit


def _reference(recording: FilteredRecording) -> str | None:
    if recording.plan is None:
        return None
    sizes = membership(recording.plan.survey.averages).sum(axis=0).astype(int).tolist()
    if not sizes:
        found = "as recorded"
    elif len(sizes) > 1:
        found = f"{len(sizes)} separate averages, of {', '.join(map(str, sizes))} channels"
    elif sizes[0] < len(recording.selection.channels):
        found = f"average in {sizes[0]} channels, and as recorded in the rest"
    else:
        found = "average"
    return f"{found}; reference-free" if recording.reference_free else found


def _derived(selection: Selection) -> dict[str, str]:
    pairs = zip(selection.names, selection.kinds, strict=True)
    return {name: kind for name, kind in pairs if kind in (ENVELOPE, UNIT)}


def _layout(selection: Selection, request: PathLike | None) -> Layout:
    """An envelope is drawn beside its signal, and the units in rows below."""
    derived = _derived(selection)
    source = selection.recording
    signals = [name for name in selection.names if name not in derived]
    layout = find_layout(signals, request, source.positions, source.scalp)
    if not derived:
        return layout
    places = dict(zip(signals, np.array(layout.positions), strict=True))
    low = np.min(layout.positions, axis=0)
    extent = np.ptp(layout.positions, axis=0).max() or 1
    beside = 0.3 * extent / np.sqrt(len(signals)) * np.array([1, -0.6])
    places |= {f"{name} {ENVELOPE}": place + beside for name, place in places.items()}
    for index, unit in enumerate(name for name, kind in derived.items() if kind == UNIT):
        places[unit] = low + extent / 5 * np.array([index % 6, -1.5 - index // 6])
    return replace(layout, positions=[places[name].tolist() for name in selection.names])


def _record(recording: FilteredRecording, data: FitData) -> Record:
    selection = recording.selection
    options = recording.options
    lost = data.samples.lost
    trials = None
    if selection.recording.epoch_times is not None:
        trials = trial_layout(selection.recording, recording.band_samples.times)
    leakage = None if options.leakage == "auto" else options.leakage
    if selection.leakage and selection.leakage.undone:  # as source estimates are by default
        leakage = "remove"
    return replace(
        recording.band_samples.record,
        reference=_reference(recording),
        rank=None if lost is None else len(lost) - lost.shape[1],
        model=data.spec.model,
        tests=list(data.spec.tests),
        kinds=_derived(selection) or None,
        marks=[asdict(mark) for mark in marks_within(selection)] or None,
        trials=trials,
        marginals=data.spec.marginals or None,
        sums=data.spec.sums or None,
        method=None if data.spec.method == SCORE_MATCHING else data.spec.method,
        period=None if options.angle_period == TURN else options.angle_period,
        leakage=leakage,
        jolts=None if options.jolts == "weigh" else options.jolts,
        channels=options.channels,
        exclude=options.exclude,
        tmin=options.tmin,
        tmax=options.tmax,
        annotation=options.annotation,
        events=options.events,
        epoch=options.epoch,
        degrees=options.degrees or None,
        sparse=options.sparse or None,
        envelopes=options.envelopes,
    )


def _shows_lag(fit: Fit) -> bool:
    if fit.of_angles or fit.data.sample_size.effective < FEWEST_INDEPENDENT:
        return False
    return fit.lagged_test().p_value < LEVEL


def _warnings(fit: Fit, check: bool) -> Iterator[str]:
    if not fit.converged:
        yield f"The fit did not converge: its relative error is {fit.error:.0e}."
    if shortfall := why_withheld(fit.data):
        yield shortfall
    else:
        yield from limits_of_tests(fit.data, fit.names)
    scored = (
        None if fit.data.spec.independent else fit.cross_validation
    )  # that model says so itself
    predicts_nothing = scored and scored.best_score <= 0
    whole_band = possible_count(fit.data, fit.record) == 1  # or a link's mean may just cancel
    if predicts_nothing and whole_band and not (shows_an_edge(fit.data) or _shows_lag(fit)):
        yield (
            "No penalty predicts held-out data better than independent phases do: these data "
            "show no sign of a network."
        )
    if check and not fit.check_model().agrees:
        yield fit.check_model().warning


def described_fit(recording: FilteredRecording, choice: ModelChoice) -> Fit:
    """The fit, with all that a reader of its report must know."""
    selection = recording.selection
    options = recording.options
    found = recording.band_samples
    n, d = found.samples.phases.shape
    if not choice.penalty and n <= d:
        raise InputError(
            f"{n} samples are too few to fit {d} channels without a penalty. Leave the penalty "
            "to cross-validation."
        )
    layout = _layout(selection, options.layout)
    fit = estimate_couplings(recording, choice)
    fit.settings = _record(recording, fit.data).as_settings()
    fit.left_out = selection.left_out
    fit.notes = found.notes + fit.notes
    fit.layout = layout
    fit.spectrum = found.spectrum
    notes, cautions = how_tested(fit)
    fit.notes += notes
    fit.warnings = [*found.warnings, *cautions, *_warnings(fit, options.check)]
    return fit
