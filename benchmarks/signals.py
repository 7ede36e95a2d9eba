"""From signals to tested edges."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from mne_connectivity import spectral_connectivity_epochs
from numpy.typing import NDArray

import phasecoupling as pc
from benchmarks.inputs import BAND, SFREQ, gaussian_tree, tree_signals
from benchmarks.measure import (
    Row,
    duration,
    in_turns,
    one_pass,
    peak_gigabytes,
    peer_row,
    ratio_row,
    timed,
)
from phasecoupling._models.cross_validation import cross_validate
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import estimator_for
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import ModelSpec
from phasecoupling._network.fit.result import new_fit


def tested_fit(signals: NDArray, band: tuple[int, int] = BAND, **options: Any) -> pc.Fit:
    fit = pc.fit_recording(signals, band, SFREQ, progress=False, **options)
    fit.edges()
    return fit


def against_plv() -> Iterator[Row]:
    signals = tree_signals(128, 600)
    epochs = signals.reshape(len(signals), -1, 2 * SFREQ).swapaxes(0, 1)
    band = {"fmin": BAND[0], "fmax": BAND[1], "faverage": True}
    plv = partial(spectral_connectivity_epochs, epochs, method="plv", sfreq=SFREQ, **band)

    def ours(**options: str) -> None:
        tested_fit(signals, BAND, **options).lagged_test()

    lean = partial(ours, model="amplitude", leakage="keep")
    baseline, default, leaner = in_turns([plv, ours, lean], 2)
    work = "`fit_recording`, `edges` and `lagged_test`, 128 channels, 10 minutes"
    yield peer_row(work, default, baseline, 1, "tested edges take", "PLV")
    yield ratio_row('The same with `model="amplitude", leakage="keep"`', leaner, baseline, 0.7)


def wide_band() -> Iterator[Row]:
    ours = partial(tested_fit, tree_signals(64, 300))
    seconds, baseline = in_turns([partial(ours, (30, 80)), ours], 2)
    work = "`fit_recording` and `edges`, 64 channels, 5 minutes: 30 to 80 Hz against 8 to 12 Hz"
    yield ratio_row(work, seconds, baseline, 3)


def amplitude_1024() -> Iterator[Row]:
    observed = gaussian_tree(1024, 20_000)
    spec = ModelSpec("amplitude", ("amplitude",))
    names = list(map(str, range(observed.phases.shape[1])))

    def work() -> None:
        correlation = pc.phase_correlation(observed.phases)
        data = FitData(observed, spec, correlation, SampleSize(20_000))
        estimate = estimator_for("amplitude", data).estimate(0.0)
        fit = new_fit(data, names, 0.0, estimate, {})
        fit.lazy.progress = False
        fit.edges()

    seconds = timed(work)[0]
    passes = seconds / one_pass(observed.phases, 2)
    yield Row(
        "Amplitude model's fit and tests, d = 1,024, n = 20,000",
        f"{passes:.1f} passes ({seconds:.1f} s)",
        "10 passes",
        passes <= 10,
    )


def sparse_amplitude_1024() -> Iterator[Row]:
    observed = gaussian_tree(1024, 5000)
    correlation = pc.phase_correlation(observed.phases)

    def work(sparse: bool) -> None:
        spec = ModelSpec("amplitude", ("amplitude",), sparse=sparse)
        data = FitData(observed, spec, correlation, SampleSize(5000))
        estimator = estimator_for("amplitude", data)
        estimator.estimate(cross_validate(estimator, data).best)

    seconds = timed(partial(work, True))[0]
    memory = peak_gigabytes()
    dense = timed(partial(work, False))[0]
    yield Row(
        "Sparse amplitude fit, d = 1,024, n = 5,000, against the cross-validated dense one",
        f"{seconds / dense:.1f} times ({duration(seconds)}), {memory:.1f} GB",
        "10 times, 4 GB",
        seconds <= 10 * dense and memory <= 4,
    )
