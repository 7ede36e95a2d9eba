"""The evoked response of trials, which would link all channels that respond."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import listed
from phasecoupling._models.periods import in_radians
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.response import (
    Response,
)
from phasecoupling._recordings.prepare.selection import Selection, require_rate
from phasecoupling._recordings.prepare.variation import find_variation
from phasecoupling._recordings.read.recording import Recording

_FEWEST_OF_A_KIND = 10  # trials, for an evoked response of their own
_MOSTLY_LOCKED = 0.25  # of the band's power
_LOCKED_BY_CHANCE = 0.001  # that some angle is taken for locked where none is


def _kinds(recording: Recording, used: NDArray) -> NDArray:
    """Numbers each epoch by its label, if each label has trials enough for a mean."""
    labels = np.full(len(used), "", object)
    for label, start, _ in recording.annotations[::-1]:
        labels[min(start * len(used) // recording.length, len(used) - 1)] = label
    if min(Counter(labels[used]).values()) < _FEWEST_OF_A_KIND:
        return np.zeros(len(used), int)
    return np.unique(np.where(used, labels, labels[used][0]).astype(str), return_inverse=True)[1]


def _trials(
    selection: Selection, numbers: NDArray, length: int
) -> Iterator[tuple[NDArray, NDArray]]:
    """Each epoch without its own offset, and zero where it is not usable."""
    for start in (numbers * length).tolist():
        usable = selection.usable[start : start + length]
        block = np.where(
            usable, selection.recording.read(selection.channels, start, start + length), 0
        )
        yield (block - block[:, usable].mean(axis=1, keepdims=True)) * usable, usable


def _less(selection: Selection, length: int, part: Callable[[int, slice], NDArray]) -> Selection:
    """`part` gives what is subtracted from a trial at some of its times, as (channels, times)."""
    source = selection.recording
    rows = {channel: row for row, channel in enumerate(selection.channels)}

    def read(wanted: list[int], start: int, stop: int) -> NDArray:
        block = np.array(source.read(wanted, start, stop), float)
        places = [place for place, channel in enumerate(wanted) if channel in rows]
        their_rows = [rows[wanted[place]] for place in places]
        for trial in range(start // length, -(-stop // length)):
            first = max(start, trial * length)
            last = min(stop, (trial + 1) * length)
            times = slice(first - trial * length, last - trial * length)
            block[places, first - start : last - start] -= part(trial, times)[their_rows]
        return block

    return replace(selection, recording=replace(source, read=read))


def _mostly_locked(responses: list[Response], names: list[str], options: Options) -> Iterator[str]:
    frequencies = responses[0].frequencies
    low, high = options.band or (0, np.inf)
    in_band = (low <= frequencies) & (frequencies <= high)
    total = sum(each.power @ in_band for each in responses)
    locked = sum(each.locked_power @ in_band for each in responses)
    # A mean of n trials keeps 1 / n of their power even if nothing is locked.
    share = np.asarray(locked / (total + 1e-300)) - len(responses) / sum(
        each.count for each in responses
    )
    mostly = share > _MOSTLY_LOCKED
    if mostly.any():
        yield (
            f"Up to {share.max():.0%} of the band's power is locked to the event, in "
            f"{listed(np.array(names)[mostly].tolist())}. It is taken out with the "
            "evoked response, so its coupling is not tested."
        )


def _with_locked_angles(selection: Selection, options: Options) -> Selection:
    """No response can be subtracted from angles. So pairs of locked ones cannot be direct.

    Over n trials, Rayleigh's z = |sum exp(i theta)|^2 / n, and by chance P(z > c) = exp(-c).
    """
    recording = selection.recording
    assert recording.epoch_times is not None
    length = len(recording.epoch_times)
    chosen = selection.chosen.reshape(-1, length)
    sums = np.zeros((len(selection.channels), length), complex)
    for trial in np.flatnonzero(chosen.any(axis=1)).tolist():
        block = recording.read(selection.channels, trial * length, (trial + 1) * length)
        sums += np.where(chosen[trial], np.exp(1j * in_radians(block, options.angle_period)), 0)
    counts = chosen.sum(axis=0)
    largest = (np.abs(sums) ** 2 / np.maximum(counts, 1)).max(axis=1)
    is_locked = largest > np.log(len(sums) * np.count_nonzero(counts) / _LOCKED_BY_CHANCE)
    locked = np.array(selection.names)[is_locked].tolist()
    if len(locked) < 2:
        return selection
    warning = (
        f"{listed(locked)} are locked to the epochs' start, which alone would link them. So no "
        "pair of them is called direct. --across-trials-at (across_trials_at=) allows for it."
    )
    return replace(
        selection,
        faked={"locked to the event": dict.fromkeys(locked, locked)},
        warnings=[*selection.warnings, warning],
    )


def without_evoked(selection: Selection, options: Options) -> Selection:
    """Each epoch less the mean of its kind, and less what its own size and latency add to that.

    Epochs that were cut elsewhere may be mere pieces of a recording. They are left alone unless
    something is locked to them.
    """
    source = selection.recording
    if source.epoch_times is None:
        return selection
    if options.angles:
        return _with_locked_angles(selection, options)
    length = len(source.epoch_times)
    sfreq = require_rate(source, "an evoked response")
    used = np.asarray(selection.usable.reshape(-1, length).any(axis=1))
    if used.sum() < 3:
        return selection
    kinds = _kinds(source, used)
    members = [np.flatnonzero(used & (kinds == kind)) for kind in range(kinds.max() + 1)]
    responses = [
        Response.from_trials(partial(_trials, selection, each, length), sfreq) for each in members
    ]
    if not (options.events or any(response.is_there for response in responses)):
        return selection
    less_means = _less(
        selection, length, lambda trial, times: responses[kinds[trial]].mean[:, times]
    )

    variations = [find_variation(response) for response in responses]

    def own_part(trial: int, times: slice) -> NDArray:
        variation = variations[kinds[trial]]
        if variation is None or not used[trial]:
            return np.zeros((len(selection.channels), 1))
        return variation.of_trial(int(members[kinds[trial]].searchsorted(trial)), times)

    varies = any(variations)
    cleaned = _less(less_means, length, own_part) if varies else less_means
    plain = less_means if options.events else selection
    note = "The evoked response is taken out" + (
        ", at each trial's own size and latency." if varies else "."
    )
    return replace(
        cleaned,
        plain=None if plain is cleaned else plain.recording,
        notes=[*selection.notes, note],
        warnings=[*selection.warnings, *_mostly_locked(responses, selection.names, options)],
    )
