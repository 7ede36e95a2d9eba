"""Hidden states, envelopes and units."""

from itertools import product
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
import writers
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat
from scipy.signal import lfilter, sawtooth
from signals import NAMES, SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._recordings.prepare import derived
from phasecoupling._recordings.read.spike_times import read_spikes
from phasecoupling._states.forward_backward import forward_backward
from phasecoupling._states.hidden_markov import fit_states as fitted
from phasecoupling_calibration.hidden import FAST, FAST_SFREQ, SLOW, driven_chain, share_right

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
TRUTH = np.arange(160 * SFREQ) // (10 * SFREQ) % 2


def two_states():
    return np.where(TRUTH[:, None], signals(160)[:, [0, 2, 3, 1]], signals(160))


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 999), st.integers(1, 3), st.integers(0, 4))
def test_forward_backward_equals_the_sum_over_all_paths(seed, states, gap):
    rng = np.random.default_rng(seed)
    logs, moves = 3 * rng.standard_normal((5, states)), rng.dirichlet(np.ones(states), states)
    starts = np.isin(np.arange(5), [0, gap])
    probabilities, switches = np.zeros((5, states)), np.zeros((states, states))
    for path in product(range(states), repeat=5):
        steps = [1 / states if starts[t] else moves[path[t - 1], path[t]] for t in range(5)]
        weight = np.prod(steps) * np.exp(logs[range(5), path].sum())
        probabilities[range(5), path] += weight
        for t in np.flatnonzero(~starts):
            switches[path[t - 1], path[t]] += weight
    found, total = forward_backward(logs, moves, starts), probabilities[0].sum()
    np.testing.assert_allclose(found.probabilities, probabilities / total)
    np.testing.assert_allclose(found.switches, switches / total)
    assert found.log_likelihoods.sum() == pytest.approx(np.log(total))


def test_states_of_a_network_of_power_alone_and_of_nothing():
    louder = signals(160) * np.where(TRUTH[:, None], [3, 3, 1, 0.3], 1)
    for data, differ_in in [(two_states(), "network"), (louder, "power")]:
        found = pc.states(data, sfreq=SFREQ)
        assert (found.n_states, found.differ_in) == (2, differ_in)
        assert share_right(found.path, TRUTH[(found.times * SFREQ).astype(int)]) > 0.95
        np.testing.assert_allclose(found.dwell, 10, rtol=0.15)
    assert pc.states(signals(160), sfreq=SFREQ).n_states == 1


def test_the_command_gives_annotations_to_select_by_and_no_circular_p_value(tmp_path):
    recording = raw(two_states())
    recording.set_annotations(mne.Annotations([42, 60], [4, 10], ["BAD", "<b>eyes $shut$"]))
    recording.save(file := tmp_path / "a_raw.fif", verbose="error")
    result = CliRunner().invoke(
        main, ["states", str(file), "--band", "8", "12", "--states", "2", "--out", str(tmp_path)]
    )
    assert "2 states at 8\N{EN DASH}12 Hz, which differ in their network" in result.output
    assert not pd.read_csv(tmp_path / "path.csv")["time"].between(42, 46).any()
    for state, pair in enumerate([["Fz", "Cz"], ["Fz", "Oz"]]):
        fit = pc.fit_recording(
            file, annotation_file=tmp_path / "annotations.txt", annotation=f"state {state}"
        )
        assert fit.edges().nlargest(1, "kappa")[["channel_a", "channel_b"]].values.tolist() == [
            pair
        ]
    a, b = (pc.load(tmp_path / f"state_{state}/fit.npz") for state in (0, 1))
    assert a.edges()["p_value"].isna().all() and pc.compare(a, b)["p_value"].isna().all()
    assert np.isnan([a.lagged_test().p_value, pc.network_change(a, b).p_value]).all()


