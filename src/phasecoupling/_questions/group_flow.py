"""The flow of each ordered pair, tested across subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._core.design import Design
from phasecoupling._core.formula import read_formula
from phasecoupling._core.names import SUBJECT_HEADINGS, channel_keys
from phasecoupling._core.sample_size import FEWEST_SUBJECTS
from phasecoupling._errors import InputError
from phasecoupling._group.designed import as_table
from phasecoupling._group.testing import largest_contrast
from phasecoupling._inference.linear_model import TermTest
from phasecoupling._inference.significance import false_discovery
from phasecoupling._inference.subjects import GroupSample
from phasecoupling._questions.flow_result import Flow, pair_table


def _listed(flows: Any) -> list[Any]:
    return list(flows.values() if isinstance(flows, Mapping) else flows)


def _runs(entry: Any) -> list[Any]:
    return list(entry) if isinstance(entry, list | tuple) else [entry]


def are_flows(entries: Any) -> bool:
    return isinstance(entries, list | tuple | Mapping) and any(
        isinstance(run, Flow) for entry in _listed(entries) for run in _runs(entry)
    )


def _strength(flow: Any, keys: list[str]) -> NDArray:
    """(target, source). A strength depends on all channels, so they must be the same."""
    own = channel_keys(list(flow.tables["nodes"]["channel"])) if isinstance(flow, Flow) else []
    if set(own) != set(keys):
        raise InputError("Give one flow for each entry, all of the same channels (channels=).")
    matrix, order = np.zeros((len(keys),) * 2), [own.index(key) for key in keys]
    matrix.T[~np.eye(len(keys), dtype=bool)] = flow.tables["edges"]["strength"]
    return matrix[np.ix_(order, order)]


def _strengths(entries: list[Any], keys: list[str]) -> NDArray:
    """(entries, target, source). The runs of an entry are averaged."""
    if len(entries) < FEWEST_SUBJECTS:
        raise InputError(f"A test across subjects takes at least {FEWEST_SUBJECTS} on each side.")
    return np.array([np.mean([_strength(f, keys) for f in _runs(e)], axis=0) for e in entries])


def flow_across_subjects(
    flows: Any, others: Any, paired: bool, design: Any, formula: str | None, term: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """One list tests the net flow, since a strength alone is above zero even for noise."""
    if paired and isinstance(flows, Mapping) and isinstance(others, Mapping):
        others = [others[name] for name in flows] if others.keys() == flows.keys() else []
    sides = [_listed(side) for side in (flows, others) if side is not None]
    if paired and len({len(side) for side in sides}) + len(sides) != 3:
        raise InputError("A paired test takes the same subjects on both sides.")
    given = [run for side in sides for e in side for run in _runs(e) if isinstance(run, Flow)]
    names = list(given[0].tables["nodes"]["channel"])
    matrices = [_strengths(side, channel_keys(names)) for side in sides]
    if others is None and formula is None:
        matrices = [matrices[0] - matrices[0].swapaxes(1, 2)]
    values = [m.swapaxes(1, 2)[:, None, ~np.eye(len(names), dtype=bool)] for m in matrices]
    test: GroupSample | TermTest
    if formula is None and design is None:
        test = GroupSample.of(values, paired, positive=others is None)
        effects = dict(
            zip(("effect", "effect_low", "effect_high"), test.observed.effect(), strict=True)
        )
    else:
        table = as_table(design, formula) if formula and design is not None else pd.DataFrame()
        if formula is None or others is not None or len(table) != len(values[0]):
            raise InputError(
                "A formula takes all flows in one list, and a row of design= for each."
            )
        column = next((name for name in SUBJECT_HEADINGS if name in table), None)
        subjects = list(map(str, table[column] if column else table.index))
        planned = Design.of(read_formula(formula, term, list(table)), table, subjects)
        test = TermTest(planned, values[0])
        effects = largest_contrast(planned, test)
    with np.errstate(divide="ignore", invalid="ignore"):
        p_value = np.nan_to_num(test.p_values(), nan=1)  # a pair that is zero in everyone
    cautions = []
    if unjudged := sum(flow.tables["edges"]["q_direct"].isna().all() for flow in given):
        cautions.append(
            f"{unjudged} of the {len(given)} recordings get no verdict of their own, as after a "
            "cleaning or with too little data. Their strengths may hold false links."
        )
    columns = {**effects, "p_value": p_value, "q_value": false_discovery(p_value)}
    return pair_table(names).assign(**columns), cautions
