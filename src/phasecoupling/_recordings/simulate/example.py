"""The tutorial's recording: eight channels in two states, with something for each question.

Two chains of links hold at all frequencies, and the task adds one between them. One more link lies
in the gamma band alone, and each cue of the task switches on another in the beta band.
"""

from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from phasecoupling._recordings.simulate.voltages import Link, networked, rhythmic_noise

NAMES = ["F3", "C3", "P3", "O1", "F4", "C4", "P4", "O2"]
REST = [("F3", "C3"), ("C3", "P3"), ("P3", "O1"), ("F4", "C4"), ("C4", "P4"), ("P4", "O2")]
STATES = {"rest": REST, "task": [*REST, ("F3", "P4")]}
SFREQ = 100
SECONDS = 300
DELAY = 0.012
_CHAIN_WEIGHT = 0.45
_ADDED_WEIGHT = 0.25
_VOLTS = 1e-5

# A delay of 12 ms would be nearly half a turn at 36 Hz, which looks like no lag at all.
GAMMA_LINK = Link(NAMES.index("F3"), NAMES.index("F4"), 0.4, 0.007)
GAMMA_BAND = (31.0, 41.0)
CUED_LINK = Link(NAMES.index("O1"), NAMES.index("O2"), 0.45, DELAY)
CUED_BAND = (13.0, 27.0)
CUED_SECONDS = (0.5, 1.5)  # after each cue
CUE = "cue"
_BETWEEN_CUES = 3.5  # seconds
_RAMP = 0.1  # seconds that the cued link takes to come and to go


def _links(state: str, rng: np.random.Generator, spread: float) -> list[Link]:
    weights = [_CHAIN_WEIGHT if pair in REST else _ADDED_WEIGHT for pair in STATES[state]]
    return [
        Link(NAMES.index(a), NAMES.index(b), weight * (1 - spread * rng.random()), DELAY)
        for (a, b), weight in zip(STATES[state], weights, strict=True)
    ]


def example_signals(
    state: str, seconds: int, rng: np.random.Generator, spread: float = 0.0
) -> NDArray:
    """Volts, with the state's links alone. Each is lowered at random by up to `spread` of it."""
    links = _links(state, rng, spread)
    return _VOLTS * networked(rhythmic_noise(len(NAMES), seconds * SFREQ, SFREQ, rng), links, SFREQ)


def _switch(cues: NDArray) -> NDArray:
    """For each sample of a state: 1 while the cued link is on, and 0 while it is off."""
    corners = np.add.outer(CUED_SECONDS, [-_RAMP / 2, _RAMP / 2]).ravel()
    seconds = np.arange(SECONDS * SFREQ) / SFREQ
    switch = np.zeros(len(seconds))
    for cue in cues:
        switch += np.interp(seconds, cue + corners, [0, 1, 1, 0])
    return switch


def _with_all_links(state: str, cues: NDArray, rng: np.random.Generator) -> NDArray:
    links = _links(state, rng, spread=0)
    sources = rhythmic_noise(len(NAMES), SECONDS * SFREQ, SFREQ, rng)
    off = networked(sources, links, SFREQ, {GAMMA_LINK: GAMMA_BAND})
    on = networked(sources, links, SFREQ, {GAMMA_LINK: GAMMA_BAND, CUED_LINK: CUED_BAND})
    return _VOLTS * (off + _switch(cues) * (on - off))


def as_raw(signals: NDArray) -> Any:
    return mne.io.RawArray(signals, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")


def example_recording(seed: int) -> Any:
    """A 10 Hz rhythm that waxes and wanes, passed along the links with a delay, as MNE's Raw."""
    rng = np.random.default_rng(seed)
    cues = np.arange(_BETWEEN_CUES, SECONDS - _BETWEEN_CUES, _BETWEEN_CUES)
    rest = _with_all_links("rest", np.zeros(0), rng)
    task = _with_all_links("task", cues, rng)
    annotations = mne.Annotations([0, SECONDS], SECONDS, list(STATES))
    annotations.append(SECONDS + cues, 0, CUE)
    return as_raw(np.hstack([rest, task])).set_annotations(annotations)


def further_truths() -> list[str]:
    """What the recording has besides the links of its states."""
    gamma, cued = (f"{NAMES[link.a]}-{NAMES[link.b]}" for link in (GAMMA_LINK, CUED_LINK))
    return [
        f"In both, round {np.mean(GAMMA_BAND):g} Hz alone: {gamma}",
        f"From {CUED_SECONDS[0]:g} to {CUED_SECONDS[1]:g} s after each '{CUE}' of the task, round "
        f"{np.mean(CUED_BAND):g} Hz alone: {cued}",
    ]
