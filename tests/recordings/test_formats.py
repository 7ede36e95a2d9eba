import edfio
import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat
from signals import NAMES, SFREQ, assert_same_fit, quick_fit, raw, signals

import phasecoupling as pc

pytestmark = pytest.mark.filterwarnings("ignore:p-values are withheld")


def write(path):
    data, suffix = signals(), path.suffix
    if suffix == ".fif":
        raw().save(path, verbose="error")
    elif suffix == ".npy":
        np.save(path, data.T)
    elif suffix == ".npz":
        np.savez(path, eeg=data, sfreq=SFREQ, ch_names=NAMES)
    elif path.name == "v73.mat":
        with h5py.File(path, "w", userblock_size=512) as file:
            for key, value in {"eeg": data.T, "fs": [[float(SFREQ)]]}.items():
                file.create_dataset(key, data=value).attrs["MATLAB_class"] = np.bytes_("double")
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    elif suffix == ".mat":
        savemat(path, {"rec": {"eeg": data.T, "srate": SFREQ, "labels": np.array(NAMES, object)}})
    else:
        mne.export.export_raw(path, raw(), verbose="error")
    return path


FILES = ["a.edf", "a.bdf", "a.vhdr", "a.set", "any name.fif", "a.npy", "a.npz", "v5.mat", "v73.mat"]


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_fit(tmp_path, name):
    fit = quick_fit(write(tmp_path / name), sfreq=SFREQ if name == "a.npy" else None)
    assert_same_fit(fit, atol=1e-3)
    assert fit.names == (list("0123") if name in ("a.npy", "v73.mat") else NAMES)


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused(tmp_path, name):
    path = write(tmp_path / name)
    victim = path.with_suffix(".eeg") if name == "a.vhdr" else path
    victim.write_bytes(victim.read_bytes()[: victim.stat().st_size // 2 + 1])
    with pytest.raises(pc.InputError, match="truncated"):
        quick_fit(path, sfreq=SFREQ)


@pytest.mark.parametrize("name", ["trials.fif", "trials.set"])
def test_epochs_files(tmp_path, name):
    epochs = mne.make_fixed_length_epochs(raw(), 2, preload=True, verbose="error")
    (epochs.save if name.endswith("fif") else epochs.export)(tmp_path / name, verbose="error")
    assert_same_fit(quick_fit(tmp_path / name), quick_fit(epochs))


def edf(columns, rates, annotations=()):
    channels = zip(columns, rates, NAMES, strict=True)
    parts = [edfio.EdfSignal(values, rate, label=name) for values, rate, name in channels]
    return edfio.Edf(parts, annotations=annotations)


def test_gaps_in_a_discontinuous_edf_are_respected(tmp_path):
    content = edf(signals().T, [SFREQ] * 4, [edfio.EdfAnnotation(75, 10, "late")]).to_bytes()
    for second in range(20, 40):  # the second half was recorded 50 s later
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 50))
    path = tmp_path / "gaps.edf"
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    assert quick_fit(path).settings["spans"] == 2
    expected = quick_fit(signals()[25 * SFREQ : 35 * SFREQ], sfreq=SFREQ)
    assert_same_fit(quick_fit(path, annotation="late"), expected, atol=1e-3)
    assert_same_fit(quick_fit(path, tmin=75, tmax=85), expected, atol=1e-3)


def test_a_slow_channel_is_not_fitted_above_its_own_nyquist(tmp_path):
    *fast, slow = signals().T
    edf([*fast, slow[::8]], [SFREQ] * 3 + [SFREQ // 8]).write(tmp_path / "mixed.edf")
    left_out = quick_fit(tmp_path / "mixed.edf").left_out
    assert left_out == {"Oz": "recorded at 16 Hz, too slowly for this band"}
    assert quick_fit(tmp_path / "mixed.edf", band=(2, 5)).names == NAMES


def test_several_arrays_need_a_choice(tmp_path):
    np.savez(tmp_path / "two.npz", before=signals(seed=1), after=signals(), fs=SFREQ)
    with pytest.raises(pc.InputError, match=r"--variable.*before \(5120, 4\)"):
        quick_fit(tmp_path / "two.npz")
    assert_same_fit(quick_fit(tmp_path / "two.npz", variable="after"))


@pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
@pytest.mark.parametrize(
    ("name", "channels", "sfreq", "seconds", "tested"),
    [
        ("eeg/S001R01.edf", 64, 160, 60.2, True),
        ("eeg/S001R02.edf", 64, 160, 60.2, True),
        ("eeg/S001R04.edf", 64, 160, 124.5, True),
        ("ecog/sample_ecog.edf", 76, 999.412, 21.67, False),
        ("formats/test.vhdr", 26, 1000, 7.9, False),
        ("formats/participant2-epo.fif", 31, 500, 36.07, False),
        ("formats/openbci_v6.txt", 8, 250, 89.96, True),
        ("formats/muselsl_ssvep_2017-09-14.csv", 4, 256, 120.05, True),
    ],
)
def test_real_recordings(shared, name, channels, sfreq, seconds, tested):
    fit = quick_fit(shared / name)
    assert len(fit.names) == channels
    assert fit.settings["sfreq"] == pytest.approx(sfreq, rel=1e-3)
    assert fit.settings["seconds"] == pytest.approx(seconds, abs=0.1)
    assert tested != any("withheld" in warning for warning in fit.warnings)


def test_the_default_ecog_fit_predicts_held_out_data(shared):
    path, options = shared / "ecog/sample_ecog.edf", {"band": (4, 8), "channels": "C1-C64"}
    held_out = quick_fit(path, tmin=17, **options).phases
    assert quick_fit(path, tmax=17, penalty=None, **options).score(held_out) > 0
    assert quick_fit(path, tmax=17, penalty=0, **options).score(held_out) < 0
