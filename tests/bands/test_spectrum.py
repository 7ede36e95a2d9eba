"""What a spectrum says of each pair: its verdict, and its peak if it has one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._bands.noise import allowing_for_noise
from phasecoupling._bands.spectrum.peaks import clearest_peak, pair_summary
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._recordings.simulate.voltages import Link, networked, pink_noise

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
EVERYWHERE = np.ones(22, bool)
ERRORS = np.full(22, 0.03)


def test_a_flat_curve_rarely_has_a_peak_and_a_bump_nearly_always(rng):
    curves = 0.5 + ERRORS * rng.standard_normal((300, 22))
    bump = 0.25 * np.exp(-((np.arange(22) - 9) ** 2) / 4)
    flat = [clearest_peak(curve, ERRORS, EVERYWHERE, np.inf, 0.05) for curve in curves]
    peaked = [clearest_peak(curve + bump, ERRORS, EVERYWHERE, np.inf, 0.05) for curve in curves]
    assert np.mean([place is not None for place in flat]) <= 0.05
    assert np.mean([place in (8, 9, 10) for place in peaked]) > 0.95
    assert clearest_peak(curves[0] + bump, ERRORS, ~EVERYWHERE, np.inf, 0.05) is None


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.floats(0, 2), min_size=1, max_size=22), st.booleans())
def test_a_curve_that_only_rises_or_falls_has_no_peak(sizes, falling):
    curve = np.array(sorted(sizes, reverse=falling))
    assert clearest_peak(curve, ERRORS[: len(curve)], EVERYWHERE[: len(curve)], 39, 0.05) is None


def test_only_the_link_at_one_frequency_has_a_peak(rng):
    narrow = {Link(2, 3, 0.5, 0.01): (18, 30)}
    signals = networked(pink_noise(4, 20_000, 100, rng), [Link(0, 1, 0.5, 0.02)], 100, narrow)
    result = pc.spectrum(signals.T, (10, 36), 100, names=list("ABCD"))
    pairs = result.tables["pairs"]
    assert (pairs["channel_a"][:2].tolist(), pairs["peak"].count()) == (["C", "A"], 1)
    assert pairs["peak"][0] == pytest.approx(24, abs=2)
    assert result.findings[0].startswith("2 of the 6 pairs of channels are directly coupled")
    assert result.findings[2] == "A\N{EN DASH}B shows no significant peak."


@pytest.mark.parametrize("question", [pc.spectrum, pc.delays])
def test_a_leak_is_zero_lag_and_a_link_is_direct(rng, question):
    signals = rng.standard_normal((15_000, 4))
    signals[:, 1] += 0.7 * np.roll(signals[:, 0], 2)
    signals[:, 2:] += 0.3 * signals[:, [3, 2]]

    def verdicts(**options):
        found = question(signals, (8, 16), 100, **options)
        table = found.tables["pairs"] if question is pc.spectrum else found
        return table.set_index(["channel_a", "channel_b"])["verdict"][[("0", "1"), ("2", "3")]]

    assert verdicts().tolist() == ["direct", "zero-lag"]
    assert verdicts(leakage="keep").tolist() == ["direct", "direct"]


def test_a_montage_says_that_the_channels_lie_on_the_scalp(rng):
    def notes(**options):
        signals = rng.standard_normal((3000, 3))
        found = pc.spectrum(signals, (8, 12), 100, names=["E1", "E20", "E90"], **options)
        return " ".join(found.notes)

    assert "On the scalp" not in notes()
    assert "On the scalp" in notes(layout="GSN-HydroCel-128")


def test_a_noisy_frequencys_bound_grows_with_the_links_of_a_clear_one():
    links = 1 - np.eye(2)
    faint, clear = Coherencies(0.1 * links, 0.0), Coherencies(0.6 * links, 0.0)
    significant, by_chance = np.array([1e-9]), np.array([0.5])
    for p_of_clear, allowance in [(significant, 0.06), (by_chance, 0.01)]:
        found = allowing_for_noise([faint, clear], [significant, p_of_clear], 0.1)
        assert [each.allowance for each in found] == pytest.approx([allowance] * 2)


def test_a_peak_is_named_where_the_pair_is_not_direct():
    sizes = 0.3 + 0.4 * np.exp(-((np.arange(22) - 4) ** 2) / 4)
    columns = dict.fromkeys(["coherence", "partial_coherence", "low", "high"], sizes)
    table = pd.DataFrame(columns).assign(channel_a="A", channel_b="B", frequency=np.arange(22.0))
    table["verdict"] = np.where(table["frequency"] > 10, "direct", "undecided")
    pair = pair_summary(table, ERRORS[:, None], np.inf).iloc[0]
    assert (pair["peak"], pair["peak_verdict"]) == (4, "undecided")


def test_a_bridge_is_named_though_each_electrode_drifts(rng):
    signals = rng.standard_normal((6000, 6))
    signals[:, 1] = signals[:, 0] + 0.05 * signals[:, 1] + np.sin(np.arange(6000) / 100)
    result = pc.ask("spectrum", signals, sfreq=100, names=list("ABCDEF"))
    assert any("look bridged" in text and "A and B" in text for text in result.warnings)
