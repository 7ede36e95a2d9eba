"""Find the states of a recording without labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._method.checks import as_count
from phasecoupling._network.columns import EDGES
from phasecoupling._network.edges.uncertainty import why_withheld
from phasecoupling._network.fit.choice import choose_model, with_one_penalty
from phasecoupling._network.fit.estimation import described_fit
from phasecoupling._network.fit.reading import FilteredRecording, filter_selection
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.fit.saved import require_recording
from phasecoupling._network.report.findings import bridges
from phasecoupling._recordings.options import (
    DEFAULT_BAND,
    SEED,
    TEXT,
    Constraint,
    Keywords,
    Option,
    Options,
    make_options,
)
from phasecoupling._recordings.prepare.cuts import cut
from phasecoupling._recordings.prepare.derived import UNIT
from phasecoupling._recordings.prepare.extraction import BandSamples
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.read.recording import Recording
from phasecoupling._report.question import question
from phasecoupling._runtime.files import inputs_of
from phasecoupling._runtime.limits import Limit
from phasecoupling._runtime.memory import require_memory
from phasecoupling._states.choice import MOST_STATES, HeldOutBlocks
from phasecoupling._states.hidden_markov import Series, fit_states
from phasecoupling._states.result import States, states_result

STATES = Limit("hidden states", MOST_STATES)
_NOT_TAKEN = ["across_trials_at"]  # states run along time
_FEWEST_INDEPENDENT = 100
_FEWEST_IN_STATE = 20  # independent samples
_MAY_BE_NOISE = "These states predict held-out data no better than one does, so they may be noise."


def _chain_starts(whole: FilteredRecording) -> NDArray:
    """Whether each sample follows a gap, so that the Markov chain starts afresh there."""
    rows = whole.band_samples.times
    step = whole.band_samples.record.decimation
    spans = np.searchsorted([start for start, _ in whole.selection.spans()], rows, "right")
    return np.append(True, (np.diff(rows) > step) | (np.diff(spans) > 0))


def _visits(whole: FilteredRecording, path: NDArray, starts: NDArray) -> pd.DataFrame:
    recording = whole.selection.recording
    rows = whole.band_samples.times
    step = whole.band_samples.record.decimation or 1
    firsts = np.flatnonzero(starts | (np.diff(path, prepend=-1) != 0))
    lasts = np.append(firsts[1:], len(path)) - 1
    rate = recording.sfreq or 1
    times = recording.elapsed_at(rows) if recording.sfreq else rows
    onsets = times[firsts] - step // 2 / rate
    durations = times[lasts] - times[firsts] + step / rate
    return pd.DataFrame({"state": path[firsts], "onset": onsets, "duration": durations})


def _marks(recording: Recording) -> pd.DataFrame:
    table = pd.DataFrame(recording.annotations, columns=["label", "onset", "end"])
    if recording.sfreq:
        table[["onset", "end"]] = recording.elapsed_at(table[["onset", "end"]].to_numpy(float))
    return table.assign(duration=table["end"] - table["onset"])


def _samples_of(whole: FilteredRecording, in_state: NDArray) -> BandSamples:
    """Their record gives the state's own amount of data."""
    part = cut(whole.band_samples, np.flatnonzero(in_state))
    record = replace(
        part.record,
        seconds=part.record.seconds and part.record.seconds * float(in_state.mean()),
        independent_samples=round(part.sample_size.effective),
    )
    return replace(part, record=record)


def _state_fits(whole: FilteredRecording, path: NDArray, count: int) -> list[Fit]:
    if count == 1:
        return [described_fit(whole, choose_model([whole])[0])]
    options = replace(whole.options, of_a_state=True, check=False)
    parts = [
        FilteredRecording.checked(
            whole.selection,
            options,
            whole.plan,
            _samples_of(whole, path == state),
        )
        for state in range(count)
    ]
    choices = with_one_penalty(choose_model(parts, options.progress))
    return [described_fit(*pair) for pair in zip(parts, choices, strict=True)]


def _series(whole: FilteredRecording) -> Series:
    samples = whole.band_samples.samples
    independent = whole.band_samples.sample_size.effective
    if independent < _FEWEST_INDEPENDENT:
        raise InputError(
            f"Finding states takes at least {_FEWEST_INDEPENDENT} independent samples, and there "
            f"are {independent:.0f}. Use more data, or a wider band."
        )
    require_memory(64 * samples.phases.size, "Finding states", "Use a shorter time (--tmax).")
    # A unit's silences and bursts would pass for states of the network.
    signals = [index for index, kind in enumerate(whole.selection.kinds) if kind != UNIT]
    return Series.from_samples(samples.of_channels(signals), _chain_starts(whole), independent)


