"""Trials round events, and their evoked response."""

from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._core.names import listed
from phasecoupling._errors import InputError
from phasecoupling._options import Options
from phasecoupling._readers.recording import Recording
from phasecoupling._signals.filtering import BandFilter
from phasecoupling._signals.selection import Selection, require_rate

_BLOCK = 1 << 20
_FEWEST_OF_A_KIND = 10  # trials, for an evoked response of their own
_MOSTLY_LOCKED = 0.25  # of the band's power


def _triggers(recording: Recording) -> list[tuple[str, int]]:
    """Each step of a trigger channel to a value other than zero."""
    found = []
    for channel, name in enumerate(recording.names):
        if recording.kinds.get(name) == "stim" or name.lower() in ("trigger", "stim", "marker"):
            starts = range(0, recording.length, _BLOCK)
            blocks = [
                recording.read([channel], a, min(a + _BLOCK, recording.length)) for a in starts
            ]
            codes = np.rint(np.nan_to_num(np.hstack(blocks)[0])).astype(np.int64)
            codes &= 0xFFFF if name == "Status" else -1  # BioSemi's higher bits are its own
            steps = 1 + np.flatnonzero((np.diff(codes) != 0) & (codes[1:] != 0))
            found += [(str(codes[sample]), int(sample)) for sample in steps]
            if len(steps):
                break  # Neuromag repeats the bits of its first on others
    return found


def _events(recording: Recording, wanted: list[str]) -> list[tuple[int, str]]:
    marks = [(label, start) for label, start, _ in recording.annotations]
    known_labels = {label for label, _ in marks}
    wanted = [part for w in wanted for part in ([w] if w in known_labels else w.split(","))]
    if any(all(not set(w.split("/")) <= set(m.split("/")) for m, _ in marks) for w in wanted):
        marks += _triggers(recording)
    found: dict[int, str] = {}
    for label in wanted:
        own = {s: text for text, s in marks if set(label.split("/")) <= set(text.split("/"))}
        if not own:
            counts = Counter(text for text, _ in marks)
            known = listed([f"{text} ({count})" for text, count in sorted(counts.items())], 30)
            raise InputError(
                f"{recording.label} has no event {label!r}. It has: {known or 'none'}."
            )
        found = own | found
    return sorted(found.items())


def _reach(options: Options, sfreq: float) -> int:
    """Samples beyond an epoch that its filter needs."""
    if options.band is None or options.angles:
        return 0
    bands = [options.band, *options.other_bands]
    return max(BandFilter.design(band, sfreq, options.transition).edge for band in bands)


