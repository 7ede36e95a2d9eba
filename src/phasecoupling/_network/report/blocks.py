"""The parts of a page that several questions share."""

from typing import Any

from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._report.page import Section


def carriers(test: NetworkTest) -> list[Any]:
    """The channels behind a test of the whole network."""
    if test.channels["p_fwer"].isna().all():
        return ["It is not tested."]
    lead = "The channels with the largest shares come first."
    if test.p_value >= LEVEL:
        lead = "The whole network shows no effect, so the largest shares may be chance."
    elif not (test.channels["p_fwer"] < LEVEL).any():
        lead = "No single channel stands out. Those that come nearest are first."
    key = "A statistic of 1 is what chance gives, and the family-wise p allows for all channels."
    return [f"{lead} {key}", test.channels]


def limits(of_signals: bool) -> Section:
    text = (
        "A pair is direct if the other recorded angles do not explain its coupling. An angle that "
        "was not recorded can still produce a direct edge."
    )
    if of_signals:
        text = (
            "A pair is dependent if the other recorded channels do not explain its coupling. It is "
            "direct if it is also stronger than a path through another channel, leakage between "
            "the channels, the reference or cleaning could make it. It is zero-lag if it has no "
            "lag and only leakage, such as volume conduction, could make it: a true link without "
            "lag looks the same. Otherwise it is undecided. A source that was not recorded can "
            "still produce a direct edge."
        )
    offset = "Its phase is an offset, not a direction of influence."
    return Section("What a coupling does not mean", [f"{text} {offset}"])
