"""From a recording to a fit."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._files import PathLike
from phasecoupling._interface.preparation import Prepared, common_choice, open_selection
from phasecoupling._interface.result import Fit
from phasecoupling._model.names import shared_channels
from phasecoupling._model.options import Options, make_options


def fit_source(source: Any, options: Options) -> Fit:
    prepared = Prepared.of(open_selection(source, options), options)
    model, (penalty,) = common_choice([prepared])
    return prepared.fit(model, penalty)


def fit_pair(sources: Sequence[Any], options: Sequence[Options]) -> tuple[Fit, Fit]:
    """Two fits that can be compared: the same channels in one order, one model and one penalty."""
    a, b = (open_selection(*pair) for pair in zip(sources, options, strict=True))
    same_data = (
        os.path.samefile(*map(os.path.expanduser, sources))
        and options[0].variable == options[1].variable
    )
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
    sides = [Prepared.of(*pair) for pair in zip((a, b), options, strict=True)]
    free = [side.evidence.design.reference_free for side in sides]
    if any(free) and not all(free) and not any(o.fixed_model == "phase" for o in options):
        # Or the change of reference would look like a change of network.
        other = sides[index := free.index(False)]
        sides[index] = Prepared.of(other.selection, replace(other.options, reference="free"))
    if not set(sides[0].candidates) & set(sides[1].candidates):
        first, second = (side.fit(m, p) for side in sides for m, (p,) in [common_choice([side])])
        return first, second  # `compare` brings them to one model, and says so
    model, penalties = common_choice(sides)
    return sides[0].fit(model, penalties[0]), sides[1].fit(model, penalties[1])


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
    model: str = "auto",
    reference: str = "auto",
    transition: float | None = None,
    marginals: bool | None = None,
    sums: bool = False,
    sparse: bool = False,
) -> Fit:
    """Fit a recording in one band, with a cross-validated model and penalty.

    Args:
        source: a path, MNE's Raw, Epochs or label time courses, an array or a DataFrame.
        band: low and high edge, in Hz.
        sfreq: the sampling rate in Hz, where the source does not state it.
        phases: the source holds angles in radians, so nothing is filtered.
        degrees: the source holds angles in degrees.
        names: of the channels of an array or table, or MNE's labels.
        channels, exclude: names, ranges (`C1-C64`) or patterns (`C*`).
        tmin, tmax: seconds from the start of the recording, or on the epochs' own time axis.
        annotation: use only the spans, or the epochs, with these labels.
        across_trials_at: take one sample from each epoch, at this time. By default, epochs are
            pooled over time.
        penalty: the ridge weight; by default the best one on held-out blocks. Given without a
            model, it means the phase model.
        layout: a positions table, the name of a standard montage, or `grid:8x8`.
        variable: which array, sheet, NWB series or XDF stream of a file holds the data.
        orientation: of an array, such as `samples-by-channels` or `channels-by-samples`.
        encoding, decimal: of a text file, where they cannot be told.
        check: compare samples from the fit with the data.
        progress: show progress bars during long work.
        model: "phase" (the paper's) or "amplitude", with its own test alone. "auto" fits the one
            that scores higher on held-out blocks, and an edge must pass the tests of both.
        reference: "free" gives the same network under any common reference; "recorded" takes the
            signals as they are; "auto" is "free" for average-referenced data.
        transition: of the filter, in Hz. By default 2, or wider where the data are short.
        marginals: allow for each channel's preferred phase. By default, only across trials.
        sums: also fit couplings of sums of phases, in the phase model.
        sparse: select few edges by a group lasso, whose weight is the penalty, and fit those
            without one. Selection is not significance.

    Returns:
        A `Fit`. Whatever limits it is issued as a `DataWarning`, and kept in `fit.warnings`.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[:, 1] += np.roll(signals[:, 0], 1)
    >>> signals[:, 2] += np.roll(signals[:, 1], 1)
    >>> fit = pc.fit_recording(signals, (8, 12), sfreq=100, names=["A", "B", "C"])
    >>> fit.model, fit.edges().query("q_value < 0.05")[["channel_a", "channel_b"]].values.tolist()
    ('amplitude', [['A', 'B'], ['B', 'C']])
    """
    arguments = dict(locals())
    fit = fit_source(arguments.pop("source"), make_options(**arguments))
    for caution in fit.warnings:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return fit