def find_states(source: Any, options: Options, n_states: int | str, seed: int) -> States:
    if n_states != "auto":
        STATES.require(as_count(n_states, 'n_states, unless it is "auto",'), "Ask for fewer.")
    rng = np.random.default_rng(as_count(seed, "The seed", 0))
    whole = filter_selection(prepare_signals(source, options), options)
    series = _series(whole)
    blocks = HeldOutBlocks(series, rng)
    asked = blocks.best_count() if n_states == "auto" else int(n_states)
    posterior = fit_states(series, asked, rng)

    warnings = []
    kept = _states_with_data(posterior.probabilities, series.rows_per_independent)
    if len(kept) < asked:
        warnings.append(f"Only {len(kept)} of the {asked} states hold enough data to be fitted.")
    probabilities = posterior.probabilities[:, kept] + 1e-300
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    path = probabilities.argmax(axis=1)
    switches = posterior.switches[np.ix_(kept, kept)]

    notes = []
    if options.spikes is not None:
        notes.append("The states are found from the signals alone. Each fit then has the units.")
    differ_in = None
    if len(kept) > 1 and blocks.beats_one_state(asked):
        differ_in = "network" if blocks.differ_in_network(asked) else "power"
    elif len(kept) > 1:
        warnings.append(_MAY_BE_NOISE)
    fits = _state_fits(whole, path, len(kept))
    for fit in fits:
        fit.inputs = inputs_of([source], vars(options))
    return states_result(
        fits=fits,
        times=_times(whole),
        probabilities=probabilities,
        transitions=switches / switches.sum(axis=1, keepdims=True),
        scores=blocks.gains(),
        differ_in=differ_in,
        was_chosen=n_states == "auto",
        visits=_visits(whole, path, series.starts),
        marks=_marks(whole.selection.recording.whole),
        warnings=[*warnings, *bridges(fits[0]), *_warnings_of_all(fits)],
        notes=notes,
    )


def _states_with_data(probabilities: NDArray, rows_per_independent: float) -> list[int]:
    """Those that hold enough samples for a fit, in the order in which they first occur."""
    likeliest = probabilities.argmax(axis=1)
    sizes = np.bincount(likeliest) / rows_per_independent
    fewest = min(_FEWEST_IN_STATE, sizes.max())
    return [state for state in pd.unique(likeliest) if sizes[state] >= fewest]


def _times(whole: FilteredRecording) -> NDArray:
    """Of each sample: in seconds on the source's axis or, without a rate, its row."""
    recording = whole.selection.recording
    rows = whole.band_samples.times
    if not recording.sfreq:
        return rows
    return recording.session_seconds(rows) if recording.cut else recording.seconds_at(rows)


def _warnings_of_all(fits: Sequence[Fit]) -> list[str]:
    """Those that every state's fit has. That several states get no tests is said on the page."""
    common = set.intersection(*(set(fit.warnings) for fit in fits))
    if len(fits) > 1:
        common -= {why_withheld(fit.data) for fit in fits}
    return [text for text in fits[0].warnings if text in common]


def _holds_angles(source: Any, sfreq: float | None) -> bool:
    """An array without a rate cannot be filtered. If it stays within a turn, it holds angles."""
    if sfreq is not None or not isinstance(source, np.ndarray) or source.dtype.kind != "f":
        return False
    return bool(source.size and np.pi < np.ptp(source) <= 2 * np.pi + 1e-6)


_TABLES = {
    "edges": {"state": "The state whose fit the row is from.", **EDGES},
    "states": {
        "state": "The state's number.",
        "occupancy, dwell": "Its share of the time, and the mean length of a visit.",
        "to_state_N": "The probability that its next sample is in state N.",
    },
    "path": {
        "time, state": "Each time, with its most probable state.",
        "probability_N": "The probability of state N then.",
    },
}
_COUNT = Constraint(TEXT.schema, lambda text, _: int(text) if str(text).isdigit() else text, "N")


@question("states", tables=_TABLES, without=_NOT_TAKEN, files=["annotations.txt"])
def states(
    source: Any,
    band: Sequence[float] | None = DEFAULT_BAND,
    sfreq: float | None = None,
    n_states: Annotated[
        int | str,
        Option(_COUNT, "How many, or auto to choose that on held-out blocks.", flag="states"),
    ] = "auto",
    seed: Annotated[int, Option(SEED, "Of the first guesses.")] = 0,
    **keywords: Unpack[Keywords],
) -> States:
    """Find recurring states, each with its own network, by a hidden Markov model.

    Args:
        source: anything that `fit_recording` reads. For angles, give `band=None` or `phases=True`.
        band, sfreq: as in `fit_recording`.
        {options}

    Returns:
        The `States`.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[6000:, 1] += 2 * np.roll(signals[6000:, 0], 2)
    >>> found = pc.states(signals, (8, 12), sfreq=100)
    >>> found.n_states, found.differ_in, found.occupancy.round(1).tolist()
    (2, 'network', [0.5, 0.5])
    """
    require_recording(source)
    if _holds_angles(source, sfreq) and not keywords.get("degrees"):
        keywords["phases"] = True
    return find_states(source, make_options(band=band, sfreq=sfreq, **keywords), n_states, seed)
