"""A page's charts show the numbers that they are given, each on its own axis."""

import json

import numpy as np
import pytest

from phasecoupling._models.results import CrossValidation, PowerSpectrum
from phasecoupling._network.report.charts import (
    model_check_chart,
    spectrum_charts,
    validation_chart,
)
from phasecoupling._report.style import BLUE, ORANGE


def drawn(chart, colour):
    """The points that the script gets for the one line in this colour."""
    (line,) = (
        each for each in chart.data()["series"] if each["colour"] == colour and not each["low"]
    )
    return np.column_stack([line["x"], line["y"]])


def test_the_model_check_has_the_data_across_and_the_model_upwards():
    observed, modelled = (np.array([[1, z], [np.conj(z), 1]]) for z in (0.8 - 0.2j, 0.5 + 0.1j))
    chart = model_check_chart(observed, modelled)
    np.testing.assert_allclose(drawn(chart, BLUE), [[0.8, 0.5]])
    np.testing.assert_allclose(drawn(chart, ORANGE), [[-0.2, 0.1]])


def test_the_model_check_of_many_channels_stays_small(rng):
    observed, modelled = rng.uniform(-1, 1, (2, 300, 300))
    assert len(json.dumps(model_check_chart(observed, modelled).data())) < 150_000


def test_cross_validation_shows_the_mean_score_and_the_penalty_used():
    validation = CrossValidation(np.array([1, 0.1, 0.01]), np.array([[0, 1], [2, 4], [1, 2.0]]))
    chart = validation_chart(validation, 0.1)
    assert chart.log_x
    np.testing.assert_allclose(drawn(chart, BLUE), [[1, 0.5], [0.1, 3], [0.01, 1.5]])
    assert chart.spans == {"used: 0.1": (0.1, 0.1)}


@pytest.mark.filterwarnings("error")
def test_channels_without_any_correlation_still_get_a_chart():
    chart = validation_chart(CrossValidation(np.zeros(3), np.zeros((3, 2))), 0)
    assert (drawn(chart, BLUE)[:, 0] > 0).all()


def test_the_spectrum_is_the_median_channels_in_decibels():
    power = np.array([1, 10, 1000, 100]) * np.array([[1], [10], [1000]])
    spectrum = PowerSpectrum(
        np.arange(4.0) * 10, power, np.array([0, 0.01, 1, 0.1]), np.zeros((0, 2))
    )
    powers, gains = spectrum_charts({"<b>A": spectrum}, (15, 25))
    np.testing.assert_allclose(drawn(powers, BLUE), [[10, 20], [20, 40], [30, 30]])
    np.testing.assert_allclose(drawn(gains, BLUE), [[10, -40], [20, 0], [30, -20]], atol=0.01)
    assert gains.spans == {"the band": (15, 25)}
