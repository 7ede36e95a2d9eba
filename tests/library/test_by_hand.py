"""Small cases of the inference, worked by hand."""

import warnings

import numpy as np
import pytest
from scipy import stats

import phasecoupling as pc
from phasecoupling._inference.network import Resampled
from phasecoupling._inference.network_test import network_test
from phasecoupling._inference.subjects import _mean


def test_each_relabelling_has_the_variance_of_its_own_members(rng):
    values = rng.standard_normal((6, 1, 1)) * np.arange(1, 7)[:, None, None]
    members = np.array([[1, 1, 1, 0, 0, 0], [0, 1, 0, 1, 0, 1]], float)
    found = _mean(values, members)
    expected = [stats.sem(values[own > 0].ravel()) ** 2 for own in members]
    np.testing.assert_allclose(found.covariance.ravel(), expected)


def test_a_network_test_lists_the_clearest_channel_first():
    found = Resampled(1.5, 0.01, np.array([1.0, 3.0, 2.0]), np.array([0.9, 0.02, 0.02]))
    test = network_test(found, ["a", "b", "c"], halves={"A": found})
    assert test.channels.to_dict("list") == {
        "channel": ["b", "c", "a"],
        "statistic": [3, 2, 1],
        "p_fwer": [0.02, 0.02, 0.9],
    }
    assert test.halves.to_dict("records") == [{"side": "A", "statistic": 1.5, "p_value": 0.01}]


@pytest.mark.parametrize(("channels", "verdict"), [(8, "undecided"), (16, "direct")])
def test_an_average_of_few_channels_leaves_edges_undecided(rng, channels, verdict):
    data = rng.standard_normal((12_000, channels))
    data[:, 1] += np.roll(data[:, 0], 2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = pc.fit_recording(data - data.mean(axis=1, keepdims=True), sfreq=100, check=False)
    assert fit.edges()["verdict"][0] == verdict
    assert any("no pair is called direct" in str(w.message) for w in caught) == (channels == 8)
