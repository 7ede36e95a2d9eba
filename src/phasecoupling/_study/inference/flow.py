"""The flow of each ordered pair, tested across subjects.

Noise and leakage bias every subject's strengths alike, and enough subjects make any bias
significant. So a verdict rests on the recordings' own verdicts, which allow for those.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from phasecoupling._compare.verdict import verdict_columns
from phasecoupling._errors import InputError, listed
from phasecoupling._flow.result import Flow
from phasecoupling._flow.verdict import DRIVES, SMALLEST_EFFECT, verdicts
from phasecoupling._network.edges.significance import LEVEL, false_discovery
from phasecoupling._report.pairs import ordered_pair_table
from phasecoupling._study.design.channels import ChannelSet
from phasecoupling._study.design.rows import Entries, Rows, grouped, tested_rows
from phasecoupling._study.design.subjects import (
    FEWEST_SUBJECTS,
    Signature,
    in_fixed_order,
    require_subjects,
)
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling._study.inference.linear_model import TermTest
from phasecoupling._study.inference.testing import largest_contrast, statistical_test

Tested = tuple[pd.DataFrame, list[str]]  # the edges, and the warnings
_EFFECT = ("effect", "effect_low", "effect_high")
_TOO_FEW = "too few recordings have verdicts of their own"


@dataclass(frozen=True, eq=False)
class FlowEdges:
    """What a study needs of one recording's flow."""

    edges: pd.DataFrame
    warnings: list[str]
    own_power: list[float]  # of each channel

    @classmethod
    def of(cls, flow: Flow) -> "FlowEdges":
        nodes = flow.tables["nodes"]
        power = nodes.get("own_power", np.ones(len(nodes)))  # angles have none
        return cls(flow.edges(), flow.warnings, list(power))

    @property
    def is_judged(self) -> bool:
        return bool(self.edges["q_direct"].notna().any())

    @property
    def names(self) -> list[str]:
        return list(self.edges["source"].unique())


Subjects = Mapping[str, list[FlowEdges]]


def _signature(flow: FlowEdges) -> Signature:
    numbers = flow.edges[["strength", "p_value"]].fillna(-1).to_numpy(float)
    return tuple(np.sort(numbers, axis=None).tolist())


def _with_one_set_of_channels(subjects: Subjects, missing: str) -> tuple[Subjects, ChannelSet]:
    """A strength depends on all channels, and a flow has no samples to estimate it again from."""
    ordered = in_fixed_order(subjects, _signature)
    montages = [(name, flow.names) for name in ordered for flow in ordered[name]]
    channels = ChannelSet.from_montages(montages, missing)
    kept = {name: runs for name, runs in ordered.items() if name not in channels.lacking}
    if any(len(names) > len(channels.keys) for subject, names in montages if subject in kept):
        raise InputError(
            f"Not all flows have the channels {listed(list(channels.dropped))}, and a strength "
            "depends on all channels. Make the flows with the same ones (channels=), or give "
            "missing='subject' to leave out the subjects who lack any that most have."
        )
    return kept, channels


def _matrix(flow: FlowEdges, values: pd.Series, channels: ChannelSet) -> NDArray:
    """(source, target), from a value for each of the flow's edges."""
    names = flow.names
    places = {names[column]: place for place, column in enumerate(channels.columns(names))}
    matrix = np.zeros((len(places),) * 2)
    matrix[flow.edges["source"].map(places), flow.edges["target"].map(places)] = values
    return matrix


def _strengths(runs: Sequence[list[FlowEdges]], channels: ChannelSet) -> NDArray:
    """(rows, source, target). The runs of a row are averaged."""
    by_run = [[_matrix(flow, flow.edges["strength"], channels) for flow in row] for row in runs]
    return np.array([np.mean(of_row, axis=0) for of_row in by_run])


def _by_pair(matrices: NDArray) -> NDArray:
    """(rows, 1, ordered pairs), as the tests take them."""
    return matrices[:, None, ~np.eye(matrices.shape[1], dtype=bool)]


def _p_values(test: GroupSample | TermTest) -> NDArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(test.p_values(), nan=1)  # a pair that is zero in everyone


def _judged(subjects: Subjects) -> Subjects:
    """Without the recordings that have no verdict, as their strengths may hold false links."""
    runs = {name: [flow for flow in flows if flow.is_judged] for name, flows in subjects.items()}
    return {name: flows for name, flows in runs.items() if flows}


def _unjudged_warnings(subjects: Subjects, is_tested: bool) -> list[str]:
    flows = [flow for runs in subjects.values() for flow in runs]
    count = sum(not flow.is_judged for flow in flows)
    outcome = "They are left out" if is_tested else "Too few are left for a test"
    sentence = (
        f"{count} of the {len(flows)} recordings get no verdict of their own, as after a cleaning "
        f"or with too little data. {outcome}."
    )
    return [sentence] if count else []


