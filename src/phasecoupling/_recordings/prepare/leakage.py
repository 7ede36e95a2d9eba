"""Estimate how signals leak into each other, by the orthogonalisation of their innovations."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._models.leakage import Leakage
from phasecoupling._models.samples import membership
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.broadband import ROWS_PER_COEFFICIENT, Broadband
from phasecoupling._recordings.prepare.references import (
    average_referencing,
    with_recorded_references,
)
from phasecoupling._recordings.prepare.selection import Selection
from phasecoupling._recordings.read.layout import find_layout

_ON_THE_SCALP = (
    "On the scalp, every source reaches many sensors, and no unmixing undoes that. So a direct "
    "edge needs a lagged part."
)
_TOO_SHORT = (
    "The data are too short, or the channels too alike, to measure their leakage well. So a "
    "direct edge needs a lagged part."
)


def _are_source_estimates(selection: Selection, options: Options) -> bool:
    return bool(selection.recording.estimated or options.of_labels)


def _outside_the_head(selection: Selection, options: Options) -> NDArray:
    """For each channel: whether it is MEG, or an electrode of a cap, by its name or its place."""
    kinds = np.array(selection.kinds, str)
    if _are_source_estimates(selection, options):
        return np.zeros(len(kinds), bool)
    recording = selection.recording
    layout = find_layout(selection.names, options.layout, recording.positions, recording.scalp)
    is_implanted = np.isin(kinds, ["ecog", "seeg", "dbs"])
    return np.isin(kinds, ["mag", "grad"]) | (layout.head & ~is_implanted)


def _reference_free(selection: Selection) -> Selection:
    """Once unmixed, a reference would not be the same in all channels. So it goes first."""
    groups = with_recorded_references(Broadband.plan(selection).survey.averages, selection.kinds)
    return selection.multiplied(average_referencing(membership(groups)))


def _estimated(selection: Selection, show_progress: bool) -> tuple[NDArray, bool]:
    """The mixing M, and whether the data were enough for it.

    Leakage acts at once, and links take time. So M is what correlates the innovations of an
    autoregression (Pascual-Marqui et al. 2017). Short data get fewer lags, which takes more of
    the links for leakage.
    """
    d = len(selection.channels)
    with suppress(InputError, np.linalg.LinAlgError):  # the spans or the samples allow no fit
        broadband = Broadband.plan(selection)
        rows = int(selection.chosen.sum()) // broadband.step
        lags = min(broadband.lags(), rows // (ROWS_PER_COEFFICIENT * d))
        if lags:
            noise = broadband.products(lags, show_progress).fit().noise
            mixing = broadband.mixing(noise) * broadband.sizes[:, None] / broadband.sizes
            return mixing, lags == broadband.lags()
    return np.eye(d), False


def with_leakage(selection: Selection, options: Options) -> Selection:
    """Note the leakage, for the test of directness.

    The signals themselves are unmixed only on request, and where they are source estimates.
    """
    if options.angles or options.leakage == "keep":
        return selection
    is_undone = options.leakage == "remove" or _are_source_estimates(selection, options)
    averaged = _reference_free(selection) if options.reference == "free" else selection
    mixing, is_sure = _estimated(averaged, options.progress)
    needs_lag = _outside_the_head(selection, options) | (not is_sure)
    leakage = Leakage(mixing, np.outer(needs_lag, needs_lag), is_undone)

    notes = list(selection.notes)
    if needs_lag.any():
        notes.append(_ON_THE_SCALP if is_sure else _TOO_SHORT)
    if is_undone:
        selection = averaged.multiplied(np.linalg.inv(mixing))
        notes.append(
            "Leakage is removed: the signals are unmixed by their innovations. True links without "
            "lag go too. --leakage keep (leakage=) leaves the signals alone."
        )
    return replace(selection, notes=notes, leakage=leakage)
