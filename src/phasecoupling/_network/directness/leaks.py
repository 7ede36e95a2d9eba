"""Find one band's leakage, as the symmetric mixing whose undoing leaves most pairs empty.

The innovations misjudge leakage in two ways. Sensor noise is not mixed, and hides a part of it. A
link that is faster than a sample passes for it. The band itself gives a second opinion: leakage
spreads each link to the channels beside its two ends, and a true link spreads nothing.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from phasecoupling._method.kernels import pack
from phasecoupling._models.direct_rule import RULE
from phasecoupling._recordings.prepare.sub_band_cuts import coefficients_by_height

_STEPS_PER_WIDTH = 50
_UNIT = 0.02  # of the unknowns, which makes the optimiser's first step a small one


def usual_leaks(mixing: NDArray) -> NDArray:
    """For each pair, the leak that would be no surprise.

    Only the pattern of `mixing` counts. Noise can dilute a faint rhythm's leakage to any size.
    """
    seen = np.abs(mixing - np.diag(mixing.diagonal()))
    largest = np.median(seen.max(axis=1)) + 1e-12
    return np.hypot(RULE.any_leak, RULE.seen_leak * seen / largest)


def band_parts(values: NDArray) -> NDArray:
    """(part, d, d): the covariances of neighbouring frequencies of (n, d) `values`.

    A link turns its phase from one side of a rhythm's peak to the other, however short its delay.
    Leakage does not. So the parts are narrow where the spectrum is high.
    """
    n, d = values.shape
    parts = coefficients_by_height(values, RULE.leak_parts)
    sums = np.array([part.T @ part.conj() for part in parts])
    # Each gets d samples' worth of the whole band, so that even a narrow one has an inverse.
    sums += sums.sum(axis=0) * d / n
    return sums * d / sums.trace(0, 1, 2).real[:, None, None]


def network_density(
    mixing: NDArray, factors: NDArray, blinds: NDArray, width: float
) -> tuple[float, NDArray, NDArray]:
    """A sum that is least where most pairs are empty, and its slopes in `mixing` and `factors`.

    In each part of the band, the sources' precision is mixing' (blind + factors factors^H) mixing.
    A pair is empty if its partial coherence is below `width` in all the parts.
    """
    parts, d, _ = blinds.shape
    others = ~np.eye(d, dtype=bool)
    packed = pack(blinds + factors @ factors.conj().mT)  # real products take half of the time
    half = packed @ mixing
    inverse = mixing.T @ half
    diagonal = inverse.diagonal(0, 1, 2)
    scales = diagonal[:, :, None] * diagonal[:, None]
    squares = (inverse**2 + inverse.mT**2) / (2 * scales)
    pooled = squares.mean(axis=0) + width**2
    weights = others / (parts * pooled)
    slope = weights * inverse / scales
    slope[:, range(d), range(d)] = -(weights * squares).sum(axis=2) / diagonal
    by_mixing = (half @ slope.mT + packed.mT @ mixing @ slope).sum(axis=0)
    # A packed W stands for ((1 + i) W + (1 - i) W') / 2.
    mixed = (mixing.T @ factors).view(float)
    turned = (1 + 1j) * (slope @ mixed).view(complex) + (1 - 1j) * (slope.mT @ mixed).view(complex)
    return np.log(pooled[others]).sum() / 2, by_mixing, mixing @ turned


def sparsest_mixing(
    blinds: NDArray, start: NDArray, factors: NDArray, usual: NDArray, noise: float
) -> NDArray:
    """The symmetric mixing that has few leaks, and whose sources have few links.

    `blinds` holds the precision of each part of the band, in the unit in which `start` is
    symmetric. A mixing that could be lopsided would cancel one-way links that have little lag.
    `factors` is the V of `low_rank.restored`, for the channels. It is fitted anew in each part.
    """
    parts, d, _ = blinds.shape
    roots = np.sqrt(blinds.diagonal(0, 1, 2).real)[..., None]
    source_roots = np.sqrt((start.T @ blinds.real.mean(axis=0) @ start).diagonal())
    # A leak counts by what it does to the smaller of its two channels.
    units = np.minimum.outer(source_roots, source_roots) / np.maximum.outer(
        source_roots, source_roots
    )

    is_possible = start != 0

    def fitted(unknowns: NDArray) -> tuple[NDArray, NDArray]:
        change, shifts = np.split(_UNIT * unknowns, [d * d])
        change = change.reshape(d, d)
        shifts = shifts.view(complex).reshape(parts, *factors.shape)
        return start + is_possible * units * (change + change.T) / 2, roots * (factors + shifts)

    def cost(unknowns: NDArray, width: float) -> tuple[float, NDArray]:
        mixing, terms = fitted(unknowns)
        density, by_mixing, by_terms = network_density(mixing, terms, blinds, width)
        leaks = (mixing - np.eye(d)) / units
        leaked = 2 * leaks**2 + usual**2
        slope = is_possible * (units * by_mixing + 2 * leaks / leaked)
        slopes = np.append((slope + slope.T) / 2, (roots * by_terms).ravel().view(float))
        return density + np.log(leaked).sum() / 2, _UNIT * slopes

    solution = np.zeros(d * d + 2 * parts * factors.size)
    limit = {"maxiter": _STEPS_PER_WIDTH}
    # A wide width has few local optima, and leads the narrow one to a good one.
    for width in RULE.leak_widths:
        solution = minimize(
            cost, solution, (max(width, noise),), "L-BFGS-B", jac=True, options=limit
        ).x
    return fitted(solution)[0]
