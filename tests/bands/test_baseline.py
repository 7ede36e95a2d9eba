"""When did the network change? The tests of a scan against its baseline."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phasecoupling as pc
from phasecoupling._bands.scan.changes import BandChanges
from phasecoupling._bands.scan.clusters import cluster_p_values
from phasecoupling._bands.scan.network import NetworkNull
from phasecoupling._compare.trials import Trials
from phasecoupling._models.samples import Samples
from phasecoupling._network.directness import candidates
from phasecoupling._network.resampling import sign_flips
from phasecoupling_calibration.events import SCAN, trials_with

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
QUICK = {**SCAN, "model": "amplitude", "penalty": 0.1}


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2)).astype(np.float32).view(np.complex64)[..., 0]


def against(values, rows):
    """The first `rows` of (trials, rows, channels) are the baseline, and the rest is the window."""
    trials, _, d = values.shape
    numbers, nothing, scale = np.arange(trials), np.zeros((d, 0)), np.ones(d)
    flat = (values - values.mean(axis=0)).reshape(-1, d)
    whole = Samples(np.angle(flat), np.abs(flat), scale, nothing)
    before, after = (Trials(numbers, x, nothing, scale) for x in np.split(values, [rows], axis=1))
    changes = BandChanges.about(whole, before, numbers, nothing)
    return changes, changes.blocks(after)


def test_the_parts_sum_to_the_change_of_the_partial_coherencies(rng):
    values = noise(rng, 60, 100, 4)
    values[..., 1] += 0.8 * values[..., 0]
    values[:, 50:] = values[:, :50]
    values[:, 50:, 3] += 0.05j * values[:, 50:, 1]
    values *= [1, 3, 0.5, 2]

    def by_hand(part):
        flat = (part - part.mean(axis=0)).reshape(-1, 4)
        inverse = np.linalg.inv(np.corrcoef(flat.T) + 0.03 * np.eye(4))
        return -inverse / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()).real)

    changes, blocks = against(values, 50)
    expected = by_hand(values[:, 50:]) - by_hand(values[:, :50])
    assert abs(expected[1, 3]) > 0.03
    np.testing.assert_allclose(changes.parts(blocks)[0].mean(axis=0), expected, atol=0.001)


def test_a_baseline_that_is_longer_than_the_window_is_no_change(rng):
    """With many channels, linearising midway between the sides would reject nearly always."""
    flips = sign_flips(19, 99, rng)
    p_values = []
    for _ in range(60):
        changes, blocks = against(noise(rng, 20, 8, 24), 6)
        null = NetworkNull(flips)
        null.add(changes.parts(blocks))
        p_values.append(null.result().p_fwer[0])
    assert np.mean(np.array(p_values) <= 0.05) <= 0.12
    assert 0.35 < np.mean(p_values) < 0.65


def test_the_networks_test_allows_for_the_number_of_windows(rng):
    flips = sign_flips(20, 99, rng)
    rejected = []
    for _ in range(60):
        null = NetworkNull(flips)
        for _ in range(15):
            null.add(noise(rng, 2, 20, 3, 3))
        result = null.result()
        rejected.append([result.p_fwer.min() <= 0.05, result.z_scores.max() > 1.645])
    corrected, uncorrected = np.mean(rejected, axis=0)
    assert corrected <= 0.12 < 0.6 < uncorrected


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 4))
def test_a_cluster_never_joins_two_pairs_or_two_draws(seed, bands, times):
    rng = np.random.default_rng(seed)
    changes = noise(rng, 7, 3, bands, times) + np.complex64(0.7)
    flips = sign_flips(7, 999, rng)

    def masses(signs):
        sums = np.tensordot(signs, changes, 1)
        statistic = np.abs(sums) ** 2 / (np.abs(changes) ** 2).sum(axis=0)
        clusters = [{cell} for cell in zip(*np.nonzero(statistic > -np.log(0.05)), strict=True)]
        for pair, band, time in set().union(*clusters):
            touched = {(pair, band, time), (pair, band + 1, time), (pair, band, time + 1)}
            merged = set().union(*(each for each in clusters if each & touched))
            clusters = [each for each in clusters if not each & touched] + [merged]
        found = np.zeros(statistic.shape)
        for cells in clusters:
            found[*np.transpose(list(cells))] = sum(statistic[cell] for cell in cells)
        return found

    largest = np.array([masses(signs).max() for signs in flips])
    expected = np.mean(largest >= masses(flips[0])[..., None] - 1e-4, axis=-1)
    np.testing.assert_allclose(cluster_p_values(changes, flips), expected)


def test_a_link_that_an_event_switches_on_has_changed_and_is_placed_in_time(rng):
    result = pc.ask("scan", trials_with("link", rng, trials=60), **QUICK)
    changed = result.edges().query("change_verdict == 'changed'")
    assert set(changed["channel_a"] + changed["channel_b"]) == {"07"}
    times = result.tables["network_times"]
    assert times.query("time == 0.4")["verdict"].tolist() == ["changed", "changed"]
    assert times.query("time == 1.6")["verdict"].tolist() == ["not found", "not found"]
    assert set(result.tables["network_channels"]["channel"][:2]) == {"0", "7"}
    for words in ["60 trials around 'go'", "\N{MINUS SIGN}1.5 to", "0\N{EN DASH}7 changed by more"]:
        assert words in result.findings[0]
    assert "0\N{EN DASH}7 grew stronger" in result.findings[1]


def test_a_louder_source_makes_the_network_differ_with_power(rng):
    result = pc.ask("scan", trials_with("louder", rng, trials=60), **QUICK)
    assert "with power" in set(result.tables["network_times"]["verdict"])
    assert "changed" not in {*result.tables["network_times"]["verdict"]}
    assert "changed" not in {*result.edges()["change_verdict"]}
    assert "A change of power alone could have made it" in result.findings[0]


def test_a_louder_reference_is_no_difference(rng, monkeypatch):
    source = trials_with("reference", rng, trials=60)

    def least_p():
        return pc.ask("scan", source, **QUICK).tables["network_times"]["p_fwer"].min()

    assert least_p() > 0.05
    monkeypatch.setattr(
        "phasecoupling._compare.trials.shared_references", lambda _: np.ones((8, 0))
    )
    assert least_p() < 0.01


def test_a_link_that_turns_its_phase_is_not_called_weaker(rng):
    data = rng.standard_normal((80, 3, 400))
    data[:, 1, :200] += np.roll(data[:, 0], 2, axis=-1)[:, :200]
    data[:, 1, 200:] += np.roll(data[:, 0], -2, axis=-1)[:, 200:]
    epochs = mne.EpochsArray(data, mne.create_info(3, 100, "seeg"), tmin=-2, verbose="error")
    options = {"window": 1, "times": [0.7], "baseline": (-1.2, -0.2), "penalty": 0.1}
    result = pc.ask("scan", epochs, bands=[(8, 12)], **options)
    assert result.edges()["turn"][0] == pytest.approx(-4 * np.pi * 10 * 0.02, abs=0.2)
    assert "turned its phase by 2." in result.findings[1]


def test_the_network_is_tested_where_single_pairs_cannot_be(rng):
    data = rng.standard_normal((12, 40, 400))
    data[:, 20:, 200:] += 2 * np.roll(data[:, :20], 2, axis=-1)[..., 200:]
    epochs = mne.EpochsArray(data, mne.create_info(40, 100, "seeg"), tmin=-2, verbose="error")
    options = {"window": 1, "times": [0.7], "baseline": (-1.2, -0.2), "penalty": 0.1}
    result = pc.ask("scan", epochs, bands=[(8, 12)], model="amplitude", **options)
    assert set(result.edges()["change_verdict"]) == {"not tested"}
    assert result.tables["network_times"]["verdict"].tolist() == ["with power"]
    assert "too few to test single pairs" in result.findings[0]


def test_a_baseline_that_every_window_overlaps_is_refused(rng):
    with pytest.raises(pc.InputError, match="Every window overlaps the baseline"):
        pc.scan(trials_with("noise", rng), **QUICK | {"baseline": (-1, 1.5)})


def test_the_mixing_is_estimated_once_for_each_band(rng, monkeypatch):
    calls = []
    estimate = candidates.sparsest_mixing
    monkeypatch.setattr(candidates, "sparsest_mixing", lambda *a: calls.append(1) or estimate(*a))
    table = pc.scan(trials_with("noise", rng, trials=40), **QUICK)
    assert (len(calls), table["p_direct"].notna().all()) == (2, True)


def test_a_layout_places_the_channels_of_the_map(rng):
    result = pc.ask("scan", trials_with("noise", rng), layout="grid:1x8", **QUICK)
    heights = {text.get_position()[1] for text in result.plot().axes[1].texts}
    assert len(heights) == 1


@pytest.mark.slow
def test_real_eeg_gets_a_sentence_for_a_paper(shared):
    options = {"events": "T1,T2", "epoch": (-2, 4), "window": 1, "baseline": (-2, 0)}
    result = pc.ask("scan", shared / "eeg/S001R04.edf", bands=[(8, 13), (13, 30)], **options)
    assert "the network of 64 channels differed from its baseline" in result.findings[0]
    assert "A change of power alone could have made it" in result.findings[0]
