"""The charts on a fit's page: its spectrum and filter, its cross-validation, its model check."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.results import CrossValidation, PowerSpectrum
from phasecoupling._report.charts import Chart, Series
from phasecoupling._report.style import BLUE, GREY, ORANGE

_LEAST_PENALTY = 1e-12  # a logarithmic axis has no zero
_MOST_DOTS = 3000


def spectrum_charts(sides: Mapping[str, PowerSpectrum], band: Sequence[float]) -> list[Chart]:
    """The power, and the filter's gain. `sides` has one or two recordings, by their labels."""
    powers = []
    gains = []
    for (label, spectrum), colour in zip(sides.items(), (BLUE, ORANGE), strict=False):
        frequencies = spectrum.frequencies[1:]
        decibels = 10 * np.log10(spectrum.power[:, 1:] + 1e-300)
        low, median, high = np.quantile(decibels, [0.1, 0.5, 0.9], axis=0)
        powers.append(Series(frequencies, high, colour, low=low))
        powers.append(Series(frequencies, median, colour, label))
        gains.append(Series(frequencies, 20 * np.log10(spectrum.response[1:] + 1e-6), colour))
    spans = {"the band": (band[0], band[1])}
    return [
        Chart("The spectrum", "Frequency (Hz)", "Power (dB)", powers, spans),
        Chart("The filter", "Frequency (Hz)", "Gain (dB)", gains, spans, y_range=(-60, 6)),
    ]


def validation_chart(validation: CrossValidation, penalty: float) -> Chart:
    penalties = np.maximum(validation.penalties, _LEAST_PENALTY)
    used = max(penalty, penalties.min())
    blocks = [Series(penalties, each, GREY, "Each block", size=0.7) for each in validation.scores.T]
    return Chart(
        "Cross-validation on contiguous blocks",
        "Penalty",
        "Held-out score (nats a channel)",
        [*blocks, Series(penalties, validation.scores.mean(axis=1), BLUE, "Mean")],
        spans={f"used: {penalty:.3g}": (used, used)},
        log_x=True,
    )


def model_check_chart(observed: NDArray, modelled: NDArray) -> Chart:
    """From the two matrices of complex correlations."""
    a, b = np.triu_indices(len(observed), 1)
    stride = 1 + (len(a) - 1) // _MOST_DOTS
    x = observed[a, b][::stride]
    y = modelled[a, b][::stride]
    ends = np.quantile([x.real, x.imag, y.real, y.imag], [0, 1])
    size = 6 if len(observed) < 16 else 2.5
    series = [
        Series(ends, ends, "black", "A perfect fit", size=0.7),
        Series(x.real, y.real, BLUE, "Real part", size=size, dots=True),
        Series(x.imag, y.imag, ORANGE, "Imaginary part", size=size, dots=True),
    ]
    title = "Model check" if stride == 1 else f"Model check, of one pair in {stride}"
    return Chart(title, "Observed correlation", "In samples from the fit", series)
