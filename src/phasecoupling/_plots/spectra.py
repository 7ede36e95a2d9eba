"""The spectrum that a band is cut from, and changes in band power."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phasecoupling._core.results import Spectrum
from phasecoupling._plots.style import BLUE, GREEN, GREY, ORANGE, PAGE_WIDTH, literal, styled


@styled
def spectra(sides: Mapping[str, Spectrum], band: Sequence[float]) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH * 1.15, 2.3))
    axes, gain = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    for (label, spectrum), colour in zip(sides.items(), (BLUE, ORANGE), strict=False):
        frequencies = spectrum.frequencies[1:]
        levels = 10 * np.log10(spectrum.power[:, 1:] + 1e-300)
        low, middle, high = np.quantile(levels, [0.1, 0.5, 0.9], axis=0)
        axes.fill_between(frequencies, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(frequencies, middle, color=colour, label=label)
        gain.plot(frequencies, 20 * np.log10(spectrum.response[1:] + 1e-6), color=colour)
    axes.axvspan(*band, color=GREEN, alpha=0.15, linewidth=0, label="The band")
    gain.axvspan(*band, color=GREEN, alpha=0.15, linewidth=0)
    axes.set(ylabel="Power (dB)")
    gain.set(
        xlabel="Frequency (Hz)", ylabel="Filter (dB)", ylim=(-60, 6), xlim=(0, frequencies[-1])
    )
    axes.legend(loc="upper right", ncols=3)
    return figure


@styled
def power_changes(names: Sequence[str], change: NDArray, interval: NDArray | None = None) -> Figure:
    """In dB. `interval` is (2, channels)."""
    figure = Figure(figsize=(PAGE_WIDTH * 1.15, 1.9))
    axes, places = figure.subplots(), np.arange(len(names))
    axes.bar(places, change, color=np.where(change > 0, ORANGE, BLUE))
    if interval is not None:
        axes.vlines(places, *interval, color="black", linewidth=0.7)
    axes.axhline(0, color=GREY, linewidth=0.6)
    stride = 1 + (len(names) - 1) // 70
    labels = [literal(name[:14]) for name in names[::stride]]
    axes.set_xticks(places[::stride], labels, rotation=90 if len(names) > 10 else 0, fontsize=6)
    axes.set(ylabel="Change in band power (dB)", xlim=(-1, len(names)))
    return figure
