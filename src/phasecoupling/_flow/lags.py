"""How many lags a flow's autoregression gets, and the slow links and rhythms that need more."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._flow.reading import Reading
from phasecoupling._recordings.prepare.background import usable_up_to
from phasecoupling._recordings.prepare.broadband import (
    FEWEST_LAGS,
    LAG_SECONDS,
    ROWS_PER_COEFFICIENT,
    Broadband,
)
from phasecoupling._recordings.prepare.hum import clear_of_hum
from phasecoupling._recordings.prepare.survey import Survey
from phasecoupling._runtime.limits import Limit

LAGS = Limit("lags in an autoregression", 400)  # the time grows as their cube
_FEWEST_SECONDS = 0.04  # of lags, where the data are short
_LONGER = 4  # a factor on the lags, for a strong rhythm
_MOST_COEFFICIENTS = 2600  # of one channel's equation, beyond which lags are not added
_STRONG_RHYTHM = 0.3  # the share of the band's power that stands above the background
_HIGHEST = 110  # Hz: up to which the background is taken for one power law
_STEPS = 200  # across the band
_REWEIGHTINGS = 10


def read_with_enough_lags(
    spans: Sequence[Broadband], band: Sequence[float], longest_delay: float | None, progress: bool
) -> list[Reading]:
    """All spans get the same lags, so that they can be compared.

    Unless the user names the longest delay, the first reading shows whether the data hold a link
    that is slower than its lags, or are too short for them. They are then read once more.
    """
    if longest_delay is not None:
        _require_a_possible_delay(longest_delay, spans[0].rate)
    LAGS.require(spans[0].lags(longest_delay or LAG_SECONDS), "Give a lower band.")
    lags = min(_with_rhythm(span, band, span.lags(longest_delay or LAG_SECONDS)) for span in spans)
    readings = [Reading.of(span, lags, progress) for span in spans]
    better = lags if longest_delay else _lags_from_the_data(readings)
    if better == lags:
        return readings
    del readings  # they are large
    return [Reading.of(span, better, progress) for span in spans]


def _lags_from_the_data(readings: Sequence[Reading]) -> int:
    broadband = readings[0].broadband
    lags = readings[0].lags
    affordable = min(LAGS.most, *(reading.affordable_lags for reading in readings))
    if affordable < lags:
        return affordable if affordable >= broadband.lags(_FEWEST_SECONDS) else lags
    wanted = max(reading.lags_for_slow_links for reading in readings)
    return int(max(lags, min(wanted, affordable, _MOST_COEFFICIENTS // len(broadband.sizes))))


def _with_rhythm(broadband: Broadband, band: Sequence[float], lags: int) -> int:
    """A strong rhythm remembers for longer, and too few lags would put that down to links."""
    height = np.median(above_background(broadband.survey, band).mean(axis=1))
    if not 1 - 1 / height >= _STRONG_RHYTHM:
        return lags
    span_rows = np.diff(broadband.selection.spans()).ravel() / broadband.step
    coefficients = min(span_rows.sum() / (_LONGER * ROWS_PER_COEFFICIENT), _MOST_COEFFICIENTS)
    affordable = min(coefficients / len(broadband.sizes), np.median(span_rows) / 4)
    return int(max(lags, min(_LONGER * lags, affordable)))


def _require_a_possible_delay(seconds: float, rate: float) -> None:
    option = "--longest-delay (longest_delay=)"
    LAGS.require(
        np.round(seconds * rate),
        f"At {rate:.4g} Hz, give a {option} of at most {LAGS.most / rate:.3g} s.",
    )
    if round(seconds * rate) < FEWEST_LAGS:
        raise InputError(
            f"An autoregression takes {FEWEST_LAGS} lags or more. At {rate:.4g} Hz, give "
            f"a {option} of at least {FEWEST_LAGS / rate:.3g} s."
        )


def above_background(survey: Survey, band: Sequence[float]) -> NDArray:
    """(channels, even steps across the band): the power, as a multiple of a 1/f background's.

    The background is the line log P = a + b log f of least absolute deviations, which a peak
    hardly moves. It is found by reweighted least squares.
    """
    frequencies = survey.frequencies
    low, high = band
    top = max(min(usable_up_to(survey), _HIGHEST), high + frequencies[1])
    used = (frequencies > 0) & (frequencies >= min(2, low)) & (frequencies <= top)
    used &= clear_of_hum(survey)
    log_power = np.log(survey.usual_power[:, used] + 1e-300)
    design = np.vander(np.log(frequencies[used]), 2)
    weights = np.ones(log_power.shape)
    for _ in range(_REWEIGHTINGS):
        inverse = np.linalg.pinv(np.einsum("cf,fa,fb->cab", weights, design, design))
        line = np.einsum("cab,cb->ca", inverse, weights * log_power @ design)
        excess = log_power - line @ design.T
        weights = 1 / np.maximum(np.abs(excess), 0.05)
    steps = low + (high - low) * (np.arange(_STEPS) + 0.5) / _STEPS
    return np.array([np.interp(steps, frequencies[used], heights) for heights in np.exp(excess)])
