"""Split R-hat and effective sample size (Gelman et al., Bayesian Data Analysis, 3rd edition)."""

import numpy as np
from numpy.typing import NDArray

_PAIRS = 12


def invariants(chains: NDArray, energies: NDArray) -> dict[str, NDArray]:
    """Traces (chain, draw) that a common rotation of all phases leaves unchanged."""
    channels = chains.shape[2]
    traces = {"energy": energies}
    for i in np.unique(np.linspace(0, channels - 1, _PAIRS).astype(int)):
        # Neighbours and distant channels, in turn.
        low, high = sorted((int(i), int(i + (channels // 2 if i % 2 else 1)) % channels))
        difference = chains[:, :, low].astype(float) - chains[:, :, high]
        traces[f"cos({low}-{high})"] = np.cos(difference)
        traces[f"sin({low}-{high})"] = np.sin(difference)
    return traces


def rhat_and_ess(trace: NDArray) -> tuple[float, float]:
    """Both are NaN where the chains are too short to tell."""
    half = trace.shape[1] // 2
    if half < 4:
        return np.nan, np.nan
    split = np.concatenate([trace[:, :half], trace[:, -half:]])
    within = split.var(axis=1, ddof=1).mean()
    pooled = within * (half - 1) / half + split.mean(axis=1).var(ddof=1)
    if pooled == 0:
        return 1.0, float(split.size)
    if within == 0:
        return np.inf, float(len(trace))

    spectrum = np.fft.rfft(split - split.mean(axis=1, keepdims=True), 2 * half)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[:half] / half
    correlation = 1 - (within - covariance) / pooled
    correlation[0] = 1
    # Geyer's initial monotone sequence.
    pairs = correlation[: half // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(np.sqrt(pooled / within)), float(split.size / max(time, 1 / np.log10(split.size)))
