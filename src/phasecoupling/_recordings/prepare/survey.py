"""A look at evenly spread pieces of the unfiltered signals: their spectrum, rank and reference."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import listed
from phasecoupling._method.rows import Span
from phasecoupling._models.results import PowerSpectrum
from phasecoupling._models.samples import NO_GROUP, membership
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import choose
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._recordings.prepare.rank import (
    bridged_pairs,
    hidden_losses,
    lost_directions,
    rounding_variance,
    sums_to_zero,
)
from phasecoupling._recordings.prepare.references import average_referencing, averaged_groups
from phasecoupling._recordings.prepare.selection import Selection, require_rate
from phasecoupling._recordings.record import BESIDE_THE_BAND, Faked

_PIECES = (8, 60)  # the fewest and the most
_MOST_VALUES = 1 << 22
_FROM_OUTSIDE = 0.25  # of the filtered power


@dataclass(frozen=True)
class Survey:
    """The spectrum, covariance and reference of the unfiltered signals."""

    frequencies: NDArray
    power: NDArray  # (channels, frequencies)
    by_piece: NDArray  # (pieces, channels, frequencies)
    covariance: NDArray | None  # None if the samples are too few for one
    rounding: NDArray
    averages: NDArray  # for each channel, the number of the average reference that it has

    @cached_property
    def usual_power(self) -> NDArray:
        """From the median piece, which jolts do not reach. A periodogram's median is log 2."""
        return np.median(self.by_piece, axis=0) / np.log(2) + 1e-9 * self.power

    @property
    def bridged(self) -> NDArray:
        """(count, 2): the channels that carry nearly the same signal."""
        return np.zeros((0, 2), int) if self.covariance is None else bridged_pairs(self.covariance)

    def lost(self, rereferenced: NDArray) -> NDArray:
        """The weights of the sums that vanish, once these groups have lost their own means."""
        members = membership(rereferenced)
        if self.covariance is None:
            return members
        centring = average_referencing(members)
        covariance = centring @ self.covariance @ centring
        lost = lost_directions(covariance, self.rounding)
        sums = membership(np.where(rereferenced == NO_GROUP, self.averages, rereferenced))
        sums = sums[:, [sums_to_zero(covariance[np.ix_(group, group)]) for group in sums.T > 0]]
        if not lost.size:
            lost = sums
        if sums.size:
            lost = np.hstack([lost, hidden_losses(covariance, lost, most=sums.shape[1])])
        return lost

    def spectrum(self, band: BandFilter) -> PowerSpectrum:
        shown = self.frequencies <= max(45, 1.5 * band.high)
        frequencies = self.frequencies[shown]
        return PowerSpectrum(
            frequencies, self.power[:, shown], band.gain(frequencies), self.bridged
        )

    def centre(self, band: BandFilter) -> float:
        """The frequency that a band stands for: a peak or a slope moves it from the middle."""
        passed = self.power * band.gain(self.frequencies) ** 2
        return float(np.mean(passed @ self.frequencies / passed.sum(axis=1)))

    def beside_the_band(self, band: BandFilter, names: Sequence[str]) -> tuple[Faked, list[str]]:
        """The pairs whose coupling may be that of a rhythm beside the band, and a warning of it."""
        frequencies = self.frequencies
        half_step = frequencies[1] / 2
        outside = (frequencies < band.low - half_step) | (frequencies > band.high + half_step)
        passed = self.power * band.gain(frequencies) ** 2
        shares = passed[:, outside] / (passed.sum(axis=1, keepdims=True) + 1e-300)
        share = shares.sum(axis=1)
        affected = np.array(names)[share > _FROM_OUTSIDE].tolist()
        if len(affected) < 2:
            return {}, []
        peak = frequencies[outside][shares[share > _FROM_OUTSIDE].sum(axis=0).argmax()]
        warning = (
            f"Up to {share.max():.0%} of the filtered power comes from outside the band, most from "
            f"{peak:.3g} Hz, in {listed(affected, 6)}. So pairs among those get no verdict. Move "
            "the band, or give a narrower --transition (transition=)."
        )
        pairs = {name: affected[:index] for index, name in enumerate(affected) if index}
        return {BESIDE_THE_BAND: pairs}, [warning]


def _pieces(spans: Sequence[Span], length: int, channels: int) -> list[Span]:
    starts = [
        s for start, stop in spans for s in range(start, stop - length + 1, max(length // 2, 1))
    ]
    count = int(np.clip(_MOST_VALUES // (length * channels), *_PIECES))
    chosen = np.unique(np.linspace(0, len(starts) - 1, count).astype(int))
    return [(starts[index], starts[index] + length) for index in chosen]


def _averages(selection: Selection, pieces: Sequence[Span], covariance: NDArray) -> NDArray:
    """Some of the channels of an average-referenced recording still have that reference."""
    recording = selection.recording
    averages = averaged_groups(covariance, selection.names, selection.kinds)
    others = [c for c in choose(recording, Options())[0] if c not in selection.channels]
    if not others or (averages != NO_GROUP).all():
        return averages
    montage = [*selection.channels, *others]
    block = np.hstack([np.diff(recording.read(montage, *piece)) for piece in pieces[:8]])
    block = np.nan_to_num(block, posinf=0, neginf=0)
    names = [recording.names[channel] for channel in montage]
    kinds = [recording.kinds.get(name, "") for name in names]
    in_montage = averaged_groups(block @ block.T, names, kinds)[: len(averages)]
    newly_found = (averages == NO_GROUP) & (in_montage != NO_GROUP)
    return np.where(newly_found, in_montage + len(averages), averages)


def survey(selection: Selection, band: BandFilter) -> Survey:
    """At a resolution that suits the band."""
    spans = selection.spans()
    d = len(selection.channels)
    longest = max(stop - start for start, stop in spans)
    if longest < band.within(0).length:
        raise band.too_short(
            longest, "The signal" if len(spans) == 1 else "The longest unbroken span or epoch"
        )
    length = min(longest, round(band.sfreq * max(2, 8 / band.width)))
    pieces = _pieces(spans, length, d)
    window = np.hanning(length + 2)[1:-1]
    stride = max(1, len(pieces) * length // max(4096, 8 * d))
    powers = []
    stored = []
    centred = []
    for piece in pieces:
        block = selection.recording.read(selection.channels, *piece)
        stored.append(block[:, ::stride].T.copy())
        block = block - block.mean(axis=1, keepdims=True)
        centred.append(block[:, ::stride].T.copy())
        powers.append(np.abs(np.fft.rfft(block * window)) ** 2)
    power = np.array(powers) * 2 / (band.sfreq * (window @ window))
    rows = np.concatenate(centred)
    covariance = rows.T @ rows / len(rows)
    return Survey(
        np.fft.rfftfreq(length, 1 / band.sfreq),
        power.mean(axis=0),
        power,
        covariance if len(rows) >= 4 * d else None,
        rounding_variance(np.concatenate(stored)),
        _averages(selection, pieces, covariance),
    )


def broad_survey(selection: Selection) -> Survey:
    """For a question that filters no band. The shortest of filters lets it look at short epochs."""
    sfreq = require_rate(selection.recording, "a spectrum")
    return survey(selection, BandFilter.design((sfreq / 8, sfreq / 4), sfreq))
