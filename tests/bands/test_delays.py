import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import raw, signals

import phasecoupling as pc
from phasecoupling._recordings.simulate.voltages import Link, rhythmic_noise, wired
from phasecoupling_calibration.delays import DELAY_SCENARIOS, delay_rates
from phasecoupling_calibration.generators import SignalMaker


@settings(max_examples=8)
@given(st.integers(0, 999), st.floats(-0.08, 0.08), st.sampled_from([-0.7, 0.7]))
def test_a_delay_is_found_whatever_the_polarity_and_the_spectrums_peak(seed, delay, weight):
    sources = rhythmic_noise(3, 30_000, 100, np.random.default_rng(seed))
    chain = wired(sources, [Link(0, 1, weight, delay), Link(1, 2, 0.7, 0.02)], 100)
    table = pc.delays(chain, (8, 20), 100)
    assert table["delay"][[0, 2]].tolist() == pytest.approx([delay, 0.02], abs=0.004)
    width = (table["delay_high"] - table["delay_low"]) / table["se_delay"]
    assert width[[0, 2]].tolist() == pytest.approx([4.05, 4.05], abs=0.1)  # Student's 95% interval
    assert table["p_value"][2] < 1e-6 < 0.001 < table["p_value"][1]
    assert pc.delays(chain[::-1], (8, 20), 100)["delay"][2] == pytest.approx(
        -table["delay"][0], abs=1e-6
    )


@pytest.mark.parametrize("name", ["delayed", "mixing", "unequal_noise"])
def test_the_level_holds(rng, name):
    rates = delay_rates(DELAY_SCENARIOS[name], SignalMaker(12, 60, rng), 8)
    assert rates["withheld"] <= 0.15  # a random mixture can be nearly singular
    assert np.nanmax([rates["zero_delay_rate"], rates["absent_rate"]]) <= 0.09
    assert name != "delayed" or (rates["power"] > 0.7 and rates["coverage"] > 0.9)


def test_why_withheld_gives_no_test_and_says_why():
    with pytest.warns(pc.DataWarning, match="withheld"):
        table = pc.delays(raw(signals(8)), (8, 12))
    assert table["p_value"].isna().all()
    assert table["delay"].notna().all()
