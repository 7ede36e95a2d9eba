"""Does the flow differ between two spans of one recording?"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._compare.verdict import CHANGED, NOT_TESTED, WITH_POWER, verdict_columns
from phasecoupling._errors import InputError, listed
from phasecoupling._flow.result import arrows
from phasecoupling._flow.spans import SpanFlow
from phasecoupling._flow.verdict import DRIVES, adjusted
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._report.pairs import ordered_pair_table
from phasecoupling._report.words import counted

NO_VERDICT = "a side has no verdict of its own"


def _change_of_power(a: SpanFlow, b: SpanFlow) -> NDArray:
    """For each channel: the logarithm of the larger factor, in the band or over all frequencies."""
    if a.own_power is None:  # angles
        return np.zeros(len(a.selection.names))
    before, after = (np.array([span.own_power, span.innovation_power]) for span in (a, b))
    return np.abs(np.log(after / before)).max(axis=0)


def change_table(a: SpanFlow, b: SpanFlow) -> pd.DataFrame:
    """The test that each link's complex gain differs, and that power does not explain it.

    Noise on a channel, or a louder source, multiplies a gain by up to the root of that channel's
    change of power. It turns the gain's phase too, so the whole change is allowed for.
    """
    names = a.selection.names
    if (a.selection.chosen & b.selection.chosen).any() or names != b.selection.names:
        raise InputError(
            "The two spans share samples, or differ in their usable channels. Give annotations "
            "that do not overlap, and name the channels."
        )
    p_value = p_beyond = np.full((len(names), len(names)), np.nan)
    if a.gains and b.gains:
        difference = b.gains - a.gains
        power = _change_of_power(a, b)
        weaker = np.minimum(a.gains.unbiased_sizes(), b.gains.unbiased_sizes())
        p_value = difference.p_nonzero()
        p_beyond = difference.p_exceeding(weaker * np.expm1(np.add.outer(power, power)))
    table = ordered_pair_table(names, p_value=p_value, q_value=adjusted(p_value), beyond=p_beyond)
    sides = np.array([a.edges["verdict"], b.edges["verdict"]])
    columns = verdict_columns(
        table["q_value"].to_numpy(),
        table.pop("beyond").to_numpy(),
        is_direct=(sides == DRIVES).any(axis=0),
        withheld=np.where((sides == NOT_TESTED).any(axis=0), NO_VERDICT, ""),
    )
    return table.assign(
        strength_a=a.edges["strength"],
        strength_b=b.edges["strength"],
        verdict_a=a.edges["verdict"],
        verdict_b=b.edges["verdict"],
        change=b.edges["strength"] - a.edges["strength"],
        **columns,
    )


def change_finding(changes: pd.DataFrame, sides: str) -> str:
    """`sides` is as in "from rest to task at 8-12 Hz"."""
    if (changes["verdict"] == NOT_TESTED).all():
        return f"The change of flow {sides} is estimated, but gets no verdict."
    linked = changes[(changes[["verdict_a", "verdict_b"]] == DRIVES).any(axis=1)]
    if linked.empty:
        return f"Neither span has a directed link that could change {sides}."
    changed = linked[linked["verdict"] == CHANGED].sort_values("p_value")
    each = [
        f"{arrow} ({link.strength_a:.2f} to {link.strength_b:.2f})"
        for arrow, link in zip(arrows(changed), changed.itertuples(), strict=True)
    ]
    sentence = (
        f"Of {counted(len(linked), 'directed link')}, {len(changed) or 'none'} changed {sides}, "
        f"at a false discovery rate of {LEVEL:.0%}"
    )
    sentence += f": {listed(each, 3)}." if each else "."
    with_power = (linked["verdict"] == WITH_POWER).sum()
    if with_power:
        sentence += f" Noise or power could explain the difference in {with_power} more."
    return sentence
