"""Our events are MNE's and mne-bids', and the trials lie where those say."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from signals import NAMES, SFREQ, quick_fit, raw, signals
from writers import WRITERS

import phasecoupling as pc
from phasecoupling._recordings.options import make_options
from phasecoupling._recordings.prepare.preparation import prepare_signals
from phasecoupling._recordings.prepare.trials import around_events
from phasecoupling._recordings.read.sources import open_source

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
DATA = signals()
LENGTH = len(DATA)
ONSETS = SFREQ * np.arange(2, 38, 3)  # 12 of them
FIRST, SECOND = ONSETS[::2].tolist(), ONSETS[1::2].tolist()
EPOCH = (-0.25, 0.5)


def pulses(codes, onsets=ONSETS, width=10):
    line = np.zeros(LENGTH, int)
    for onset, code in zip(onsets, np.resize(codes, len(onsets)), strict=True):
        line[onset : onset + width] = code
    return line


def with_lines(lines, first_samp=0):
    info = mne.create_info([*NAMES, *lines], SFREQ, ["eeg"] * 4 + ["stim"] * len(lines))
    data = np.vstack([1e-6 * DATA.T, *lines.values()])
    return mne.io.RawArray(data, info, first_samp, verbose="error")


def cut(source, events, **options):
    options = make_options(**{"band": (8, 12), "events": events, "epoch": EPOCH, **options})
    return around_events(open_source(source, options), options)


def onsets(source, events, **options):
    return np.rint(cut(source, events, **options).epoch_events * SFREQ).astype(int).tolist()


def assert_same_trials(recording, epochs):
    times = recording.epoch_times
    ours = recording.read([0, 1], 0, recording.length).reshape(2, -1, len(times)).swapaxes(0, 1)
    inside = (EPOCH[0] <= times) & (times <= EPOCH[1])
    np.testing.assert_array_equal(ours[..., inside], epochs.get_data([0, 1], verbose="error"))


@given(
    stretches=st.lists(
        st.tuples(st.sampled_from([0, 0, 0, 1, 1, 2, 3, 5, 256, 257]), st.integers(7, 200)),
        min_size=25,
        max_size=40,
    ),
    mask=st.sampled_from([None, 255, 3]),
    first_samp=st.sampled_from([0, 1234]),
    pick=st.integers(0, 9),
)
def test_trials_of_a_random_trigger_channel_are_those_of_mne(stretches, mask, first_samp, pick):
    values, lengths = zip((0, 5), *stretches, strict=True)
    line = np.pad(np.repeat(values, lengths), (0, LENGTH))[:LENGTH]
    source = with_lines({"STI001": 5 * (line & 1), "STI101": line}, first_samp)
    events = mne.find_events(source, mask=mask, verbose="error")
    assume(len(events))
    code = int(events[pick % len(events), 2])
    epochs = mne.Epochs(source, events, code, *EPOCH, None, preload=True, verbose="error")
    assume(len(epochs) > 1)
    assert_same_trials(cut(source, code, trigger_mask=mask, trigger_inverted=False), epochs)


@given(codes=st.lists(st.integers(1, 15), min_size=12, max_size=12), late=st.integers(1, 14))
def test_lines_that_switch_a_sample_apart_give_what_mne_does_with_a_least_duration(codes, late):
    line = pulses(codes)
    for bit in (bit for bit in (1, 2, 4, 8) if bit & late):
        line = line & ~bit | np.roll(line & bit, 1)
    source = with_lines({"STI 014": line})
    events = mne.find_events(source, min_duration=2 / SFREQ, verbose="error")
    assert events[:, 2].tolist() == codes
    found = cut(source, sorted(set(codes))).cut.events
    assert [[event.sample, int(event.label)] for event in found] == events[:, [0, 2]].tolist()


def test_the_sum_of_the_lines_counts_and_not_a_single_one():
    codes = pulses([5, 3])
    single = {f"STI00{bit + 1}": 5 * (codes >> bit & 1) for bit in range(3)}
    for sums in (
        {"STI 014": pulses([3]), "STI101": codes},
        {"STI101": 0 * codes, "STI 014": codes},
    ):
        source = with_lines(single | sums)
        assert (onsets(source, 5), onsets(source, 3)) == (FIRST, SECOND)
    with pytest.raises(pc.InputError, match=r"different times.*STI001.*--trigger-channel"):
        cut(with_lines(single), 5)
    assert onsets(with_lines(single), 5, trigger_channel="STI003") == FIRST


def test_a_button_during_a_stimulus_makes_no_trial_and_hides_none_in_silence():
    during = pulses([1], width=100) + pulses([256], ONSETS + 40)
    assert onsets(with_lines({"STI101": during}), 1) == ONSETS.tolist()
    assert not cut(with_lines({"STI101": during}), 1).warnings
    before = with_lines({"STI101": pulses([1]) + pulses([256], ONSETS[::2] - 5, 30)})
    assert "6 code(s) such as 257 are 1 with a higher line" in cut(before, 1).warnings[0]
    assert onsets(before, 1, trigger_mask=255) == ONSETS.tolist()


def test_a_step_down_to_another_code_is_named():
    line = pulses([3]) + pulses([4], ONSETS[:3] - 10)
    recording = cut(with_lines({"STI101": line}), 3)
    assert len(recording.cut.events) == 9 and "steps down to 3" in recording.warnings[0]


def test_a_pulse_of_one_sample_in_a_table_is_an_event():
    table = pd.DataFrame(DATA, columns=NAMES).assign(Marker=pulses([1, -1], width=1))
    assert (onsets(table, 1, sfreq=SFREQ), onsets(table, -1, sfreq=SFREQ)) == (FIRST, SECOND)


@pytest.mark.parametrize(("rest", "codes"), [(5, [5, 0]), (255, [5, 2]), (255, [5, 0])])
def test_an_inverted_line_is_refused_until_it_is_declared(rest, codes):
    source = with_lines({"STI 014": rest - pulses(codes, width=SFREQ)})
    with pytest.raises(pc.InputError, match="give --trigger-inverted"):
        cut(source, 5)
    assert onsets(source, 5, trigger_inverted=True) == FIRST


def test_a_code_that_is_held_for_most_of_the_time_is_not_inverted():
    assert onsets(with_lines({"STI 014": pulses([5], width=350)}), 5) == ONSETS.tolist()


@pytest.mark.parametrize(
    ("name", "offset"), [("Status", 0x1CFF00), ("STI101", -32768), ("STI 014", 248)]
)
def test_lines_that_are_always_high_are_no_part_of_a_code(name, offset):
    source = with_lines({name: pulses([5, 3]) + offset})
    assert onsets(source, 3) == onsets(source, (offset & 0xFFFF) + 3) == SECOND
    with pytest.raises(pc.InputError, match=r"It has: 3 \(6\), 5 \(6\) in the trigger channel"):
        cut(source, 9)


def test_a_second_port_is_read():
    ports = {"UPPT001": pulses([1], FIRST), "UPPT002": pulses([2, 1], SECOND)}
    source = with_lines(ports)
    assert onsets(source, 2) == SECOND[::2]
    assert onsets(source, 1, trigger_channel="UPPT001,UPPT002") == sorted(FIRST + SECOND[1::2])
    with pytest.raises(pc.InputError, match="trigger channels are: UPPT001, UPPT002"):
        cut(source, 1, trigger_channel="UPPT003")


def test_brainvision_markers_have_the_numbers_that_mne_gives_them(tmp_path):
    from pybv import write_brainvision

    kinds = [("Stimulus", 11), ("Stimulus", 1), ("Response", 1)] * 4
    markers = [
        {"onset": int(onset), "type": kind, "description": number}
        for onset, (kind, number) in zip(ONSETS, kinds, strict=True)
    ]
    write_brainvision(
        data=1e-6 * DATA.T, sfreq=SFREQ, ch_names=NAMES, events=markers,
        fname_base="a", folder_out=tmp_path,
    )  # fmt: skip
    path = tmp_path / "a.vhdr"
    events, _ = mne.events_from_annotations(mne.io.read_raw(path, verbose="error"), verbose="error")
    for code in (11, 1, 1001):
        assert onsets(path, code) == events[events[:, 2] == code, 0].tolist() != []
    assert onsets(path, "S 11") == onsets(path, "Stimulus/S 11") == onsets(path, 11)
    sides = pc.fit_recording(path, events="11,1", epoch=(-1, 2), annotation="11", penalty=0.1)
    assert "4 of the 4 events 'Stimulus/S 11', from" in sides.summary


@pytest.mark.parametrize("word", ["bad", "edge", "boundary"])
def test_only_a_leading_word_marks_a_span_as_bad_or_a_cut(word):
    labels = ["feedback/good", f"feedback/{word}"] * 6
    source = raw().set_annotations(mne.Annotations(ONSETS / SFREQ, 0.5, labels))
    assert onsets(source, "feedback") == ONSETS.tolist()


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    """A file whose own markers and triggers both differ from any table's."""
    from mne_bids import BIDSPath

    path = BIDSPath("1", task="a", datatype="eeg", suffix="eeg", extension=".fif", check=False)
    path.update(root=tmp_path_factory.mktemp("bids")).mkdir()
    source = with_lines({"STI 014": pulses([1, 2])})
    labels = ["go", "Stimulus/S  1", "BAD_own", "BAD_ACQ_SKIP"] + ["go"] * 8
    source.set_annotations(mne.Annotations(ONSETS / SFREQ, 0.25, labels))
    source.save(path.fpath, verbose="error")
    return path


