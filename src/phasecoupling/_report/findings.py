"""A result in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import find_peaks
from scipy.spatial import KDTree

from phasecoupling._core.names import listed
from phasecoupling._core.results import Layout, Spectrum
from phasecoupling._inference.assumptions import SELECTION
from phasecoupling._report.summary import FitSummary
from phasecoupling._report.wording import LEVEL, across_trials

_NEAR_ZERO = np.sin(np.radians(15))
_NEIGHBOUR = 1.8  # times the distance to the nearest channel
_PEAK_DECIBELS = 2.5


def _bare(name: str) -> str:
    """Without the dots that pad it, which would run into a sentence's own."""
    return name.rstrip(". ") or name


def pair_names(edges: pd.DataFrame, most: int = 3) -> str:
    pairs = edges[["channel_a", "channel_b"]].to_numpy()[:most]
    return listed([f"{_bare(a)}\N{EN DASH}{_bare(b)}" for a, b in pairs])


def _in_band(side: FitSummary) -> str:
    band = side.settings.get("band")
    return f" at {band[0]:g}\N{EN DASH}{band[1]:g} Hz" if band else ""


def _neighbours(edges: pd.DataFrame, names: list[str], layout: Layout) -> NDArray:
    points = np.array(layout.positions)
    nearest = KDTree(points).query(points, 2)[0][:, 1]
    a, b = (pd.Index(names).get_indexer(edges[end]) for end in ("channel_a", "channel_b"))
    distance = np.linalg.norm(points[a] - points[b], axis=1)
    return distance <= _NEIGHBOUR * np.maximum(nearest[a], nearest[b])


def conduction(edges: pd.DataFrame, phase: str, names: list[str], layout: Layout) -> Iterator[str]:
    """Of the edges that are reported."""
    if len(edges) < 3:
        return
    instant = np.mean(np.abs(np.sin(edges[phase])) < _NEAR_ZERO)
    lagged, near = np.mean(edges["q_lagged"] < LEVEL), _neighbours(edges, names, layout).mean()
    guessed = layout.schematic
    if instant >= 0.6 and lagged <= 0.25 and (guessed or near >= 0.5):
        signs = [f"{instant:.0%} are near zero lag"]
        signs += [] if guessed else [f"{near:.0%} join neighbours"]
        signs += [f"{lagged:.0%} have a lagged part"] if edges["q_lagged"].notna().any() else []
        yield (
            f"These edges look like volume conduction: {', '.join(signs)}. One source that reaches "
            "several electrodes would give them, so rest claims of interaction on the lagged part."
        )


def bridges(side: FitSummary) -> Iterator[str]:
    if side.spectrum and len(side.spectrum.bridged):
        pairs = [
            f"{_bare(side.names[a])} and {_bare(side.names[b])}" for a, b in side.spectrum.bridged
        ]
        yield (
            "These electrodes look bridged, as they carry nearly the same signal: "
            f"{listed(pairs, 6)}. Leave out one of each pair with --exclude."
        )


def peak_frequency(spectrum: Spectrum, band: list[float]) -> float | None:
    """Where the channels' typical power has a top in the band, well above its 1/f trend."""
    frequencies = spectrum.frequencies[2:]  # the lowest hold the drift
    level = np.median(10 * np.log10(spectrum.power[:, 2:] + 1e-300), axis=0)
    level = np.convolve(np.pad(level, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    fitted = (band[0] / 4 <= frequencies) & (frequencies <= 3 * band[1])
    if fitted.sum() < 5:
        return None
    excess = level - np.polyval(
        np.polyfit(np.log(frequencies[fitted]), level[fitted], 1), np.log(frequencies)
    )
    tops, _ = find_peaks(excess, height=_PEAK_DECIBELS / 2, prominence=_PEAK_DECIBELS)
    inside = [top for top in tops if band[0] <= frequencies[top] <= band[1]]
    return float(frequencies[max(inside, key=lambda top: excess[top])]) if inside else None


def basis(side: FitSummary) -> str:
    """The peak, the reference and the amount of data."""
    settings, parts = side.settings, []
    if side.spectrum:
        peak = peak_frequency(side.spectrum, settings["band"])
        parts.append(
            f"The band holds a spectral peak at {peak:.3g} Hz."
            if peak
            else "The band holds no clear spectral peak."
        )
    if settings.get("reference"):
        parts.append(f"Reference: {settings['reference']}.")
    if settings.get("seconds") and settings.get("recorded_seconds"):
        parts.append(f"Used {settings['seconds']:.4g} of {settings['recorded_seconds']:.4g} s.")
    elif across_trials(settings):
        parts.append(f"Used {settings['spans']:,} trials.")
    return " ".join(parts)


def fit_findings(side: FitSummary, edges: pd.DataFrame) -> Iterator[str]:
    pairs = f"{len(edges):,} pairs of channels"
    if edges["q_value"].notna().any():
        shown, lagged = edges[edges["q_value"] < LEVEL], np.sum(edges["q_lagged"] < LEVEL)
        rate = f"{_in_band(side)}, at a false discovery rate of {LEVEL:.0%}"
        verb = "is" if len(shown) < 2 else "are"
        yield f"{len(shown) or 'None'} of the {pairs} {verb} directly coupled{rate}."
        more = f" Pairs with a significant lagged part: {lagged:,}."
    else:
        shown, more = edges[edges["kappa"] > 0].nlargest(len(side.names), "kappa"), ""
        yield f"The couplings of {pairs}{_in_band(side)} are estimated, but not tested."
    if len(shown):
        yield f"The strongest: {pair_names(shown.nlargest(3, 'kappa'))}.{more}"
    if side.sparse:
        yield f"{edges['selected'].sum():,} edges are selected. {SELECTION}"
    yield from conduction(shown, "mu", side.names, side.layout)
    yield from bridges(side)


def power_finding(change: NDArray, names: list[str]) -> str:
    most = np.abs(change).argmax()
    text = (
        f"Band power changes by {np.median(change):+.1f} dB in the median channel, and by "
        f"{change[most]:+.1f} dB in {_bare(names[most])}."
    )
    caveat = " A change in power alone can change a coupling, through the signal-to-noise ratio."
    return text + caveat if abs(change[most]) >= 3 else text


def comparison_findings(
    a: FitSummary, b: FitSummary, edges: pd.DataFrame, power: NDArray | None
) -> Iterator[str]:
    changed = edges[edges["q_value"] < LEVEL].sort_values("change", ascending=False)
    if edges["q_value"].isna().all():
        yield f"The changes in {len(edges):,} couplings{_in_band(a)} are estimated, but not tested."
    else:
        yield (
            f"{len(changed) or 'None'} of the {len(edges):,} couplings{_in_band(a)} "
            f"{'differs' if len(changed) < 2 else 'differ'} between A and B, at a false discovery "
            f"rate of {LEVEL:.0%}."
        )
    stronger = changed["gain"] > 0
    for word, rows in [("Stronger", changed[stronger]), ("Weaker", changed[~stronger])]:
        if len(rows):
            yield f"{word} in B: {pair_names(rows, len(rows))}."
    if power is not None:
        yield power_finding(power, a.names)
    yield from conduction(changed, "change_phase", a.names, a.layout)
    for letter, side in zip("AB", (a, b), strict=True):
        yield from (f"{letter}: {text}" for text in bridges(side))
