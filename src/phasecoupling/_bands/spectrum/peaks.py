"""Each pair of a spectrum in one row, with its peak if it has one.

Every curve has a largest value, but a flat one has no peak. A peak must stand significantly above
the curve on both of its sides, however many frequencies and pairs were searched for it.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special
from scipy.signal import find_peaks

from phasecoupling._bands.pairs import PAIR, pair_verdicts, verdict_ranks
from phasecoupling._network.edges.significance import LEVEL


def clearest_peak(
    sizes: NDArray, errors: NDArray, is_direct: NDArray, dof: float, level: float
) -> int | None:
    """Its place in one curve, whose standard errors have `dof` degrees of freedom."""
    tops, shapes = find_peaks(sizes, prominence=0)
    bases = [shapes["left_bases"], shapes["right_bases"]]
    rises = np.min(
        [(sizes[tops] - sizes[base]) / np.hypot(errors[tops], errors[base]) for base in bases], 0
    )
    # A top rises above both its bases, so any frequency is tried against any lower one.
    comparisons = len(sizes) * (len(sizes) - 1) / 2
    is_peak = is_direct[tops] & (special.stdtr(dof, -rises) * comparisons < level)
    return int(tops[is_peak][rises[is_peak].argmax()]) if is_peak.any() else None


def pair_summary(table: pd.DataFrame, errors: NDArray, dof: float) -> pd.DataFrame:
    """Peaks come first, then direct pairs. `errors` is (frequencies, pairs), on Fisher's scale."""

    def by_pair(column: str) -> NDArray:
        return table[column].to_numpy().reshape(errors.shape).T

    is_direct = by_pair("verdict") == "direct"
    frequencies = by_pair("frequency")
    strengths = by_pair("partial_coherence")
    direct_pairs = np.flatnonzero(is_direct.any(axis=1))
    at_peak = np.full((len(strengths), 4), np.nan)
    peak_verdicts = np.full(len(strengths), "", object)
    for pair in direct_pairs:
        tested = np.flatnonzero(np.isfinite(strengths[pair]))
        curve = (np.arctanh(strengths[pair, tested]), errors[tested, pair])
        level = LEVEL / len(direct_pairs)
        place = clearest_peak(*curve, is_direct[pair, tested], dof, level)
        if place is None:  # it may still peak where it is not shown to be direct
            place = clearest_peak(*curve, np.ones(len(tested), bool), dof, level)
        if place is not None:
            peak_verdicts[pair] = by_pair("verdict")[pair, tested[place]]
            columns = [frequencies, strengths, by_pair("low"), by_pair("high")]
            at_peak[pair] = [values[pair, tested[place]] for values in columns]

    direct_frequencies = pd.DataFrame(np.where(is_direct, frequencies, np.nan))
    pairs = pair_verdicts(table).rename("verdict").rename_axis(PAIR).reset_index()
    pairs[["peak", "peak_partial_coherence", "peak_low", "peak_high"]] = at_peak
    pairs["peak_verdict"] = peak_verdicts
    pairs["direct_frequencies"] = is_direct.sum(axis=1)
    pairs["lowest_direct"] = direct_frequencies.min(axis=1)
    pairs["highest_direct"] = direct_frequencies.max(axis=1)
    pairs["mean_partial_coherence"] = pd.DataFrame(strengths).mean(axis=1)
    pairs["mean_coherence"] = by_pair("coherence").mean(axis=1)
    keys = [
        "rank",
        "direct_peak",
        "peak_partial_coherence",
        "mean_partial_coherence",
        "mean_coherence",
    ]
    ranked = pairs.assign(
        rank=-verdict_ranks(pairs), direct_peak=peak_verdicts == "direct"
    ).sort_values(keys, ascending=False)
    return ranked.drop(columns=["rank", "direct_peak"]).reset_index(drop=True)
