"""From a recording to a fit."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._estimation.estimator import refuse_locked
from phasecoupling._estimation.phase import PhaseModel
from phasecoupling._estimation.validation import FOLDS, cross_validate
from phasecoupling._files import PathLike
from phasecoupling._interface.fit import Fit, fit_checked
from phasecoupling._model.machine import require_memory
from phasecoupling._model.names import shared_channels
from phasecoupling._model.options import Options, make_options
from phasecoupling._model.results import CrossValidation, Layout
from phasecoupling._model.rows import Rows
from phasecoupling._readers.layout import find_layout
from phasecoupling._readers.sources import open_source
from phasecoupling._signals.extraction import Extracted, extract
from phasecoupling._signals.filtering import BandFilter
from phasecoupling._signals.selection import Selection, require_rate, select

_BYTES_PER_ENTRY = 300 + 50 * FOLDS  # of the d x d matrices that cross-validation holds at once
_ECHOED = ("channels", "exclude", "tmin", "tmax", "annotation", "degrees")


def _select(source: Any, options: Options) -> Selection:
    recording = open_source(source, options)
    if not options.angles:
        BandFilter.design(options.band, require_rate(recording, "the band-pass"))
    if not options.channels:
        count = len(recording.names)
        mend = "Select fewer with --channels (channels=), and check the orientation."
        require_memory(_BYTES_PER_ENTRY * count**2, f"A fit of {count:,} channels", mend)
    return select(recording, options)


@dataclass
class _Prepared:
    selection: Selection
    options: Options
    extracted: Extracted
    layout: Layout
    validation: CrossValidation | None

    @classmethod
    def from_selection(cls, selection: Selection, options: Options) -> "_Prepared":
        recording, names = selection.recording, selection.names
        layout = find_layout(names, options.layout, recording.positions, recording.scalp)
        extracted = extract(selection, options)
        refuse_locked(Rows(extracted.phases).correlation(), names)
        validation = None
        if options.penalty is None:
            effective = extracted.information.effective
            validation = cross_validate(
                PhaseModel(extracted.phases), len(extracted.phases), effective, options.progress
            )
        return cls(selection, options, extracted, layout, validation)

    @property
    def penalty(self) -> float:
        return self.validation.best if self.validation else self.options.penalty or 0.0

    def fit(self, penalty: float) -> Fit:
        extracted, options, names = self.extracted, self.options, self.selection.names
        if not penalty and len(extracted.phases) <= len(names):
            raise InputError(
                f"{len(extracted.phases)} samples are too few to fit {len(names)} channels without "
                "a penalty. Leave the penalty to cross-validation."
            )
        fit = fit_checked(extracted.phases, names, penalty)
        asked = {key: v for key in _ECHOED if (v := getattr(options, key)) not in (None, False)}
        fit.settings, fit.left_out = extracted.settings | asked, self.selection.left_out
        fit.notes, fit.warnings = extracted.notes, extracted.warnings
        fit.cross_validation, fit.layout = self.validation, self.layout
        fit.evidence.information, fit.evidence.progress = extracted.information, options.progress
        if not fit.converged:
            fit.warnings.append(f"The fit did not converge: its relative error is {fit.error:.0e}.")
        if shortfall := extracted.information.shortfall(len(names)):
            fit.warnings.append(shortfall)
        if self.validation and self.validation.best_score <= 0:
            fit.warnings.append(
                "No penalty predicts held-out data better than independent phases do: these data "
                "show no sign of a network."
            )
        if options.check and not fit.check_model().agrees:
            fit.warnings.append(fit.check_model().message)
        return fit


def fit_source(source: Any, options: Options) -> Fit:
    prepared = _Prepared.from_selection(_select(source, options), options)
    return prepared.fit(prepared.penalty)


def fit_pair(sources: Sequence[Any], options: Sequence[Options]) -> tuple[Fit, Fit]:
    """Two fits that can be compared: with the same channels, in one order, and the same penalty."""
    a, b = (_select(*pair) for pair in zip(sources, options, strict=True))
    same_data = a.recording.length == b.recording.length and str(sources[0]) == str(sources[1])
    if same_data and options[0].across_trials_at is None and (a.usable & b.usable).any():
        raise InputError(
            "Both sides hold the same samples of one file, so they cannot be compared. Give two "
            "files, or two annotations that do not overlap (--annotation-a, --annotation-b)."
        )
    shared = shared_channels(a.names, b.names)
    for side, names in [(a, list(shared)), (b, list(shared.values()))]:
        side.left_out |= {
            name: "the other side lacks it" for name in side.names if name not in names
        }
        side.channels = [side.recording.names.index(name) for name in names]
    first, second = (_Prepared.from_selection(*pair) for pair in zip((a, b), options, strict=True))
    if first.validation is None or second.validation is None:
        return first.fit(first.penalty), second.fit(second.penalty)
    penalty = float(
        np.sqrt(first.penalty * second.penalty)
    )  # unequal shrinkage would look like change
    return first.fit(penalty), second.fit(penalty)


def fit_recording(
    source: Any,
    band: Sequence[float] | None = (8, 12),
    sfreq: float | None = None,
    *,
    phases: bool = False,
    degrees: bool = False,
    names: Sequence[str] | None = None,
    channels: Sequence[str] | str | None = None,
    exclude: Sequence[str] | str | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    annotation: Sequence[str] | str | None = None,
    across_trials_at: float | None = None,
    penalty: float | None = None,
    layout: PathLike | None = None,
    variable: str | None = None,
    orientation: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    check: bool = True,
    progress: bool = True,
) -> Fit:
    """Fit the phases of a recording in one band, with a cross-validated ridge penalty.

    Args:
        source: a path, MNE's Raw or Epochs, an array or a DataFrame.
        band: low and high edge, in Hz.
        sfreq: the sampling rate in Hz, where the source does not state it.
        phases: the source holds angles in radians, so nothing is filtered.
        degrees: the source holds angles in degrees.
        names: of the channels of an array or table.
        channels, exclude: names, ranges (`C1-C64`) or patterns (`C*`).
        tmin, tmax: seconds from the start of the recording, or on the epochs' own time axis.
        annotation: use only the spans, or the epochs, with these labels.
        across_trials_at: take one sample from each epoch, at this time. By default, epochs are
            pooled over time.
        penalty: the ridge weight; by default the best one on held-out blocks.
        layout: a positions table, the name of a standard montage, or `grid:8x8`.
        variable: which array of a MATLAB or .npz file holds the data.
        orientation: of an array, such as `samples-by-channels` or `channels-by-samples`.
        encoding, decimal: of a text file, where they cannot be told.
        check: compare samples from the fit with the data.
        progress: show progress bars during long work.

    Whatever limits the result is issued as a `DataWarning`, and kept in `fit.warnings`.
    """
    arguments = dict(locals())
    fit = fit_source(arguments.pop("source"), make_options(**arguments))
    for caution in fit.warnings:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return fit