def write_events(bids, **columns):
    table = pd.DataFrame({"duration": 0, **columns})
    table.to_csv(bids.directory / "sub-1_task-a_events.tsv", sep="\t", index=False, na_rep="n/a")


ROW = st.tuples(
    st.sampled_from(["go", "go", "go", "stop", "go/bad", "BAD_blink", None]),
    st.sampled_from(["1", "1", "2", None]),
    st.sampled_from([0, 0.3, None]),
)


@given(
    rows=st.dictionaries(st.integers(-3, 205), ROW, min_size=10, max_size=20),
    columns=st.sampled_from([["trial_type"], ["value"], ["trial_type", "value"], ["stim_type"]]),
    pick=st.integers(0, 9),
)
def test_trials_of_a_random_table_are_those_of_mne_bids(bids, rows, columns, pick):
    from mne_bids import read_raw_bids

    kinds, values, durations = zip(*rows.values(), strict=True)
    given = {"trial_type": kinds, "stim_type": kinds, "value": values}
    times = 0.2 * np.array(list(rows)) + 0.032
    labels = {column: given[column] for column in columns}
    write_events(bids, onset=times, duration=durations, **labels)
    source = read_raw_bids(bids, verbose="error")
    names = sorted({str(n) for n in source.annotations.description if not n.startswith("BAD")})
    assume(names)
    name = names[pick % len(names)].split("/")[0]
    events, codes = mne.events_from_annotations(source, verbose="error")
    epochs = mne.Epochs(
        source, events, codes, *EPOCH, None, preload=True, event_repeated="drop", verbose="error"
    )
    assume(len(epochs) and len(epochs[name]) > 1)
    assert_same_trials(cut(bids.fpath, name), epochs[name])


