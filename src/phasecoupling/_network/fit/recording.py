"""From a recording to a fit."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from phasecoupling._errors import InputError, warn
from phasecoupling._network.fit.choice import choose_model, common_candidates, with_one_penalty
from phasecoupling._network.fit.estimation import described_fit
from phasecoupling._network.fit.reading import FilteredRecording, filter_selection
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.fit.saved import is_fit, load
from phasecoupling._recordings.names import shared_channels
from phasecoupling._recordings.options import (
    DEFAULT_BAND,
    Keywords,
    Options,
    listing_options,
    make_options,
    spelled,
)
from phasecoupling._recordings.prepare.overlap import on_both_sides
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.references import allows_reference_free
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.prepare.steps import FOR_FILTER, Steps
from phasecoupling._recordings.prepare.windows import room_beside
from phasecoupling._runtime.files import inputs_of


def fit_source(source: Any, options: Options) -> Fit:
    """Read, filter, choose a model and estimate. The tests run when the `Fit` is asked for them."""
    selection = prepare_signals(source, options)
    filtered = filter_selection(selection, options)
    (choice,) = choose_model([filtered])
    fit = described_fit(filtered, choice)
    fit.inputs = inputs_of([source], vars(options))
    return fit


def fit_of(source: Any, keywords: Mapping[str, Any]) -> Fit:
    """A fit as it is, a saved one, or a new one of a recording with these options."""
    if not is_fit(source):
        return fit_source(source, make_options(**{"band": DEFAULT_BAND, **keywords}))
    if keywords:
        raise InputError(
            f"A saved fit is taken as it is. Leave out {', '.join(map(spelled, keywords))} or, to "
            "change a setting, give the recording."
        )
    return source if isinstance(source, Fit) else load(source)


def _overlap(a: Selection, b: Selection) -> bool:
    """Two windows of an epoch may share the sample at which they meet."""
    if a.window is not None and b.window is not None and np.sum(a.window & b.window) <= 1:
        return False
    return len(a.chosen) == len(b.chosen) and bool((a.chosen & b.chosen).any())


def _are_the_same_data(sources: Sequence[Any], options: Sequence[Options]) -> bool:
    if all(isinstance(source, str | os.PathLike) for source in sources):
        same_source = os.path.samefile(*map(os.path.expanduser, sources))
    else:
        same_source = sources[0] is sources[1]
    return same_source and options[0].variable == options[1].variable


def _keep_shared_channels(a: Selection, b: Selection) -> None:
    """Change both selections, so that they have the same channels in the order of the first."""
    shared = shared_channels(a.names, b.names)
    for selection, names in [(a, list(shared)), (b, list(shared.values()))]:
        selection.left_out |= {
            name: "the other side lacks it" for name in selection.names if name not in names
        }
        selection.channels = [selection.recording.names.index(name) for name in names]


def _filtered_alike(
    a: Selection, b: Selection, options: Sequence[Options]
) -> list[FilteredRecording]:
    """With one filter and one kind of reference, as a change of either would look like a change."""
    if a.window is not None and b.window is not None:
        # The filter is shortened to the data that lie beside a window, in its epoch.
        a.room = b.room = min(room_beside(a), room_beside(b))
    sides = [filter_selection(a, options[0]), filter_selection(b, options[1])]
    if any(side.reference_free for side in sides) and all(map(allows_reference_free, options)):
        for index, side in enumerate(sides):
            if not side.reference_free:
                free = replace(side.options, reference="free")
                sides[index] = filter_selection(side.selection, free)
    return sides


def filtered_pair(
    sources: Sequence[Any], options: Sequence[Options], steps: Steps = FOR_FILTER
) -> list[FilteredRecording]:
    """Two sides with the same channels in one order, and the same filter."""
    a = prepare_signals(sources[0], options[0], steps)
    b = prepare_signals(sources[1], options[1], steps)
    if _are_the_same_data(sources, options) and options[0].across_trials_at is None:
        if _overlap(a, b):
            raise InputError(
                "Both sides hold the same samples of one file, so they cannot be compared. Give "
                "two files, or two annotations that do not overlap (--annotation-a, "
                "--annotation-b)."
            )
        b.warnings = [*b.warnings, *on_both_sides(a, b)]
    _keep_shared_channels(a, b)
    return _filtered_alike(a, b, options)


def fit_pair(sources: Sequence[Any], options: Sequence[Options]) -> tuple[Fit, Fit]:
    """Two fits that can be compared: the same channels in one order, one model and one penalty."""
    sides = filtered_pair(sources, options)
    if common_candidates(sides):
        choices = with_one_penalty(choose_model(sides))
    else:  # `compare` brings them to one model, and says so
        choices = [choose_model([side])[0] for side in sides]
    fits = described_fit(sides[0], choices[0]), described_fit(sides[1], choices[1])
    for fit, source, own in zip(fits, sources, options, strict=True):
        fit.inputs = inputs_of([source], vars(own))
    return fits


@listing_options
def fit_recording(
    source: Any,
    band: Sequence[float] | None = (8, 12),
    sfreq: float | None = None,
    **options: Unpack[Keywords],
) -> Fit:
    """Fit a recording in one band, with a cross-validated model and penalty.

    Args:
        source: a path, MNE's Raw, Epochs or label time courses, an array or a DataFrame.
        band: its low and high edge, in Hz.
        sfreq: the sampling rate, if the source lacks it.
        {options}

    Returns:
        A `Fit`. Whatever limits it is issued as a `DataWarning`, and kept in `fit.warnings`.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[:, 1] += np.roll(signals[:, 0], 1)
    >>> signals[:, 2] += np.roll(signals[:, 1], 1)
    >>> fit = pc.fit_recording(signals, (8, 12), sfreq=100, names=["A", "B", "C"])
    >>> fit.model, fit.edges().query("q_direct < 0.05")[["channel_a", "channel_b"]].values.tolist()
    ('amplitude', [['A', 'B'], ['B', 'C']])
    """
    fit = fit_source(source, make_options(band=band, sfreq=sfreq, **options))
    warn(fit.warnings)
    return fit
