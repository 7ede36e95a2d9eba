"""Find the leakage that is left in one band, as the mixing whose undoing leaves most pairs empty.

Sensor noise is not mixed as the sources are. Where it rules the innovations, they show only a part
of the leakage in a rhythm's band. Leakage spreads each link to the channels beside its two ends,
and a true link without lag spreads nothing. So the band itself can often tell the two apart.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize

from phasecoupling._core.direct_rule import RULE
from phasecoupling._solvers.precision import partial_coherency

_PARTS = 4  # of a band
_WIDTHS, _STEPS_PER_WIDTH = 3, 100
_UNIT = 0.02  # of the unknowns, which makes the optimiser's first step a small one


def usual_leaks(mixing: NDArray) -> NDArray | None:
    """For each pair, the leak that would be no surprise. None if `mixing` shows no leakage."""
    seen = np.sqrt(np.abs(mixing * mixing.T) / np.outer(*[np.abs(mixing.diagonal())] * 2))
    np.fill_diagonal(seen, 0)
    if (largest := np.median(seen.max(axis=1))) < RULE.least_leak:
        return None
    return np.hypot(RULE.any_leak, RULE.seen_leak * seen / largest)


def lagged_squares(values: NDArray) -> NDArray:
    """About each pair's squared partial coherence, as far as lag shows it. `values` is (n, d).

    A link turns its phase from one side of a rhythm's peak to the other, however short its delay.
    Leakage does not. So the band is cut into parts of equal power, and their imaginary parts count.
    """
    spectrum = np.fft.fft(values, axis=0)
    power = (np.abs(spectrum) ** 2).sum(axis=1)
    edge = uniform_filter1d(power, 1 + len(power) // 8, mode="wrap").argmin()
    order = np.roll(np.arange(len(power)), -edge)
    cuts = np.searchsorted(np.cumsum(power[order]) / power.sum(), np.arange(1, _PARTS) / _PARTS)
    residuals = spectrum @ np.linalg.pinv(spectrum.conj().T @ spectrum, 1e-6, hermitian=True)
    squares = [
        partial_coherency(residuals[part].T @ residuals[part].conj()).imag ** 2
        - (power[part] ** 2).sum() / power[part].sum() ** 2 / 2  # what noise gives
        for part in np.split(order, cuts)
        if len(part)
    ]
    return 2 * np.maximum(np.mean(squares, axis=0), 0)  # the real part is about as large


def leak_cost(
    leaks: NDArray, factors: NDArray, blind: NDArray, usual: NDArray, floor: NDArray
) -> tuple[float, NDArray, NDArray]:
    """The density of the network plus that of the leaks, and its slopes in `leaks` and `factors`.

    The network's precision is (I + leaks)' blind (I + leaks) + factors factors^H. A pair gains
    nothing by a squared partial coherence below its `floor`.
    """
    d = len(blind)
    others, mixing = ~np.eye(d, dtype=bool), np.eye(d) + leaks
    half = blind @ mixing
    inverse = mixing.T @ half + factors @ factors.conj().T
    own = inverse.diagonal().real
    squares = (inverse.real**2 + inverse.imag**2) / np.outer(own, own)
    weights = others / (squares + floor)
    slope = weights * inverse / np.outer(own, own)
    np.fill_diagonal(slope, -(weights * squares).sum(axis=1) / own)
    leaked = leaks**2 + leaks.T**2 + usual**2
    cost = np.log((squares + floor) * leaked)[others].sum() / 2
    return cost, 2 * others * ((half @ slope).real + leaks / leaked), 2 * slope @ factors


def further_mixing(
    blind: NDArray, factors: NDArray, usual: NDArray, lagged: NDArray, noise: float
) -> NDArray:
    """The real M with a unit diagonal for which M' `blind` M is sparsest, and M itself is sparse.

    `factors` is the V of `low_rank.restored`, which is fitted along with M. A pair is not empty
    while it has `lagged_squares`, so nothing is gained by cancelling a link that shows its lag.
    """
    d, root = len(blind), np.sqrt(blind.diagonal().real)
    scaled = -partial_coherency(blind)

    def parts(unknowns: NDArray) -> tuple[NDArray, NDArray]:
        leaks, shifts = np.split(_UNIT * unknowns, [d * d])
        return leaks.reshape(d, d), factors + shifts.view(complex).reshape(factors.shape)

    def cost(unknowns: NDArray, width: float) -> tuple[float, NDArray]:
        value, by_leaks, by_factors = leak_cost(*parts(unknowns), scaled, usual, lagged + width**2)
        return value, _UNIT * np.append(by_leaks, by_factors.ravel().view(float))

    found, limit = np.zeros(d * d + 2 * factors.size), {"maxiter": _STEPS_PER_WIDTH}
    # A wide width has few local optima, and leads the narrower ones to a good one.
    for width in np.geomspace(RULE.leak_widths[0], max(noise, RULE.leak_widths[1]), _WIDTHS):
        found = minimize(cost, found, (width,), "L-BFGS-B", jac=True, options=limit).x
    return (np.eye(d) + parts(found)[0]) * root / root[:, None]