def test_a_bids_table_overrules_the_files_markers_and_triggers(bids):
    moved = ONSETS[4:] + 4
    write_events(
        bids,
        onset=moved / SFREQ,
        trial_type=["go", "stop"] * 4,
        value=[1, 7] * 4,
        description="A tone",
    )
    for request in ("go", 1):
        assert onsets(bids.fpath, request) == moved[::2].tolist()
    with pytest.raises(pc.InputError, match=r"no event '2'.*events.tsv.*would read STI 014"):
        cut(bids.fpath, 2)
    assert onsets(bids.fpath, 1, trigger_channel="STI 014") == FIRST
    assert "marks 1 span(s) as bad that" in cut(bids.fpath, "go").warnings[0]
    fit = quick_fit(bids.fpath, events=["go", "stop"], epoch=(-1, 2))
    used = "4 of the 4 events 'go', 4 of the 4 events 'stop', from sub-1_task-a_events.tsv."
    assert f"The trials are {used}" in fit.summary


def test_a_table_from_which_all_events_were_deleted_leaves_none(bids):
    write_events(bids, onset=[1.0], trial_type=["BAD_blink"])
    with pytest.raises(pc.InputError, match=r"no event '1'.*would read STI 014"):
        cut(bids.fpath, 1)


def test_a_name_that_is_a_number_outranks_another_events_value(bids):
    write_events(bids, onset=ONSETS[4:] / SFREQ, trial_type=[1, 2] * 4, value=[2, 1] * 4)
    assert onsets(bids.fpath, 1) == FIRST[2:]


