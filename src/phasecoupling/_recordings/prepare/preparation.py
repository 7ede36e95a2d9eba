"""The one preparation of signals, from which every question starts.

`prepare_signals` gives a `Selection`. Nothing large is held in memory: a step either changes how
the selection reads its samples, or is noted in `selection.steps`, to be done to each piece when
that is read.

    channels, samples   channels.py, selection.py, trials.py, overlap.py
    evoked response     evoked.py, response.py, variation.py
    leakage             leakage.py
    envelopes, spikes   derived.py
    hum                 lines.py, hum.py  on each piece
    drift               drift.py          on each piece
    reference           references.py     on each piece
    jolts               jolts.py          on the pieces' loudness

The pieces are read by the filter (extraction.py), the Fourier transform (fourier.py) or the
autoregression (broadband.py). steps.py says which steps each of those takes.
"""

from dataclasses import replace
from typing import Any

from phasecoupling._models.cross_validation import FOLDS
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import choose
from phasecoupling._recordings.prepare.derived import with_derived_channels
from phasecoupling._recordings.prepare.evoked import without_evoked
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.leakage import with_leakage
from phasecoupling._recordings.prepare.overlap import counted_once
from phasecoupling._recordings.prepare.selection import Selection, require_rate, select
from phasecoupling._recordings.prepare.steps import FOR_FILTER, Steps
from phasecoupling._recordings.prepare.trials import around_events, with_events_used
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._recordings.read.sources import open_source
from phasecoupling._runtime.memory import require_room
from phasecoupling._runtime.progress import announce

_MANY_CHANNELS = 300


def prepare_signals(source: Any, options: Options, steps: Steps = FOR_FILTER) -> Selection:
    """Open the source, find the channels and samples that can be used, and clean them."""
    recording = open_source(source, options)
    recording = around_events(recording, options)
    _check_before_reading(recording, options)

    selection = select(recording, options)
    selection = counted_once(selection, options)
    selection = with_events_used(selection, options)
    if options.jolts == "keep":
        steps = replace(steps, jolts=False)
    selection = replace(selection, steps=steps)

    # A fit across trials allows for the evoked response by itself.
    if steps.evoked and options.across_trials_at is None:
        selection = without_evoked(selection, options)
    if steps.leakage:
        selection = with_leakage(selection, options)
    return with_derived_channels(selection, options)


def _check_before_reading(recording: Recording, options: Options) -> None:
    """An impossible band, or too little memory, should not show only after a long read."""
    channels, _ = choose(recording, options)
    if not options.angles:
        sfreq = require_rate(recording, "the band-pass")
        BandFilter.as_asked(options.band, sfreq, options.transition)
    require_room(len(channels), more=50 * FOLDS)  # for cross-validation
    if len(channels) >= _MANY_CHANNELS:
        announce(
            f"Fitting {len(channels):,} channels of {recording.length:,} samples. The time grows "
            "as the cube of the channels, and may be many minutes: --channels (channels=) "
            "selects fewer.",
            options.progress,
        )
