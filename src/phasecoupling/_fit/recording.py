"""From a recording to a fit."""

import inspect
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from phasecoupling._core.names import shared_channels
from phasecoupling._errors import DataWarning, InputError
from phasecoupling._fit.choice import choose_model, common_candidates, with_one_penalty
from phasecoupling._fit.estimation import described_fit
from phasecoupling._fit.reading import allows_reference_free, filter_selection, open_selection
from phasecoupling._fit.result import Fit
from phasecoupling._options import DECLARATIONS, Options, make_options


def fit_source(source: Any, options: Options) -> Fit:
    """Read, filter, choose a model and estimate. The tests run when the `Fit` is asked for them."""
    selection = open_selection(source, options)
    filtered = filter_selection(selection, options)
    (choice,) = choose_model([filtered])
    return described_fit(filtered, choice)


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
    for selection, names in [(a, list(shared)), (b, list(shared.values()))]:
        selection.left_out |= {
            name: "the other side lacks it" for name in selection.names if name not in names
        }
        selection.channels = [selection.recording.names.index(name) for name in names]
    sides = [filter_selection(a, options[0]), filter_selection(b, options[1])]
    if any(side.reference_free for side in sides) and all(map(allows_reference_free, options)):
        # Or the change of reference would look like a change of network.
        for index, side in enumerate(sides):
            if not side.reference_free:
                free = replace(side.options, reference="free")
                sides[index] = filter_selection(side.selection, free)
    if common_candidates(sides):
        choices = with_one_penalty(choose_model(sides))
    else:  # `compare` brings them to one model, and says so
        choices = [choose_model([side])[0] for side in sides]
    return described_fit(sides[0], choices[0]), described_fit(sides[1], choices[1])


def _listing_options(function: Callable[..., Fit]) -> Callable[..., Fit]:
    """Spell out `**options` in the signature and the docstring, from their declarations."""
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    lines = []
    for name, option in DECLARATIONS.items():
        if name not in signature.parameters:
            keyword = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, keyword, default=option.default))
        lines += textwrap.wrap(f"{name}: {option.help}", 92, subsequent_indent="    ")
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    listed = textwrap.indent("\n".join(lines), "    ").lstrip()
    function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", listed)
    return function


@_listing_options
def fit_recording(
    source: Any, band: Sequence[float] | None = (8, 12), sfreq: float | None = None, **options: Any
) -> Fit:
    """Fit a recording in one band, with a cross-validated model and penalty.

    Args:
        source: a path, MNE's Raw, Epochs or label time courses, an array or a DataFrame.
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
    inspect.signature(fit_recording).bind(source, **options)  # an unknown keyword is a TypeError
    fit = fit_source(source, make_options(band=band, sfreq=sfreq, **options))
    for caution in fit.warnings:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return fit
