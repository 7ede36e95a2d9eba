import mne
import numpy as np
import pytest
from signals import NAMES, SFREQ, assert_same_fit, quick_fit, raw, signals

import phasecoupling as pc
from phasecoupling._recordings.read.layout import find_layout

pytestmark = pytest.mark.filterwarnings("ignore:p-values are withheld")


def phases_of(*pieces):
    return np.concatenate([quick_fit(piece, sfreq=SFREQ).phases for piece in pieces])


def test_unusable_channels_are_left_out_by_name():
    data = np.column_stack([signals(), signals(seed=1), np.full(40 * SFREQ, np.nan)])
    data[:, 7] = 5
    names = [*NAMES, "T7", "EKGL", "X", "T8", "P8"]
    source = raw(data, names, ["eeg"] * 6 + ["eog"] + ["eeg"] * 2)
    source.info["bads"] = ["T7"]
    fit = quick_fit(source)
    assert fit.left_out == {
        "T7": "marked bad",
        "EKGL": "not neural, by its name",
        "X": "not neural (type eog)",
        "T8": "flat",
        "P8": "mostly missing values",
    }
    assert_same_fit(fit)
    assert quick_fit(source, channels=["fz", "EKGL"]).names == ["Fz", "EKGL"]
    assert quick_fit(source, channels="?z", exclude="Pz,Oz").names == ["Fz", "Cz"]


@pytest.mark.parametrize("kind", ["nan", "zeros", "BAD_movement", "Comment/BAD_muscle", "join"])
def test_nothing_is_filtered_across_a_break(kind):
    data = signals()
    first, second = data[:2048].copy(), data[2304:].copy()
    data[2048:2304] = {"nan": np.nan, "zeros": 0}.get(kind, 1e6)
    source = raw(data)
    if "BAD" in kind:
        source.set_annotations(mne.Annotations(16, 2, kind))
    elif kind == "join":
        source = mne.concatenate_raws([raw(first), raw(second)], verbose="error")
    np.testing.assert_allclose(quick_fit(source).phases, phases_of(first, second), atol=1e-5)


def test_a_dropout_in_one_channel_is_skipped():
    data = signals()
    data[1000:2000, 2] = 7
    fit = quick_fit(raw(data))
    assert fit.settings["seconds"] < 34
    assert any("flat: Pz" in note for note in fit.notes)


@pytest.mark.parametrize("fault", ["railed", "scattered", "held", "mostly zero"])
def test_one_channel_does_not_cost_the_others_their_samples(fault):
    data = signals()
    if fault == "railed":
        data[1000:3000, 3] = 500
    elif fault == "scattered":
        data[::100, 3] = np.nan
    else:
        data[:, 3] = np.repeat(data[::5, 3], 5) * (
            fault == "held" or np.arange(len(data)) % 10 == 0
        )
    fit = quick_fit(data, sfreq=SFREQ)
    assert (list(fit.left_out), fit.settings["seconds"]) == (["3"], 40)


def test_much_unused_data_is_accounted_for():
    source = raw().set_annotations(mne.Annotations([10, 30], [10, 0], ["bad", "-99"]))
    with pytest.warns(pc.DataWarning, match=r"25% of the recording \(10 s\) is unused.*marked bad"):
        assert quick_fit(source).settings["spans"] == 3


def test_clocks_and_counters_in_an_array_are_left_out():
    time = np.arange(40 * SFREQ) / SFREQ
    fit = quick_fit(np.column_stack([time, signals(), np.arange(len(time)) * 2 % 256]))
    assert fit.left_out == {"0": "time column", "5": "index column"}
    assert_same_fit(fit)
    assert_same_fit(quick_fit(signals() + 1e5 * time[:, None], sfreq=SFREQ))  # drift is no clock


def test_a_doubtful_channel_is_named_and_depth_contacts_are_kept():
    with pytest.warns(pc.DataWarning, match=r"Oz \(its scale"):
        quick_fit(raw(signals() * [1, 1, 1, 1e4]))
    contacts = ["ACC1", "ACC2", "LOC1", "Temp1"]
    assert quick_fit(raw(names=contacts, kinds="seeg")).names == contacts


def test_epochs_are_selected_by_tags_and_bad_ones_are_dropped():
    events = np.column_stack([np.arange(20) * 2 * SFREQ, np.zeros(20, int), np.arange(20) % 4 + 1])
    labels = {"aud/left": 1, "aud/left/error": 2, "aud/right": 3, "vis/left": 4}
    source = raw().set_annotations(mne.Annotations(2.5, 0.5, "BAD_blink"))
    epochs = mne.Epochs(
        source, events, labels, 0, 1.9, None, reject_by_annotation=False, verbose="error"
    )
    expected = mne.Epochs(source, events, labels, 0, 1.9, None, preload=True, verbose="error")[
        "left/aud"
    ]
    assert len(expected) == 9
    assert_same_fit(quick_fit(epochs, annotation="left/aud"), quick_fit(expected))


