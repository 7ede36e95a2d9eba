"""Single findings in plain words, which all reports share."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import find_peaks

from phasecoupling._errors import listed
from phasecoupling._models.results import PowerSpectrum
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._report.words import bare, hertz

_PEAK_DECIBELS = 2.5
_MOST_NAMED = 4


def pair_names(edges: pd.DataFrame, most: int = 3) -> str:
    pairs = edges[["channel_a", "channel_b"]].to_numpy()[:most]
    return listed([f"{bare(a)}\N{EN DASH}{bare(b)}" for a, b in pairs])


def in_band(side: Fit) -> str:
    band = side.record.band
    return f" at {hertz(band)}" if band else ""


def bridges(side: Fit) -> Iterator[str]:
    if side.spectrum:
        yield from bridge_warning(side.spectrum.bridged, side.names)


def bridge_warning(bridged: NDArray, names: Sequence[str]) -> Iterator[str]:
    """`bridged` has a row of two channels' numbers for each pair."""
    if len(bridged):
        pairs = [f"{bare(names[a])} and {bare(names[b])}" for a, b in bridged]
        yield (
            "These electrodes look bridged, as they carry nearly the same signal: "
            f"{listed(pairs, 6)}. So such a pair gets no verdict."
        )


def peak_frequency(spectrum: PowerSpectrum, band: Sequence[float]) -> float | None:
    """Where the channels' typical power has a top in the band, well above its 1/f trend."""
    frequencies = spectrum.frequencies[2:]  # the lowest hold the drift
    level = np.median(10 * np.log10(spectrum.power[:, 2:] + 1e-300), axis=0)
    level = np.convolve(np.pad(level, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    fitted = (band[0] / 4 <= frequencies) & (frequencies <= 3 * band[1])
    if fitted.sum() < 5:
        return None
    trend = np.polyfit(np.log(frequencies[fitted]), level[fitted], 1)
    excess = level - np.polyval(trend, np.log(frequencies))
    tops, _ = find_peaks(excess, height=_PEAK_DECIBELS / 2, prominence=_PEAK_DECIBELS)
    inside = [top for top in tops if band[0] <= frequencies[top] <= band[1]]
    return float(frequencies[max(inside, key=lambda top: excess[top])]) if inside else None


def basis(side: Fit) -> str:
    """The peak, the reference and the amount of data."""
    record = side.record
    parts = []
    if side.spectrum and record.band:
        peak = peak_frequency(side.spectrum, record.band)
        parts.append(
            f"The band holds a spectral peak at {peak:.3g} Hz."
            if peak
            else "The band holds no clear spectral peak."
        )
    if record.reference:
        parts.append(f"Reference: {record.reference}.")
    if record.seconds and record.recorded_seconds:
        parts.append(f"Used {record.seconds:.4g} of {record.recorded_seconds:.4g} s.")
    elif record.across_trials:
        parts.append(f"Used {record.spans:,} trials.")
    return " ".join(parts)


def p_text(p_value: float) -> str:
    """Of a resampling test, which cannot tell the smallest values apart."""
    return "p \N{LESS-THAN OR EQUAL TO} 0.001" if p_value < 0.0011 else f"p = {p_value:.2g}"


def carrier_sentence(test: NetworkTest) -> str:
    """To name the first few of most channels would suggest a place where there is none."""
    clear = test.channels.loc[test.channels["p_fwer"] < LEVEL, "channel"]
    channels = len(test.channels)
    if not len(clear):
        return "No single channel carries it."
    if len(clear) == channels:
        return "Both channels carry it." if channels == 2 else f"All {channels} channels carry it."
    if len(clear) > max(channels / 2, _MOST_NAMED):
        return f"It is widespread: {len(clear)} of the {channels} channels carry it."
    return f"It is clearest in {listed([bare(name) for name in clear], _MOST_NAMED)}."


def lag_finding(test: NetworkTest, of_signals: bool, where: str = "") -> Iterator[str]:
    if test.p_value < LEVEL:
        yield (
            f"The network as a whole has lagged coupling{where} ({p_text(test.p_value)})"
            + (", which volume conduction alone cannot produce" if of_signals else "")
            + f". {carrier_sentence(test)}"
        )
    elif np.isfinite(test.p_value):
        yield f"The network as a whole shows no lagged coupling{where} ({p_text(test.p_value)})."


def undecided_finding(edges: pd.DataFrame, size: str) -> Iterator[str]:
    undecided = edges[edges["verdict"] == "undecided"]
    if not len(undecided):
        return
    top = undecided.nlargest(1, size)
    via = top["via"].iloc[0]
    example = pair_names(top) + (f", which {bare(via)} could explain" if via else "")
    more = " more" if (edges["verdict"] == "direct").any() else ""
    count = f"1{more} pair is" if len(undecided) == 1 else f"{len(undecided):,}{more} pairs are"
    yield (
        f"{count} dependent but undecided, as a direct link is not shown. The strongest of "
        f"these is {example}."
    )