def _support(subjects: Subjects, channels: ChannelSet) -> dict[str, NDArray]:
    """How many subjects have a recording that calls each link, and the binomial test of that.

    A recording calls an absent link with a chance of at most the level.
    """
    calls = [
        np.any([_matrix(flow, flow.edges["verdict"] == DRIVES, channels) for flow in runs], axis=0)
        for runs in subjects.values()
    ]
    driven = _by_pair(np.array(calls)).sum(axis=0)[0]
    chance = np.mean([1 - (1 - LEVEL) ** len(runs) for runs in subjects.values()])
    p_direct = special.bdtrc(driven - 1, len(subjects), chance)
    return {
        "driven": driven,
        "subjects": np.full(len(driven), len(subjects)),
        "p_direct": p_direct,
        "q_direct": false_discovery(p_direct),
    }


def _table(
    channels: ChannelSet,
    effects: Mapping[str, NDArray],
    p_value: NDArray,
    subjects: Subjects,
    is_tested: bool,
) -> pd.DataFrame:
    tests = {"p_value": p_value, "q_value": false_discovery(p_value)}
    table = ordered_pair_table(channels.names)
    table = table.assign(**effects, **tests, **_support(subjects, channels))
    if not is_tested:
        table[["p_value", "q_value", "p_direct", "q_direct"]] = np.nan
    return table


def net_flow(subjects: Subjects, missing: str) -> Tested:
    """The effect is a to b minus b to a, since a strength alone is above zero even for noise."""
    require_subjects(len(subjects), "subjects")
    kept, channels = _with_one_set_of_channels(subjects, missing)
    require_subjects(len(kept), "subjects")
    is_tested = len(_judged(kept)) >= FEWEST_SUBJECTS
    used = _judged(kept) if is_tested else kept
    strengths = _strengths(list(used.values()), channels)
    test = GroupSample(_by_pair(strengths - strengths.swapaxes(1, 2)), positive=True)
    effects = dict(zip(_EFFECT, test.effect(), strict=True))
    table = _table(channels, effects, _p_values(test), used, is_tested)
    table["verdict"] = verdicts(table["q_value"].to_numpy(), table["q_direct"].to_numpy())
    return table, [*_unjudged_warnings(kept, is_tested), *channels.warnings()]


def _p_beyond_power(
    rows: Rows[FlowEdges], channels: ChannelSet, effects: Mapping[str, NDArray]
) -> NDArray:
    """The test that the effect is more than the power of the link's two channels could make.

    With those powers u and v, noise on either channel leaves the gain times sqrt(u v) about alone,
    and a louder source the gain times sqrt(v / u). Enough subjects would find the remainder, so
    twice that is allowed for: the effect must keep its sign, and stay significant, when the gain
    is multiplied or divided by each power.
    """
    strengths = _strengths(rows.runs, channels)
    log_gains = np.log(strengths / np.sqrt(1 - strengths**2) + SMALLEST_EFFECT)  # it may be 0
    by_run = [
        [np.log(flow.own_power)[channels.columns(flow.names)] for flow in of_row]
        for of_row in rows.runs
    ]
    log_power = np.array([np.mean(of_row, axis=0) for of_row in by_run])
    p_values = []
    for of_source, of_target in product([-1, 1], repeat=2):
        view = log_gains + of_source * log_power[:, :, None] + of_target * log_power[:, None]
        test = statistical_test(rows.design, _by_pair(view))
        own = largest_contrast(rows.design, test)
        agrees = (own["effect"] * effects["effect"] > 0) & (own["contrast"] == effects["contrast"])
        p_values.append(np.where(agrees, _p_values(test), 1))
    return np.max(p_values, axis=0)


def flow_by_design(entries: Entries[FlowEdges], missing: str) -> Tested:
    """Test whether each ordered pair's strength depends on the formula's term."""
    kept, channels = _with_one_set_of_channels(entries.by_subject(), missing)
    rows = tested_rows(entries, kept)
    is_tested = False
    with suppress(InputError):  # the recordings that have verdicts do not fill the design
        require_subjects(len(_judged(kept)), "subjects")
        rows = tested_rows(entries, _judged(kept))
        is_tested = True
    test = statistical_test(rows.design, _by_pair(_strengths(rows.runs, channels)))
    effects = largest_contrast(rows.design, test)
    table = _table(channels, effects, _p_values(test), grouped(rows.subjects, rows.runs), is_tested)
    columns = verdict_columns(
        table["q_value"].to_numpy(),
        _p_beyond_power(rows, channels, effects),
        is_direct=table["q_direct"].to_numpy() < LEVEL,
        withheld="" if is_tested else _TOO_FEW,
    )
    warnings = [*_unjudged_warnings(kept, is_tested), *channels.warnings(), *rows.warnings]
    return table.assign(**columns), warnings