def test_eyes_open_and_closed_are_told_apart(shared):
    both = [
        mne.io.read_raw_edf(shared / f"eeg/S001R0{n}.edf", verbose="error").get_data()
        for n in (1, 2)
    ]
    spliced = np.hstack([data[:, 1600 * k : 1600 * (k + 1)] for k in range(6) for data in both])
    found = pc.states(spliced, sfreq=160, n_states=2)
    assert share_right(found.path, (found.times // 10 % 2).astype(int)) > 0.85


def derived_edges(fit):
    edges = fit.edges().query("q_direct < 0.05")
    pairs = zip(edges["channel_a"], edges["channel_b"], strict=True)
    return {pair for pair in pairs if fit.kinds[fit.names.index(pair[1])] != "signal"}


@pytest.mark.parametrize(("depth", "true"), [(1, {("1", "2 envelope"), ("1", "unit")}), (0, set())])
def test_the_driver_of_an_envelope_and_of_a_unit_is_found(rng, tmp_path, depth, true):
    data, spikes = driven_chain(120, depth, rng)
    fit = pc.fit_recording(data, SLOW, FAST_SFREQ, envelopes=FAST, spikes=spikes | {"rare": [1, 2]})
    assert derived_edges(fit) == true
    assert "left out: rare (2 spikes)" in " ".join(fit.warnings)
    assert "fakes" not in " ".join(fit.warnings)
    fit.save(tmp_path / "a.npz")
    assert pc.load(tmp_path / "a.npz").kinds == ["signal"] * 4 + ["envelope"] * 4 + ["unit"]


def test_a_reference_applies_to_the_signals_alone(rng):
    data, spikes = driven_chain(40, 1, rng)
    options = {"envelopes": FAST, "spikes": spikes, "reference": "free", "penalty": 0.1}
    a, b = (
        pc.fit_recording(x, SLOW, FAST_SFREQ, **options)
        for x in (data, data + rng.standard_normal((len(data), 1)))
    )
    np.testing.assert_allclose(a.coupling, b.coupling, atol=1e-3)
    assert a.settings["rank"] == 8


def with_waveforms(rng):
    """The driver is true. Signal 0 has sharp waves, and signal 3 the unit's own spikes."""
    data, spikes = driven_chain(90, 1, rng)
    hertz = np.repeat(rng.uniform(5, 7, 90), FAST_SFREQ)
    data[:, 0] += 3 * sawtooth(2 * np.pi * np.cumsum(hertz) / FAST_SFREQ)
    fired = np.bincount(np.rint(spikes["unit"] * FAST_SFREQ).astype(int), minlength=len(data))
    data[:, 3] -= lfilter([2], [1, -0.9], fired[: len(data)])
    return data, {"sfreq": FAST_SFREQ, "envelopes": FAST, "spikes": spikes, "model": "amplitude"}


@pytest.mark.parametrize("question", ["fit", "scan", "delays"])
def test_pairs_that_a_waveform_fakes_are_not_direct(rng, monkeypatch, question):
    data, options = with_waveforms(rng)
    options |= {"bands": [SLOW]} if question == "scan" else {"band": SLOW}

    def edges():
        return (
            pc.ask(question, data, **options).tables["edges"].set_index(["channel_a", "channel_b"])
        )

    found = edges()
    named = found["withheld"] != ""
    causes = {(signal, "0 envelope"): "sharp waves" for signal in "0123"}
    assert found["withheld"][named].to_dict() == causes | {("3", "unit"): "spike waveform"}
    assert found["verdict"]["0", "0 envelope"] == found["verdict"]["3", "unit"] == "undecided"
    assert (found["q_direct"][named] == 1).all() and found["verdict"]["1", "2 envelope"] == "direct"

    monkeypatch.setattr(derived, "_faked_by_sharp_waves", lambda *_: {})
    monkeypatch.setattr(derived, "_faked_by_spikes", lambda *_: {})
    naive = edges()
    assert naive["verdict"]["0", "0 envelope"] == naive["verdict"]["3", "unit"] == "direct"
    # In a scan, the false discovery rate no longer counts the withheld pairs as discoveries.
    alike = naive.columns.drop(["q_direct", "q_no_leakage"] if question == "scan" else [])
    pd.testing.assert_frame_equal(naive.loc[~named, alike], found.loc[~named, alike])


def test_a_saved_fit_still_withholds_faked_pairs(rng, tmp_path):
    data, options = with_waveforms(rng)
    fit = pc.fit_recording(data, SLOW, penalty=0.1, check=False, **options)
    assert "activity in 0 envelope" in fit.warnings[0] and "unit shows in 3." in fit.warnings[1]
    fit.save(tmp_path / "a.npz")
    loaded = pc.load(tmp_path / "a.npz")
    pd.testing.assert_frame_equal(loaded.edges(), fit.edges())
    assert ("0", "0 envelope") not in derived_edges(loaded)


@pytest.mark.parametrize(
    ("band", "message"), [((40, 50), "at least 24 Hz wide"), ((30, 70), "Nyquist")]
)
def test_an_impossible_fast_band_is_refused(band, message):
    with pytest.raises(pc.InputError, match=message):
        pc.fit_recording(raw(), envelopes=band)


def test_spikes_come_from_a_table_from_nwb_and_from_phy(tmp_path):
    from pynwb import NWBHDF5IO

    (tmp_path / "a.csv").write_text("Unit;Time\n0;0,5\n1;1\n0;2\n")
    writers.nwb(tmp_path / "a.nwb", signals(2), NAMES)
    with NWBHDF5IO(tmp_path / "a.nwb", "a") as handle:
        file = handle.read()
        file.add_unit(spike_times=[0.5, 2.0]), file.add_unit(spike_times=[1.0])
        handle.write(file)
    np.save(tmp_path / "spike_times.npy", [[15_000], [30_000], [60_000], [70_000]])
    np.save(tmp_path / "spike_clusters.npy", [0, 1, 0, 7])
    (tmp_path / "params.py").write_text("raise SystemExit\nsample_rate = 30000.\n")
    (tmp_path / "cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n7\tnoise\n")
    for source in (tmp_path / "a.csv", tmp_path / "a.nwb", tmp_path):
        found = read_spikes(source)
        assert {name: list(u.times / (found.rate or 1)) for name, u in found.units.items()} == {
            "unit 0": [0.5, 2],
            "unit 1": [1],
        }


def test_the_teaching_data_give_their_known_answers(shared):
    field = loadmat(shared / "lfp/LFP-1.mat")["LFP"].reshape(-1, 1)
    for band, coupled in [((80, 120), True), ((20, 50), False), ((160, 200), False)]:
        edges = pc.fit_recording(field, (4, 8), 1000, envelopes=band).edges()
        assert (edges["q_value"][0] < 0.05) == coupled
    trials = loadmat(shared / "lfp/spikes-LFP-1.mat")
    spikes = {"unit": [np.flatnonzero(row) / 1000 for row in trials["n"]]}
    options = {"spikes": spikes, "orientation": "epochs-by-channels-by-samples"}
    for band, locked in [((40, 50), True), ((70, 80), False)]:
        assert (
            pc.fit_recording(trials["y"][:, None], band, 1000, **options).edges()["q_value"][0]
            < 0.05
        ) == locked


def test_the_transitions_follow_the_order_of_the_states(monkeypatch):
    data = signals(150, seed=3)
    long_stays = np.arange(len(data)) // SFREQ % 30 < 24
    data[:, 3] += 3 * np.roll(data[:, 2], 2) * long_stays

    def swapped(*arguments):
        found = fitted(*arguments)
        changed = {
            "probabilities": found.probabilities[:, ::-1],
            "switches": found.switches[::-1, ::-1],
        }
        return SimpleNamespace(**changed)

    for version in (fitted, swapped):
        monkeypatch.setattr("phasecoupling._states.answer.fit_states", version)
        found = pc.states(data, sfreq=SFREQ, n_states=2, check=False)
        leaving = 1 - found.transitions.diagonal()
        assert found.occupancy[0] > 0.7 and leaving[1] > 2 * leaving[0]


def test_the_tutorials_one_weak_link_makes_two_states():
    from phasecoupling._recordings.simulate.example import example_recording

    found = pc.states(example_recording(0), check=False)
    assert found.n_states == 2 and share_right(found.path, (found.times // 300).astype(int)) > 0.9
    assert pc.states(example_recording(0), annotation="rest", check=False).n_states == 1


def test_many_channels_and_little_data_still_show_the_states(shared):
    both = [mne.io.read_raw_edf(shared / f"eeg/S001R0{n}.edf", verbose="error") for n in (1, 2)]
    pieces = [each.get_data(start=1600 * k, stop=1600 * (k + 1)) for k in range(3) for each in both]
    found = pc.states(np.hstack(pieces), sfreq=160, n_states=2, check=False)
    assert share_right(found.path, (found.times // 10 % 2).astype(int)) > 0.9