def test_a_processed_file_keeps_its_own_bad_spans(tmp_path):
    source = raw().set_annotations(mne.Annotations([5], [1], ["BAD_muscle"]))
    source.save(path := tmp_path / "sub-1_task-a_proc-clean_raw.fif", verbose="error")
    rows = "".join(f"{second}\t0\tgo\n" for second in (2, 5, 8))
    (tmp_path / "sub-1_task-a_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    assert onsets(path, "go") == [2 * SFREQ, 8 * SFREQ]


@pytest.mark.parametrize("epoch", [(0, 1), (-1, -0.1)])
def test_events_at_which_nothing_was_recorded_are_dropped_and_named(tmp_path, epoch):
    stamps = np.arange(LENGTH) / SFREQ + 5 * (np.arange(LENGTH) >= 20 * SFREQ)
    table = pd.DataFrame(DATA, columns=NAMES).assign(time=stamps)
    rows = "".join(f"{second},2,go\n" for second in (-7, -1, 10, 22, 30, 50))
    (marks := tmp_path / "a.csv").write_text(f"onset,duration,description\n{rows}")
    recording = cut(table, "go", annotation_file=marks, epoch=epoch)
    assert recording.epoch_events.tolist() == pytest.approx([10, 30])
    for second in (-7, -1, 22, 50):
        assert f"(at {second}.0 s, outside the recording)" in recording.notes[-1]


def test_times_are_the_recordings_own(monkeypatch):
    # A lone jolt would otherwise be taken out, as its trial's own response.
    monkeypatch.setattr("phasecoupling._recordings.prepare.evoked.find_variation", lambda _: None)
    data = signals(80)
    seconds = 2.0 + 3 * np.arange(25)
    data[round(31.9 * SFREQ) : round(32.05 * SFREQ)] *= 40  # as a window begins
    source = raw(data).set_annotations(mne.Annotations(seconds, 0, "go"))
    trials = {"events": "go", "epoch": (-1, 2), "tmin": 0, "tmax": 1}
    fit = quick_fit(source, **trials)
    assert fit.settings["recorded_seconds"] == 80
    assert "The loudest lie at 32.0" in " ".join(fit.notes)
    found = pc.states(source, n_states=1, penalty=0.1, check=False, **trials)
    np.testing.assert_allclose(found.annotations().onset, seconds, atol=0.05)
    assert found.times[[0, -1]].tolist() == pytest.approx([2, 75])


def test_spikes_keep_their_times_when_trials_are_cut(rng):
    source = raw().set_annotations(mne.Annotations(ONSETS / SFREQ, 0, "go"))
    spikes = np.unique(rng.integers(LENGTH, size=400))
    options = make_options(band=(8, 12), events="go", epoch=(-1, 1), spikes={"u": spikes / SFREQ})
    selection = prepare_signals(source, options)
    train = selection.recording.read(selection.channels[-1:], 0, selection.recording.length)[0]
    fired = selection.recording.session_seconds(np.flatnonzero(selection.chosen & (train > 0.5)))
    in_trials = np.abs(spikes[:, None] - ONSETS).min(axis=1) <= SFREQ
    np.testing.assert_allclose(fired * SFREQ, spikes[in_trials])


def test_a_bdf_file_whose_unused_lines_are_high(tmp_path):
    import edfio

    parts = [edfio.BdfSignal(x, SFREQ, label=name) for x, name in zip(DATA.T, NAMES, strict=True)]
    full = (-(2**23), 2**23 - 1)
    status = (pulses([202, 3]) + 0x1CFF00).astype(float)
    parts.append(edfio.BdfSignal(status, SFREQ, label="Status", physical_range=full))
    edfio.Bdf(parts).write(tmp_path / "a.bdf")
    assert onsets(tmp_path / "a.bdf", 202) == FIRST


def test_brainvision_samples_named_dat_are_read_with_their_header(tmp_path):
    WRITERS["a.vhdr"](header := tmp_path / "a.vhdr", DATA, NAMES)
    header.write_text(header.read_text("utf-8").replace("a.eeg", "a.dat"), "utf-8")
    (tmp_path / "a.eeg").rename(tmp_path / "a.dat")
    assert open_source(tmp_path / "a.dat", make_options()).names == NAMES


def test_an_event_that_opens_a_block_belongs_to_it():
    source = raw().set_annotations(mne.Annotations(ONSETS / SFREQ, 0, "go"))
    source.annotations.append(ONSETS[0] / SFREQ, 18, "block")
    fit = quick_fit(source, events="go", epoch=(-1, 2), annotation="block")
    assert "6 of the 12 events" in fit.summary


def test_a_stimulus_that_lasts_until_the_response_does_not_label_it():
    source = raw(DATA)
    starts = np.r_[ONSETS, ONSETS + SFREQ] / SFREQ
    source.set_annotations(
        mne.Annotations(starts, [2] * 12 + [0] * 12, ["stim"] * 12 + ["resp"] * 12)
    )
    options = make_options(band=(8, 12), events="stim,resp", epoch=EPOCH, annotation="stim")
    alone = make_options(band=(8, 12), events="stim", epoch=EPOCH)
    chosen = [prepare_signals(source, each).chosen.sum() for each in (options, alone)]
    assert chosen[0] == chosen[1]


def test_a_triggers_code_outranks_a_labels_tag():
    source = with_lines({"STI 014": pulses([1, 2])})
    source.set_annotations(mne.Annotations([1, 10, 20], 0, ["block/1", "block/7", "block/7"]))
    assert onsets(source, "1") == FIRST
    assert onsets(source, "7") == [10 * SFREQ, 20 * SFREQ]


def test_a_lost_sample_does_not_split_a_pulse():
    line = pulses([1], width=50).astype(float)
    line[ONSETS + 30] = np.nan
    assert onsets(with_lines({"STI 014": line}), "1") == ONSETS.tolist()


def test_a_file_whose_name_starts_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("~old.npy", DATA)
    assert len(quick_fit("~old.npy", sfreq=SFREQ).names) == 4
