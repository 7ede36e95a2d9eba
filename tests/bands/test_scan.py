import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from signals import NAMES, SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._network.edges.significance import false_discovery_of_pairs
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.extraction import Extraction, extract_together
from phasecoupling._recordings.prepare.preparation import prepare_signals

BANDS = [(3, 7), (10, 14), (18, 26)]
pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def planted(rng, shape, interval):
    """Cz follows Fz at 11 to 13 Hz, within an interval of the last axis."""
    data = rng.standard_normal(shape)
    rhythm = sosfiltfilt(
        butter(6, (11, 13), "band", fs=SFREQ, output="sos"), rng.standard_normal(data[0].shape)
    )
    data[0] += 3 * rhythm
    data[1, ..., interval] += 3 * np.roll(rhythm, 2, axis=-1)[..., interval]
    return data


def found(table):
    rows = table[table["q_value"] < 0.01]
    return set(zip(rows["band"], rows["time"], rows["channel_a"] + rows["channel_b"], strict=True))


def test_a_link_appears_in_its_band_and_interval_alone(rng):
    data = planted(rng, (4, 240 * SFREQ), slice(80 * SFREQ, 160 * SFREQ))
    table = pc.scan(raw(data.T), BANDS, window=40, step=40)
    assert found(table) == {("10-14", 100, "FzCz"), ("10-14", 140, "FzCz")}
    assert len(table) == 3 * 6 * 6
    assert (table.groupby("band")["penalty"].nunique() == 1).all()
    by_cell = table["p_value"].to_numpy().reshape(-1, 6)
    np.testing.assert_array_equal(table["q_value"], false_discovery_of_pairs(by_cell).ravel())
    (dots,) = (
        line for line in pc.plot_scan(table, "cz", "Fz").axes[0].lines if len(line.get_xdata())
    )
    assert dots.get_xydata().tolist() == [[100, 12], [140, 12]]


def test_across_trials_at_many_times(rng):
    data = planted(rng, (4, 120, 7 * SFREQ), slice(3 * SFREQ, 4 * SFREQ)).swapaxes(0, 1)
    epochs = mne.EpochsArray(data, mne.create_info(NAMES, SFREQ, "eeg"), tmin=-3, verbose="error")
    table = pc.scan(epochs, BANDS, times=[-2, -1, 0.5, 2, 3])
    assert found(table) == {("10-14", 0.5, "FzCz")}
    alone = pc.fit_recording(epochs, BANDS[1], across_trials_at=0.5).edges()
    np.testing.assert_allclose(
        table.query("band == '10-14' & time == 0.5")["p_value"], alone["p_value"]
    )
    assert found(pc.scan(epochs, BANDS, window=1, times=[-1.5, 0.5, 2.5])) == found(table)


def test_each_band_is_the_fit_of_that_band():
    table = pc.scan(raw(), BANDS)
    for (low, high), (_, rows) in zip(BANDS, table.groupby("band_low"), strict=True):
        alone = pc.fit_recording(raw(), (low, high), model="auto", check=False).edges()
        np.testing.assert_allclose(rows[["plv", "p_value"]], alone[["plv", "p_value"]])


def test_many_bands_read_each_sample_once(monkeypatch):
    from phasecoupling._recordings.prepare.extraction import plan_filtering

    monkeypatch.setattr("phasecoupling._recordings.prepare.windows.BLOCK_VALUES", 2000)
    options = [Options(band=band) for band in [(1, 2), *BANDS]]
    selection = prepare_signals(raw(), options[0])
    extractions = [Extraction(selection, each, plan_filtering(selection, each)) for each in options]
    read, spans = selection.recording.read, []
    selection.recording.read = lambda *arguments: spans.append(arguments[1:]) or read(*arguments)
    extract_together(selection, extractions, False)
    assert sum(stop - start for start, stop in spans) == len(signals())
    whole = pc.band_phases(signals(), SFREQ, BANDS[0])[:: extractions[1].windows[0].band.decimation]
    np.testing.assert_allclose(np.cos(extractions[1].finish().samples.phases - whole), 1, atol=1e-6)


def test_windows_in_a_bad_span_are_named_and_short_ones_are_not_tested():
    recording = raw().set_annotations(mne.Annotations([10], [10], ["bad"]))
    with pytest.warns(pc.DataWarning, match="windows at 15 s hold too little"):
        assert pc.scan(recording, [(8, 20)], window=10, step=10)["time"].unique().tolist() == [
            5,
            25,
            35,
        ]
    with pytest.warns(pc.DataWarning, match="4 of the 4 fits, the pairs. p-values are withheld"):
        assert pc.scan(raw(), [(8, 12)], window=2, step=10)["p_value"].isna().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bands": [8, 12, 30]}, "pairs of frequencies"),
        ({"bands": [(8, 80)]}, "Nyquist"),
        ({"window": 100}, "longer than"),
        ({"window": 0.1}, "No window"),
        ({"times": [1, 2]}, "no epochs"),
        ({"step": 1}, "needs a window"),
        ({"phases": True}, "no option 'phases'"),
        ({"chanels": "Fz"}, "no option 'chanels'"),
    ],
)
def test_bad_scans_are_refused(options, cause):
    with pytest.raises(pc.InputError, match=cause):
        pc.scan(raw(), **options)
