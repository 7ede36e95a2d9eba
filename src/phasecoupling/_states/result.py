"""Hidden states as a result: their tables, their summary and their page."""

import math
import shlex
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._network.answer import fit_result
from phasecoupling._network.edges.table import edge_table
from phasecoupling._network.edges.uncertainty import CIRCULAR
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.report.figures import SIZE_NAMES
from phasecoupling._network.report.findings import in_band, pair_names
from phasecoupling._network.report.next_step import allows_tests, selecting_flags
from phasecoupling._network.report.wording import (
    KAPPA,
    about_fit,
    console_lines,
    layout_of,
    side_label,
)
from phasecoupling._report.folder.writer import Content
from phasecoupling._report.page import Links, MainFigure, Section
from phasecoupling._report.pairs import pair_table
from phasecoupling._report.result import Result
from phasecoupling._report.tables import Table
from phasecoupling._states.figure import states_figure

_FILTERS_IN_A_VISIT = 5  # a shorter visit loses too much of itself to the filter's edges
_MATCH = 0.8  # of the time of a state, and of an annotation, that the two must share
_CAPTION = (
    "Above, the strongest couplings of each state, on one scale and without a test. Below, the "
    "most probable state at each time."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class States(Result):
    """What `states` returns: a `Result`, with states numbered from 0 as they first occur.

    Attributes:
        n_states: how many states there are.
        fits: a `Fit` for each state. With several states its p-values are withheld, as circular.
        times: of each sample, in seconds on the source's axis. For angles, row numbers.
        path: the most probable state at each time.
        probabilities: of each state at each time, as (times, states).
        transitions: `[i, j]` is the probability that the sample after one in state i is in j.
        scores: for each number of states that was tried, its gain over one state on held-out
            blocks, in nats for each independent sample.
        differ_in: "network", or "power" if a network for each state predicts no better than one
            network for all. None for one state, or if the states may be noise.
        visits: a row for each unbroken stay in a state: its `state`, `onset` from the start of the
            recording, and `duration`.
        occupancy: each state's share of the time.
        dwell: the mean length of a visit to each state, in the unit of `times`. A gap ends a visit.

    >>> found = pc.states(np.random.default_rng(0).standard_normal((6000, 3)), sfreq=100)
    >>> found.n_states, found.occupancy.tolist()
    (1, [1.0])
    """

    n_states: int
    fits: list[Fit]
    times: NDArray
    path: NDArray
    probabilities: NDArray
    transitions: NDArray
    scores: dict[int, float]
    differ_in: str | None
    visits: pd.DataFrame
    occupancy: NDArray
    dwell: NDArray

    def annotations(self) -> Any:
        """The visits as MNE-Python's annotations, named "state 0", "state 1" and so on.

        Returns:
            An `mne.Annotations`, for `raw.set_annotations`.

        >>> found = pc.states(np.random.default_rng(0).standard_normal((6000, 3)), sfreq=100)
        >>> str(found.annotations().description[0])
        'state 0'
        """
        import mne

        labels = [f"state {state}" for state in self.visits["state"]]
        return mne.Annotations(self.visits["onset"], self.visits["duration"], labels)


def states_result(
    *,
    fits: list[Fit],
    times: NDArray,
    probabilities: NDArray,
    transitions: NDArray,
    scores: dict[int, float],
    differ_in: str | None,
    was_chosen: bool,
    visits: pd.DataFrame,
    marks: pd.DataFrame,
    warnings: list[str],
    notes: list[str],
) -> States:
    """Describe the states. `marks` are the recording's own annotations, which the figure shows.

    `was_chosen` says whether the data chose the number of states.
    """
    first = fits[0]
    numbers = np.arange(len(fits))
    unit = "s" if first.record.sfreq else "samples"
    path = probabilities.argmax(axis=1)
    occupancy = np.bincount(path, minlength=len(fits)) / len(path)
    dwell = visits.groupby("state")["duration"].mean().to_numpy()

    by_state = pd.DataFrame({"state": numbers, "occupancy": occupancy, "dwell": dwell})
    by_state[[f"to_state_{state}" for state in numbers]] = transitions
    by_time = pd.DataFrame({"time": times, "state": path})
    by_time[[f"probability_{state}" for state in numbers]] = probabilities
    edges = pd.concat([edge_table(fit)[0] for fit in fits], keys=numbers, names=["state"])
    edges = edges.reset_index("state").reset_index(drop=True)

    findings = [_headline(len(fits), differ_in, in_band(first))]
    if len(fits) > 1:
        findings.append(_shares(by_state, unit))
    if differ_in == "network":
        findings.append(_largest_difference(edges, len(fits)))
    if first.record.events_used:
        findings.append(first.record.events_used)
    next_step = None
    if len(fits) == 1 and was_chosen:
        next_step = (
            "A weak difference may still label the times. To force two states, run it into "
            "another folder with --states 2"
        )
    elif differ_in:
        next_step = _test_by_annotations(first, visits, marks) or _test_in_another_band(fits, dwell)
    couplings = [fit.coupling for fit in fits]
    network = (couplings, occupancy, first.names, layout_of(first))
    whole = _of_all_states(fits)
    states = States(
        title=f"States of {side_label(first)}",
        about=about_fit(whole),
        unit=KAPPA,
        tables={"edges": edges, "states": by_state, "path": by_time},
        findings=findings,
        draw=partial(states_figure, *network, visits, marks, unit),
        caption=_CAPTION + " The file's own annotations are grey." * (len(marks) > 0),
        notes=[*notes, *first.notes],
        details=console_lines(whole),
        next_step=next_step,
        warnings=warnings,
        inputs=first.inputs,
        n_states=len(fits),
        fits=fits,
        times=times,
        path=path,
        probabilities=probabilities,
        transitions=transitions,
        scores=scores,
        differ_in=differ_in,
        visits=visits,
        occupancy=occupancy,
        dwell=dwell,
    )
    return replace(states, sections=partial(_sections, states), more_files=partial(_files, states))


def _of_all_states(fits: list[Fit]) -> Fit:
    """The first state's fit with the amounts of data of all, to describe the run."""
    amounts = {
        key: sum(fit.settings[key] for fit in fits)
        for key in ("seconds", "independent_samples")
        if fits[0].settings.get(key)
    }
    phases = np.concatenate([fit.phases for fit in fits]) if fits[0].of_angles else fits[0].phases
    return replace(fits[0], settings=fits[0].settings | amounts, phases=phases)


def _headline(count: int, differ_in: str | None, band: str) -> str:
    if count == 1:
        return f"The recording shows one state{band}."
    if differ_in is None:
        return (
            f"The recording was split into {count} states{band}, but is not shown to have more "
            "than one."
        )
    if differ_in == "network":
        return (
            f"The recording has {count} states{band}, which differ in their network, and not only "
            "in power."
        )
    return (
        f"The recording has {count} states{band}. No difference between their networks is shown, "
        "so they may differ in power alone."
    )


def _shares(by_state: pd.DataFrame, unit: str) -> str:
    each = [
        f"state {row.state}, {row.occupancy:.0%} and {float(f'{row.dwell:.3g}'):,g} {unit}"
        for row in by_state.itertuples()
    ]
    return f"Share of the time, and mean visit: {'; '.join(each)}."


def _largest_difference(edges: pd.DataFrame, count: int) -> str:
    kappa = edges["kappa"].to_numpy().reshape(count, -1)
    pair = np.ptp(kappa, axis=0).argmax()
    each = ", ".join(f"{value:.2f} in state {n}" for n, value in enumerate(kappa[:, pair]))
    name = pair_names(edges.iloc[[pair]])
    return f"The pair that differs most is {name}: its {SIZE_NAMES['kappa']} is {each}."


def _matching_label(visits: pd.DataFrame, marks: pd.DataFrame) -> str | None:
    """The annotation that covers the same time as these visits, if there is one."""
    starts = visits["onset"].to_numpy()[:, None]
    ends = starts + visits["duration"].to_numpy()[:, None]
    for label, own in marks.groupby("label"):
        latest_start = np.maximum(starts, own["onset"].to_numpy())
        shared = (np.minimum(ends, own["end"].to_numpy()) - latest_start).clip(0).sum()
        if shared > _MATCH * max(visits["duration"].sum(), own["duration"].sum()):
            return str(label)
    return None


def _test_by_annotations(fit: Fit, visits: pd.DataFrame, marks: pd.DataFrame) -> str | None:
    """The file's own times were not chosen by the data, so they can be tested in the same band."""
    record = fit.record
    if not record.band or record.trials or record.kinds or record.annotation:
        return None
    a, b = (_matching_label(visits[visits["state"] == state], marks) for state in (0, 1))
    if a is None or b is None:
        return None
    return (
        f"States 0 and 1 match the file's {a!r} and {b!r}. To test each pair between those, run "
        "phasecoupling compare on the same file and band, into another folder, with "
        f"--annotation-a {shlex.quote(a)} --annotation-b {shlex.quote(b)}{selecting_flags(fit)}"
    )


def _test_in_another_band(fits: list[Fit], dwell: NDArray) -> str | None:
    """The band is as wide as the first, and clear of its filter's slopes."""
    record = fits[0].record
    if not (record.band and record.sfreq) or record.trials or record.kinds or record.annotation:
        return None
    low, high = record.band
    start = math.ceil(1.5 * high)
    stop = math.ceil(start + high - low)
    are_long = dwell[:2].min() > _FILTERS_IN_A_VISIT * (record.filter_seconds or 0)
    if stop > 0.4 * record.sfreq or not are_long or not all(allows_tests(f, 1) for f in fits[:2]):
        return None
    return (
        "This band chose the states, so it cannot test them. To see if another band differs too, "
        f"run phasecoupling compare on the same file, into another folder, with --band {start} "
        f"{stop} --annotation-a 'state 0' --annotation-b 'state 1'{selecting_flags(fits[0])}, and "
        "this result's annotations.txt as its --annotation-file."
    )


def _sections(states: States) -> list[Section]:
    unit = "s" if states.fits[0].record.sfreq else "samples"
    numbers = range(states.n_states)
    headings = {"occupancy": "Share of the time", "dwell": f"Mean visit ({unit})"}
    headings |= {f"to_state_{n}": f"Chance that the next sample is in {n}" for n in numbers}
    pages = [(f"The page of state {n}", f"state_{n}/report.html") for n in numbers]
    kappa = states.tables["edges"]["kappa"].to_numpy().reshape(states.n_states, -1)
    couplings = pair_table(
        states.fits[0].names,
        {f"Coupling in state {n}": kappa[n] for n in numbers} | {"Range": np.ptp(kappa, axis=0)},
    ).sort_values("Range", ascending=False, kind="stable")
    circular = [CIRCULAR] if states.n_states > 1 else []
    gains = pd.DataFrame(states.scores.items(), columns=["states", "gain over one state"])
    held_out = "The gain is on held-out blocks, in nats for each independent sample."
    return [
        Section("The states", [MainFigure(), Table(states.tables["states"], headings)]),
        Section("Each state's network", [*circular, Links(pages), couplings]),
        Section("How many states", [held_out, gains]),
    ]


def _files(states: States) -> dict[str, Content]:
    files: dict[str, Content] = {}
    for state, fit in enumerate(states.fits):
        result = replace(fit_result(fit), title=f"State {state} of {side_label(fit)}")
        files |= {f"state_{state}/{name}": content for name, content in result.files().items()}
    files["annotations.txt"] = lambda file: states.annotations().save(file, verbose="error")
    return files
