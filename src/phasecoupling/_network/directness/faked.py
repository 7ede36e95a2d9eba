"""Pairs whose coupling a waveform, or a rhythm beside the band, would make by itself."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._recordings.record import Faked


def faked_causes(edges: pd.DataFrame, faked: Faked | None) -> NDArray:
    """For each row, what could fake its coupling, or an empty text."""
    a = edges["channel_a"]
    b = edges["channel_b"]
    causes = np.full(len(edges), "", object)
    for cause, by_channel in (faked or {}).items():
        for channel, signals in by_channel.items():
            causes[((b == channel) & a.isin(signals)) | ((a == channel) & b.isin(signals))] = cause
    return causes


def without_faked(edges: pd.DataFrame, faked: Faked | None) -> pd.DataFrame:
    """Those pairs are not direct, and a column says why. The other rows stay as they are."""
    if not faked:
        return edges
    causes = faked_causes(edges, faked)
    withheld = (causes != "") & edges["p_direct"].notna().to_numpy()
    edges = edges.assign(withheld=np.where(causes != "", causes, edges.get("withheld", "")))
    edges.loc[withheld, ["p_direct", "q_direct", "p_no_leakage", "q_no_leakage"]] = 1.0
    edges.loc[withheld, "via"] = ""
    edges.loc[withheld & edges["verdict"].isin(["direct", "zero-lag"]), "verdict"] = "undecided"
    return edges
