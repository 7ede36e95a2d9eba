"""A spectrum's false discovery rate is over pairs."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

import phasecoupling as pc
from phasecoupling._network.edges.significance import false_discovery_of_pairs, in_any_band


@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 6), st.integers(1, 8), st.floats(0.011, 0.5))
def test_a_q_value_is_the_level_at_which_the_two_steps_mark_a_row(seed, rows, pairs, level):
    p_values = np.random.default_rng(seed).random((rows, pairs)) ** 4
    selected = false_discovery_control(in_any_band(p_values)) < level
    marked = selected & (false_discovery_control(p_values, axis=0) < level * selected.mean())
    q_values = false_discovery_of_pairs(np.vstack([p_values, np.full(pairs, np.nan)]))
    assert np.array_equal(q_values[:-1] < level, marked) and np.isnan(q_values[-1]).all()


def test_links_at_every_frequency_let_no_false_pairs_through(rng):
    false = {"over pairs": 0, "over rows": 0}
    for _ in range(4):
        signals = rng.standard_normal((6000, 8))
        signals[:, 1::2] += np.roll(signals[:, ::2], 1, axis=0)
        found = pc.spectrum(signals, (2, 44), 100)
        edges = found.edges()
        linked = (edges["channel_a"] + edges["channel_b"]).isin(["01", "23", "45", "67"])
        # At the lowest frequencies, a sample's delay is too small a turn to tell from a leak.
        assert edges["verdict"][linked].isin(["direct", "zero-lag"]).all()
        assert (edges["verdict"][linked & (edges["frequency"] >= 8)] == "direct").all()
        assert " of the 28 pairs " in found.summary
        by_rows = false_discovery_control(edges["p_value"])
        for rule, q_values in {"over pairs": edges["q_value"], "over rows": by_rows}.items():
            false[rule] += (
                edges[~linked & (q_values < 0.05)].groupby(["channel_a", "channel_b"]).ngroups
            )
    assert false["over pairs"] <= 3 and false["over rows"] >= 8
