"""A table with several rows for each pair: its verdicts, and what it says of each pair."""

import numpy as np
import pandas as pd

from phasecoupling._network.directness.faked import without_faked
from phasecoupling._network.directness.rule import verdicts
from phasecoupling._network.edges.significance import LEVEL, false_discovery_of_pairs
from phasecoupling._recordings.record import Faked
from phasecoupling._report.words import bare, counted

PAIR = ["channel_a", "channel_b"]
PARTIAL_COHERENCE = "Partial coherence runs from 0 to 1: the coherence given all other channels."
VERDICTS = ["direct", "zero-lag", "undecided", "not found", "not tested"]  # the strongest first


def joined(tables: list[pd.DataFrame], faked: Faked | None) -> pd.DataFrame:
    """Of one table for each frequency or window. People report pairs, so the rate is over those."""
    table = pd.concat(tables, ignore_index=True)
    for test in ("value", "lagged", "direct", "no_leakage"):
        p_values = table[f"p_{test}"].to_numpy().reshape(len(tables), -1)
        table[f"q_{test}"] = false_discovery_of_pairs(p_values).ravel()
    table["verdict"] = verdicts(table)
    if "withheld" in table:  # in some of its bands, perhaps
        table["withheld"] = table["withheld"].fillna("")
    return without_faked(table, faked)


def verdict_ranks(table: pd.DataFrame) -> pd.Series:
    return table["verdict"].map(VERDICTS.index)


def pair_verdicts(table: pd.DataFrame) -> pd.Series:
    """Each pair's strongest verdict."""
    ranks = verdict_ranks(table).groupby([table[end] for end in PAIR], sort=False).min()
    return pd.Series(np.array(VERDICTS, object)[ranks], ranks.index)


def pair_name(row: pd.Series) -> str:
    return f"{bare(row['channel_a'])}\N{EN DASH}{bare(row['channel_b'])}"


def direct_pairs_sentence(table: pd.DataFrame, where: str) -> str:
    """`where` is such as "at some frequency from 2 to 44 Hz"."""
    counts = pair_verdicts(table).value_counts().reindex(VERDICTS, fill_value=0)
    pairs = f"{counted(counts.sum(), 'pair')} of channels"
    if counts["not tested"] == counts.sum():
        return f"The coupling of {pairs} is estimated, but the data are too few to test it."
    direct = counts["direct"]
    subject = f"{direct:,} of the {pairs}" if direct else f"None of the {pairs}"
    subject += " are" if direct > 1 else " is"
    if counts.sum() == 1:
        subject = "The two channels are" if direct else "The two channels are not shown to be"
    sentence = f"{subject} directly coupled {where}, at a false discovery rate of {LEVEL:.0%}."
    others = [
        f"{counts[verdict]:,} {'are' if counts[verdict] > 1 else 'is'} {verdict}"
        for verdict in ("zero-lag", "undecided")
        if counts[verdict]
    ]
    if others:
        sentence += f" {'Of the rest' if direct else 'Of the pairs'}, {' and '.join(others)}."
    return sentence
