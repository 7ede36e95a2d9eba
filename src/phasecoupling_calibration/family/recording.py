"""What a lab does to signals before we see them: mixing, noise, a reference, and cleaning."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling_calibration.family.head import through_a_head
from phasecoupling_calibration.generators import SignalMaker

_JOLT_SIZE, _JOLT_SECONDS, _SECONDS_PER_JOLT = 30, 0.25, 10


def _band_size(signals: NDArray, maker: SignalMaker) -> NDArray:
    """Each channel's amplitude within the band, in its first minute, up to a shared factor."""
    start = signals[:, : 60 * maker.sfreq]
    frequencies = np.fft.rfftfreq(start.shape[1], 1 / maker.sfreq)
    inside = (maker.band[0] <= frequencies) & (frequencies <= maker.band[1])
    return np.linalg.norm(np.fft.rfft(start)[:, inside], axis=1, keepdims=True)


def noise_like(signals: NDArray, count: int, maker: SignalMaker) -> NDArray:
    """In the band, each is as large as a quiet channel, which is about the size of one source."""
    noise = maker.sources(count)
    return noise * np.quantile(_band_size(signals, maker), 0.25) / _band_size(noise, maker)


def mixed(signals: NDArray, kind: str, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
    """The channels, and each sensor's weight in each of them."""
    d = len(signals)
    if kind == "head model":
        mixing, sensors = through_a_head(d, rng)
        return mixing @ signals, sensors
    if kind == "neighbours":  # on a grid, each picks up a share of those beside it
        places = np.column_stack(np.divmod(np.arange(d), round(d**0.5)))
        beside = np.abs(places[:, None] - places).sum(axis=2) == 1
        signals = signals + rng.uniform(0.1, 0.3) * beside @ signals
    return signals, np.eye(d)


def with_noise(signals: NDArray, sensors: NDArray, kind: str, maker: SignalMaker) -> NDArray:
    if kind == "none":
        return signals
    count, rng = sensors.shape[1], maker.rng
    sizes = rng.uniform(0.2, 0.7) if kind == "equal" else rng.uniform(0, 0.9, (count, 1))
    return signals + sensors @ (sizes * noise_like(signals, count, maker))


def with_jolts(signals: NDArray, maker: SignalMaker) -> NDArray:
    """Brief, loud and unmarked. Each has a pattern of its own over the channels."""
    (d, times), rng = signals.shape, maker.rng
    length, size = round(_JOLT_SECONDS * maker.sfreq), _JOLT_SIZE * np.median(signals.std(axis=1))
    jolted = signals.copy()
    for start in rng.integers(times - length, size=round(maker.seconds / _SECONDS_PER_JOLT)):
        course = np.hanning(length) * rng.standard_normal(length)
        jolted[:, start : start + length] += size * rng.standard_normal((d, 1)) * course
    return jolted


def cleaned(signals: NDArray, kind: str, rng: np.random.Generator) -> NDArray:
    """One to three dimensions are lost, and at most one for each eight channels."""
    if kind == "none":
        return signals
    d = len(signals)
    count = int(rng.integers(1, np.clip(d // 8, 1, 3) + 1))
    if kind == "interpolation":
        order, mended = rng.permutation(d), signals.copy()
        for bad in order[:count]:
            neighbours = rng.choice(order[count:], 4, replace=False)
            mended[bad] = rng.dirichlet(np.ones(4)) @ signals[neighbours]
        return mended
    # A component reaches all channels or, as an eye's does, mostly a few.
    weights = rng.standard_normal((d, count)) * rng.random((d, count)) ** rng.choice([0, 4])
    patterns = weights if kind == "projection" else signals @ (signals.T @ weights)
    return signals - patterns @ np.linalg.solve(weights.T @ patterns, weights.T @ signals)


def referenced(signals: NDArray, kind: str, maker: SignalMaker) -> NDArray:
    if kind == "noisy":
        return signals - maker.rng.uniform(0.3, 1.5) * noise_like(signals, 1, maker)
    if kind == "average":
        return signals - signals.mean(axis=0)
    if kind == "two averages":
        return np.vstack([half - half.mean(axis=0) for half in np.array_split(signals, 2)])
    return signals


def recorded(
    signals: NDArray, kinds: dict[str, str], maker: SignalMaker, cleaning_seed: int | None = None
) -> NDArray:
    """Labs clean before they change the reference, or after. One seed cleans recordings alike."""
    signals = with_noise(*mixed(signals, kinds["mixing"], maker.rng), kinds["noise"], maker)
    if kinds["jolts"] != "none":
        signals = with_jolts(signals, maker)
    cleaner = maker.rng if cleaning_seed is None else np.random.default_rng(cleaning_seed)
    if kinds["reference"] == "noisy" or cleaner.random() < 0.5:
        return cleaned(referenced(signals, kinds["reference"], maker), kinds["cleaning"], cleaner)
    return referenced(cleaned(signals, kinds["cleaning"], cleaner), kinds["reference"], maker)
