"""Undo what ignoring some directions does to a precision matrix.

A precision that is blind to r directions, such as a common reference or removed components, is the
true one less a term V V^H of rank r. That term links every pair. Where most pairs have no edge,
their partial coherencies show the term alone, and a robust fit recovers it. That fit has several
local optima, so it is run from several starts.
"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._models.amplitude.precision import partial_coherency
from phasecoupling._models.direct_rule import RULE

_MOST_STEPS = 200
_SEARCH_STEPS = 40
_STEPS_PER_WIDTH = 10
_SETTLED = 1e-4  # of the noise
_MOST_SEARCHED_ENTRIES = 16_384  # many channels leave little doubt
_NO_COLUMNS = np.zeros((1, 0))


def _adjoint(matrices: NDArray) -> NDArray:
    return matrices.conj().swapaxes(-1, -2)


def _term(factors: NDArray, fixed: NDArray) -> tuple[NDArray, NDArray]:
    """For each factor V: its term, and the U for which a change E of V adds E U^H + U E^H to it.

    The last columns of V may each have a `fixed` partner k. Their term is v k^H + k v^H - k k^H.
    """
    if not fixed.size:
        return factors @ _adjoint(factors), factors
    partners = factors.copy()
    partners[..., -fixed.shape[1] :] = fixed
    return factors @ _adjoint(partners) + partners @ _adjoint(factors - partners), partners


def _step(coherency: NDArray, factors: NDArray, width: float, fixed: NDArray) -> NDArray:
    """Reweighted least squares: a pair that misses by far more than `width` counts little.

    It lowers the sum over pairs of log(|c_ij - (V V^H)_ij|^2 + width^2), for the coherencies c.
    """
    starts, d, rank = factors.shape
    term, partners = _term(factors, fixed)
    residual = coherency - term
    weights = 1 / (residual.real**2 + residual.imag**2 + width**2)
    np.einsum("sii->si", weights)[:] = 0
    products = (partners[..., None] * partners[:, :, None].conj()).reshape(starts, d, -1)
    grams = (weights @ products.view(float)).view(complex).reshape(starts, d, rank, rank)
    diagonals = np.einsum("sdii->sdi", grams)
    diagonals += 1e-3 * diagonals.real.sum(axis=-1, keepdims=True) + 1e-300
    # Each row's own best step, half way: all at once would overshoot by turns.
    return np.linalg.solve(grams, ((weights * residual) @ partners)[..., None])[..., 0] / 2


def _refined(
    coherency: NDArray, factors: NDArray, width: float, steps: int, fixed: NDArray = _NO_COLUMNS
) -> NDArray:
    for _ in range(steps):
        change = _step(coherency, factors, width, fixed)
        factors = factors + change
        if np.abs(change).max() * np.abs(factors).max() < _SETTLED * width:
            break
    return factors


def _starts(coherency: NDArray, guess: NDArray) -> NDArray:
    """The guess, and others that lean towards the pattern of one well-connected channel each.

    They follow from the data alone: no seed, nor the channels' order or polarity, plays a part.
    """
    count = np.clip(_MOST_SEARCHED_ENTRIES // len(guess) ** 2, 1, RULE.starts)
    leading = np.argsort(-np.abs(coherency).sum(axis=1))[: count - 1]
    sizes = np.linalg.norm(guess, axis=1) + 1e-300
    patterns = np.exp(1j * np.angle(coherency[:, leading].T)) * sizes
    shifts = patterns[:, :, None] * (guess[leading] / sizes[leading, None])[:, None]
    return np.concatenate([guess[None], guess + RULE.scatter * shifts])


def _search(
    coherency: NDArray, guess: NDArray, noise: float, fixed: NDArray = _NO_COLUMNS
) -> NDArray:
    """Narrow the width step by step, from the size of a usual pair down to the noise."""
    off_diagonal = ~np.eye(len(coherency), dtype=bool)
    factors = _starts(coherency, guess)
    width = float(np.quantile(np.abs(coherency[off_diagonal]), 0.75)) / 2
    while width > noise:
        factors = _refined(coherency, factors, width, _STEPS_PER_WIDTH, fixed)
        width = width / 2
    return _refined(coherency, factors, noise, _SEARCH_STEPS, fixed)


def _with_terms(inverse: NDArray, factors: NDArray, fixed: NDArray = _NO_COLUMNS) -> NDArray:
    """P + D T D for the term T of each factor, where D = sqrt(diag(P)) restores the scale."""
    terms = _term(factors, fixed)[0]
    root = np.sqrt(inverse.diagonal(0, -2, -1).real)
    diagonal = np.s_[:, range(root.shape[-1]), range(root.shape[-1])]
    terms[diagonal] = np.maximum(terms[diagonal].real, 0)
    return inverse + terms * root[..., None] * root[..., None, :]


def density(coherencies: NDArray, noise: float) -> NDArray:
    """The sum of log(|c|^2 + noise^2) along the last axis: least where most pairs are empty."""
    return np.log(coherencies.real**2 + coherencies.imag**2 + noise**2).sum(axis=-1)


def can_restore(channels: int, directions: int) -> bool:
    """Whether there are enough pairs to tell the term from the network."""
    return (
        channels >= max(RULE.fewest_to_fit, RULE.channels_per_direction * directions)
        and directions > 0
    )


def term_without_network(inverse: NDArray, ignored: NDArray) -> NDArray:
    """The factor V that independent channels would give, on the partial coherencies' scale."""
    return np.linalg.qr(ignored * np.sqrt(inverse.diagonal().real)[:, None])[0]


def restored(inverse: NDArray, ignored: NDArray, noise: float) -> tuple[NDArray, NDArray]:
    """The likeliest true precision, and V on the partial coherencies' scale.

    `noise` is the standard error of a partial coherency.
    """
    coherency = partial_coherency(inverse)
    factors = _search(coherency, term_without_network(inverse, ignored), noise)
    a, b = np.triu_indices(len(inverse), 1)
    left = (coherency - factors @ _adjoint(factors))[:, a, b]
    start = factors[density(left, noise).argmin()]
    factors = _refined(coherency, start[None], noise, _MOST_STEPS)
    return _with_terms(inverse, factors)[0], factors[0]


def restored_like(inverses: NDArray, start: NDArray, noise: float) -> NDArray:
    """`restored`, for a stack of precisions of nearly the data whose V is `start`."""
    coherencies = partial_coherency(inverses)
    factors = np.tile(start, (len(inverses), 1, 1))
    moving = np.arange(len(inverses))
    for _ in range(_MOST_STEPS):
        change = _step(coherencies[moving], factors[moving], noise, _NO_COLUMNS)
        factors[moving] += change
        moved = np.abs(change).max(axis=(1, 2)) * np.abs(factors[moving]).max(axis=(1, 2))
        moving = moving[moved >= _SETTLED * noise]
        if not len(moving):
            break
    return _with_terms(inverses, factors)


def possible_precisions(
    inverse: NDArray, ignored: NDArray, noise: float, regressed: NDArray = _NO_COLUMNS
) -> NDArray:
    """The precision that each start leads to, as an array of (starts, channels, channels).

    The patterns `ignored` were projected out. Each column of `regressed` holds the channels'
    weights in a component that was regressed out, as ICA's are. Its term has another form.
    """
    guess = term_without_network(inverse, ignored)
    fixed = regressed
    if regressed.size:
        fixed = np.linalg.qr(regressed / np.sqrt(inverse.diagonal().real)[:, None])[0]
        guess = np.hstack([guess, fixed])
    return _with_terms(inverse, _search(partial_coherency(inverse), guess, noise, fixed), fixed)