def around_events(recording: Recording, options: Options) -> Recording:
    """Epochs, each with the data beside it that the filter needs."""
    if options.events is None or options.epoch is None:
        return recording
    if recording.epoch_times is not None:
        raise InputError(
            f"{recording.label} is cut into epochs already. Choose among them with --annotation, "
            "and within them with --tmin and --tmax."
        )
    sfreq = require_rate(recording, "an epoch")
    (first, last), reach = (round(time * sfreq) for time in options.epoch), _reach(options, sfreq)
    offsets = np.arange(first - reach, last + reach + 1)
    length, breaks = len(offsets), np.array([0, *recording.breaks, recording.length])
    bad = np.array(recording.bad, int).reshape(-1, 2)
    kept, absent, dropped = list[tuple[int, str]](), [], []
    for number, (event, label) in enumerate(_events(recording, list(options.events)), 1):
        start, stop = event + first, event + last + 1
        when = f"{number} (at {recording.seconds_at(np.array(event)):.1f} s"
        if start < 0 or stop > recording.length:
            dropped.append(f"{when}, beyond the recording)")
        elif ((bad[:, 0] < stop) & (bad[:, 1] > start)).any():
            dropped.append(f"{when}, marked bad)")
        elif ((breaks > start) & (breaks < stop)).any():
            dropped.append(f"{when}, across a gap)")
        else:
            before = np.append(breaks, bad[:, 1])
            room = start - before[before <= start].max(), breaks[breaks >= stop].min() - stop
            place = len(kept) * length
            absent.append((place, place + max(0, reach - room[0])))
            absent.append((place + length - max(0, reach - room[1]), place + length))
            kept.append((event, label))
    lost = f" Dropped are trials {listed(dropped, 20)}." if dropped else ""
    if len(kept) < 2:
        raise InputError(f"Only {len(kept)} trial(s) can be cut. Shorten --epoch (epoch=).{lost}")
    events = np.array([event for event, _ in kept])

    def read(channels: list[int], start: int, stop: int) -> NDArray:
        block = np.zeros((len(channels), stop - start))
        for trial in range(start // length, -(-stop // length)):
            shift = events[trial] + offsets[0] - trial * length
            a = max(start, trial * length, -shift)
            b = min(stop, (trial + 1) * length, recording.length - shift)
            if a < b:
                block[:, a - start : b - start] = recording.read(channels, a + shift, b + shift)
        return block

    cautions = list(recording.warnings)
    if np.median(np.diff(events)) < 0.9 * (last - first):
        cautions.append(
            "The epochs overlap. If the windows that are fitted share samples, their p-values are "
            "too small: cut shorter ones."
        )
    # A trial has its event's label, and that of each span in which the event lies.
    labels = [(label, k) for k, (_, label) in enumerate(kept)]
    for label, start, stop in recording.annotations:
        inside = np.flatnonzero((start < events) & (events < stop))
        labels += [(label, k) for k in inside.tolist()]
    note = f"Cut {len(kept)} trials, from {first / sfreq:g} to {last / sfreq:g} s.{lost}"
    return replace(
        recording,
        length=len(kept) * length,
        read=read,
        breaks=list(range(length, len(kept) * length, length)),
        bad=[],
        annotations=[(label, k * length, (k + 1) * length) for label, k in labels],
        clock=None,
        origin=0.0,
        epoch_times=offsets / sfreq,
        epoch_limits=(first / sfreq, last / sfreq),
        epoch_events=recording.seconds_at(events),
        absent=absent,
        notes=[*recording.notes, note],
        warnings=cautions,
    )


def _kinds(recording: Recording, used: NDArray) -> NDArray:
    """Numbers each epoch by its label, if each label has trials enough for a mean."""
    labels = np.full(len(used), "", object)
    for label, start, _ in recording.annotations[::-1]:
        labels[min(start * len(used) // recording.length, len(used) - 1)] = label
    if min(Counter(labels[used]).values()) < _FEWEST_OF_A_KIND:
        return np.zeros(len(used), int)
    return np.unique(np.where(used, labels, labels[used][0]).astype(str), return_inverse=True)[1]


def _band_power(block: NDArray, sfreq: float, options: Options) -> NDArray:
    frequencies = np.fft.rfftfreq(block.shape[1], 1 / sfreq)
    low, high = options.band or (0, np.inf)
    centred = (block - block.mean(axis=1, keepdims=True)) * np.hanning(block.shape[1])
    spectrum = np.fft.rfft(centred)[:, (low <= frequencies) & (frequencies <= high)]
    return (np.abs(spectrum) ** 2).sum(axis=1)


def without_evoked(selection: Selection, options: Options) -> Selection:
    """Each epoch less the mean of its kind, which would link all channels that respond."""
    source, channels = selection.recording, selection.channels
    if source.epoch_times is None or options.angles or selection.evoked_removed:
        return selection
    length, sfreq = len(source.epoch_times), require_rate(source, "an evoked response")
    usable = selection.usable.reshape(-1, length)
    used = np.asarray(usable.any(axis=1))
    if used.sum() < 3:
        return selection
    kinds, whole = _kinds(source, used), np.zeros(len(channels))
    evoked = np.zeros((kinds.max() + 1, len(channels), length))
    counts, offsets = np.zeros((len(evoked), 1, length)), np.zeros((len(used), len(channels), 1))
    for trial in np.flatnonzero(used).tolist():
        block = np.where(
            usable[trial], source.read(channels, trial * length, (trial + 1) * length), 0
        )
        offsets[trial] = block[:, usable[trial]].mean(axis=1, keepdims=True)
        block = (block - offsets[trial]) * usable[trial]
        evoked[kinds[trial]] += block
        counts[kinds[trial]] += usable[trial]
        whole += _band_power(block, sfreq, options)
    evoked /= np.maximum(counts, 1)
    rows = {channel: row for row, channel in enumerate(channels)}

    def read(wanted: list[int], start: int, stop: int) -> NDArray:
        block = np.array(source.read(wanted, start, stop), float)
        trials, moments = np.divmod(np.arange(start, stop), length)
        for place, channel in enumerate(wanted):
            if channel in rows:
                block[place] -= evoked[kinds[trials], rows[channel], moments]
        return block

    # A mean of n trials keeps 1 / n of their power even if nothing is locked.
    locked = sum(
        c.max() * _band_power(e, sfreq, options) for c, e in zip(counts, evoked, strict=True)
    )
    share = locked / (whole + 1e-300) - len(evoked) / used.sum()
    cautions = list(selection.warnings)
    if (mostly := share > _MOSTLY_LOCKED).any():
        cautions.append(
            f"Up to {share.max():.0%} of the band's power is locked to the event, in "
            f"{listed(np.array(selection.names)[mostly].tolist())}. It is taken out with the "
            "evoked response, so its coupling is not in this result."
        )
    return replace(
        selection,
        recording=replace(source, read=read),
        notes=[*selection.notes, "The evoked response is taken out."],
        evoked_removed=True,
        warnings=cautions,
    )