def test_time_ranges_and_annotations_count_from_the_first_sample():
    source = raw().set_annotations(mne.Annotations([10, 30, 5], [12, 8, 0], ["go", "go", "beep"]))
    source.crop(4)
    data = signals()
    expected = phases_of(data[10 * SFREQ : 22 * SFREQ], data[30 * SFREQ : 38 * SFREQ])
    np.testing.assert_allclose(quick_fit(source, annotation="go").phases, expected, atol=1e-5)
    ranged = quick_fit(source, tmin=6, tmax=18).phases
    np.testing.assert_allclose(ranged, expected[: len(ranged)], atol=1e-5)
    with pytest.raises(pc.InputError, match="instants"):
        quick_fit(source, annotation="beep")


def test_epochs_are_pooled_or_taken_across_trials():
    trials = signals().reshape(20, 2 * SFREQ, 4)
    epochs = mne.EpochsArray(trials.transpose(0, 2, 1), raw().info, tmin=-0.5, verbose="error")
    pooled, across = quick_fit(epochs), quick_fit(epochs, across_trials_at=0.5)
    assert pooled.settings["mode"] == "epochs, pooled over time"
    assert across.settings["mode"] == "epochs, across trials at 0.5 s"
    np.testing.assert_allclose(pooled.phases, phases_of(*trials), atol=1e-5)
    each = [pc.band_phases(trial, SFREQ, (8, 12), transition=2) for trial in trials]
    edge = (2 * SFREQ - len(each[0])) // 2
    np.testing.assert_allclose(across.phases, [p[SFREQ - edge] for p in each], atol=1e-5)
    with pytest.raises(pc.InputError, match="too close to the ends"):
        quick_fit(epochs, across_trials_at=-0.4)


def test_angles_are_read_in_the_unit_that_is_named():
    angles = pc.band_phases(signals(), SFREQ, (8, 12))
    expected = pc.fit(angles, penalty=0.1)
    assert_same_fit(quick_fit(angles, phases=True), expected)
    assert_same_fit(quick_fit(np.degrees(angles) % 360, degrees=True), expected)
    with pytest.raises(pc.InputError, match="--period"):
        quick_fit(np.degrees(angles), phases=True)
    with pytest.warns(pc.DataWarning, match="run on beyond their period"):
        assert_same_fit(quick_fit(np.unwrap(angles, axis=0), phases=True), expected)


def test_a_short_recording_keeps_its_network_and_withholds_p_values():
    with pytest.warns(pc.DataWarning, match="It would take 5 s"):
        edges = pc.fit_recording(signals(4), sfreq=SFREQ, check=False).edges()
    assert edges["kappa"].notna().all()
    assert edges[["p_value", "q_value", "p_lagged", "q_lagged"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (signals(), {"band": (60, 70)}, "Nyquist"),
        (signals(), {"band": (12, 8)}, "lower edge first"),
        (signals(), {"sfreq": None}, "--sfreq"),
        (signals()[:50], {}, "too short for the 8-12 Hz filter"),
        (signals()[:, [0, 1, 1]] * [1, 1, -2], {}, "duplicated"),
        (np.ones((300, 200)), {}, "orientation"),
        (np.ones((9, 4, 300)), {}, "orientation"),
        (signals(), {"channels": ["0", "Q"]}, "no channel 'Q'"),
        (signals(), {"tmin": 50}, "holds 40 s"),
        (signals(), {"annotation": "T1"}, "no annotation"),
        (signals(), {"across_trials_at": 0}, "needs epochs"),
        (signals(), {"layout": "nowhere"}, "not a file"),
        (np.zeros((500, 3)), {}, "flat"),
        (np.broadcast_to(0.0, (10**7, 10**5)), {}, "GB of memory"),
    ],
)
def test_refusals_name_the_cause(data, options, cause):
    with pytest.raises(pc.InputError, match=cause):
        quick_fit(data, **{"sfreq": SFREQ, **options})


def test_layouts(tmp_path):
    head = find_layout(["Fpz.", "EEG T7-REF", "Oz..", "t8", "Cz"])
    (_, front), (left, _), (_, back), (right, _), _ = head.positions
    assert head.head
    assert min(front, -left, -back, right) > 0.7
    assert find_layout(["G1", "G5", "G13"], "grid:8x8").positions == [[0, 0], [4, 0], [4, -1]]
    assert find_layout(["A1", "A2", "B1"], "biosemi128").head
    (tmp_path / "places.csv").write_text("name;x;y\na;0,5;1\nb;2;3\nc;n/a;n/a\n")
    placed = find_layout(["b", "a", "c"], tmp_path / "places.csv")
    assert placed.positions[:2] == [[2, 3], [0.5, 1]]
    assert "1 channels without" in placed.source


@pytest.mark.parametrize("rows", [",1,2,3\n,4,5,6\n,7,8,9", "a,left,2,3\nb,right,5,6\nc,left,8,9"])
def test_a_positions_table_needs_names_and_numbers(tmp_path, rows):
    (tmp_path / "places.csv").write_text(f"name,x,y,z\n{rows}\n")
    with pytest.raises(pc.InputError, match="not a positions table"):
        find_layout(["a", "b", "c"], tmp_path / "places.csv")


def test_a_zero_beside_the_padding_is_not_a_flat_channel():
    data = signals()
    data[-200:], data[-201, 1] = 0, 0
    assert not any("flat" in text for text in quick_fit(data, sfreq=SFREQ).notes)
