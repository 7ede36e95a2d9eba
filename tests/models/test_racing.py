"""A costly recording tries the phase model on one block first."""

import numpy as np
import pytest

import phasecoupling as pc
from phasecoupling._network.fit import choice
from phasecoupling_calibration.generators import SFREQ, SignalMaker

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


@pytest.mark.parametrize(
    ("kind", "scored"), [("plain", ["amplitude"]), ("oscillators", ["phase", "amplitude"])]
)
def test_only_a_model_without_a_chance_is_dropped(rng, monkeypatch, kind, scored):
    signals = getattr(SignalMaker(12, 600, rng), kind)().signals
    in_full = pc.fit_recording(signals, sfreq=SFREQ, check=False, leakage="keep")
    monkeypatch.setattr(choice, "_COSTLY", 0)
    raced = pc.fit_recording(signals, sfreq=SFREQ, check=False, leakage="keep")
    assert list(in_full.scores) == ["phase", "amplitude"]
    assert raced.scores == {model: in_full.scores[model] for model in scored}
    np.testing.assert_array_equal(raced.coupling, in_full.coupling)
