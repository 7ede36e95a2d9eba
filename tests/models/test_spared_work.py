"""The phase model is not scored or tested where that can change no answer."""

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


def test_sub_bands_spare_the_phase_models_test_and_keep_the_verdicts(rng):
    signals = SignalMaker(6, 120, rng).plain().signals
    narrow, wide, named = (
        pc.fit_recording(signals, band, SFREQ, model=model, check=False, leakage="keep").edges()
        for band, model in [((8, 12), "auto"), ((8, 30), "auto"), ((8, 30), "amplitude")]
    )
    assert narrow["p_phase"].notna().all()
    assert wide["p_phase"].isna().all()
    np.testing.assert_array_equal(wide[["p_value", "p_direct"]], named[["p_value", "p_direct"]])
