"""A hidden Markov model with a network for each state, fitted by expectation-maximisation.

In each state the samples are a complex Student's t, whose heavy tails keep a burst from making a
state of its own. Angles enter as unit phasors: the phase model has no normalising constant, so its
own likelihoods could not be compared.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.ndimage import uniform_filter1d

from phasecoupling._method.rows import chunks
from phasecoupling._models.samples import Samples
from phasecoupling._runtime.threads import threads_for
from phasecoupling._states.forward_backward import Posterior, forward_backward

# On the covariance of channels of unit power: the least, and a share of channels / samples.
_LEAST_RIDGE = 0.01
_RIDGE_SHARE = 0.25
_TAIL = 10  # half of the degrees of freedom of the t distribution
_FOLDS = 4
_LOUDNESS_VALUES = 16  # independent values, over channels and time, that give the loudness
_BLOCK = 20  # independent samples, for the folds and the first guesses
_SHORTEST_DWELL = 40  # independent samples: the chain is never expected to switch faster
_RANDOM_STARTS = 3
_TRIAL_STEPS = 4
_MOST_STEPS = 25
_SETTLED = 2e-3  # the mean change of a probability in one step


def _whitening(values: NDArray, lost: int, independent: float) -> NDArray:
    """With many channels and few samples, the weakest directions would drown a state's mark."""
    ridge = max(_LEAST_RIDGE, _RIDGE_SHARE * values.shape[1] / independent)
    powers, directions = np.linalg.eigh((values.conj().T @ values).astype(complex) / len(values))
    whitening = directions[:, lost:] / np.sqrt(powers[lost:] + ridge)
    # At full rank each whitened channel can stay near its own, so that a sparse change is sparse.
    return whitening if lost else whitening @ directions.conj().T


@dataclass(frozen=True, eq=False)
class Series:
    """Samples in time, scaled and whitened for the model.

    Rhythms wax and wane in all channels together. That loudness is divided out, or it would make
    states of its own.
    """

    values: NDArray  # (n, d) at unit power, in single precision
    starts: NDArray  # true at each sample that follows a gap
    rows_per_independent: float
    whitening: NDArray  # (d, rank)

    @classmethod
    def from_samples(cls, samples: Samples, starts: NDArray, independent: float) -> "Series":
        n, d = samples.phases.shape
        values = np.empty((n, d), np.complex64)
        for rows in chunks([(0, n)], d):
            values[rows] = samples.values(rows)
        lost = 0 if samples.lost is None else samples.lost.shape[1]
        rows_per_independent = max(1.0, n / independent)
        if samples.amplitudes is not None:
            white = values @ _whitening(values, lost, independent).astype(np.complex64)
            window = rows_per_independent * max(1, _LOUDNESS_VALUES / white.shape[1])
            power = uniform_filter1d(
                np.mean(np.abs(white) ** 2, axis=1, dtype=float), round(window) | 1
            )
            values /= np.sqrt(np.maximum(power, 1e-12)).astype(np.float32)[:, None]
            values /= np.sqrt(np.mean(np.abs(values) ** 2, axis=0))
        return cls(values, starts, rows_per_independent, _whitening(values, lost, independent))

    @cached_property
    def white(self) -> NDArray:
        return self.values @ self.whitening.astype(np.complex64)

    def blocks(self, independent: float) -> NDArray:
        """Numbers the blocks of that many independent samples."""
        return np.arange(len(self.values)) // max(1, round(independent * self.rows_per_independent))

    def part(self, kept: NDArray) -> "Series":
        starts = (self.starts | ~np.roll(kept, 1))[kept]
        starts[0] = True
        return replace(self, values=self.values[kept], starts=starts)


def _shrunk(change: NDArray, noise: NDArray) -> NDArray:
    """What remains of a change once chance is allowed for. Both arguments are (d, d).

    Let s = |change|^2 / noise, which has a mean of 1 by chance. Each entry keeps the larger share:
      1 - 1 / mean(s)    James and Stein's, for a change that is spread over all entries;
      1 - log(d^2) / s   for a change in a few, as chance's largest s is about log(d^2).
    """
    sizes = np.abs(change) ** 2 / noise + 1e-12
    if_spread = 1 - 1 / sizes.mean()
    if_sparse = 1 - np.log(sizes.size) / sizes
    return change * np.clip(np.maximum(if_spread, if_sparse), 0, 1)


def _covariances(series: Series, sums: NDArray, counts: NDArray, power_only: bool) -> list[NDArray]:
    """Each state's covariance, whitened: its own powers on a shared network, and its departure.

    With S_k the state's sample covariance and G_k = sqrt(diag S_k diag S_k^T), the shared network
    is R = sum_k share_k S_k / G_k, entry by entry. The estimate is R G_k + shrunk(S_k - R G_k).
    """
    whitening = series.whitening
    shares = counts / counts.sum()

    def whitened(matrix: NDArray) -> NDArray:
        return whitening.conj().T @ matrix @ whitening

    # Each state gets one sample's worth of the mean, so that an empty one has a covariance too.
    by_state = (sums + sums.sum(axis=0) / counts.sum()) / (counts + 1)[:, None, None]
    gains = [np.sqrt(np.outer(each.diagonal().real, each.diagonal().real)) for each in by_state]
    network = np.tensordot(shares, by_state / gains, 1)
    wholes = whitened(by_state)
    missing = 1 - shares @ wholes.diagonal(axis1=1, axis2=2).real
    ridge = np.diag(np.clip(missing, 0, 1))  # the whitening's, in these coordinates
    covariances = []
    for whole, gain, count, share in zip(wholes, gains, counts, shares, strict=True):
        shared = whitened(network * gain)
        noise = np.outer(whole.diagonal().real, whole.diagonal().real) + 1e-12
        noise *= (1 - share + 1e-6) * series.rows_per_independent / (count + 1)
        departure = 0 if power_only else _shrunk(whole - shared, noise)
        covariances.append(shared + ridge + departure)
    return covariances


def _sums(values: NDArray, weights: NDArray) -> NDArray:
    """For each state k, sum_t weights[t, k] conj(z_t) z_t^T, as (states, d, d)."""
    sums = []
    for weight in weights.T.astype(np.float32):
        kept = weight > 1e-3
        sums.append((values[kept].conj().T * weight[kept]) @ values[kept])
    return np.array(sums, complex)


def _log_emissions(white: NDArray, covariances: list[NDArray]) -> NDArray:
    """The complex Student's t of each sample in each state, as (samples, states).

    Up to a constant, log p(z) = -log det S - (m + d) log(1 + z^H S^-1 z / m), with m = `_TAIL`.
    """
    log_densities = []
    for covariance in covariances:
        with threads_for(len(covariance)):  # in the samples' own precision
            powers, directions = eigh(covariance.astype(np.complex64), driver="evd")
        powers = np.maximum(powers, 0.05)
        parts = (white @ (directions / np.sqrt(powers))).view(np.float32)
        distance = np.einsum("ij,ij->i", parts, parts).astype(float)
        log_determinant = np.log(powers, dtype=float).sum()
        log_densities.append(-log_determinant - (_TAIL + len(powers)) * np.log1p(distance / _TAIL))
    return np.column_stack(log_densities)


def _transitions(series: Series, switches: NDArray) -> NDArray:
    """The expected switches as probabilities, slowed to at most one in `_SHORTEST_DWELL`."""
    states = len(switches)
    moves = (switches + 0.5 / states) * (1 - np.eye(states))
    rates = moves / (switches.sum(axis=1, keepdims=True) + 1)
    fastest = 1 / (_SHORTEST_DWELL * series.rows_per_independent)
    rates *= np.minimum(1, fastest / np.maximum(rates.sum(axis=1, keepdims=True), 1e-300))
    return rates + np.diag(1 - rates.sum(axis=1))


def _step(series: Series, posterior: Posterior) -> Posterior:
    """Each fold is judged by networks from the others, or a state would confirm its own noise."""
    weights = posterior.probabilities
    folds = series.blocks(_BLOCK) % _FOLDS
    members = [folds == fold for fold in np.unique(folds)]
    sums = np.array([_sums(series.values[in_fold], weights[in_fold]) for in_fold in members])
    emissions = np.empty(weights.shape)
    for in_fold, fold_sums in zip(members, sums, strict=True):
        covariances = _covariances(
            series, sums.sum(axis=0) - fold_sums, weights[~in_fold].sum(axis=0), False
        )
        emissions[in_fold] = _log_emissions(series.white[in_fold], covariances)
    # Neighbouring samples repeat each other, so each counts for less than one.
    transitions = _transitions(series, posterior.switches)
    return forward_backward(emissions / series.rows_per_independent, transitions, series.starts)


def _improved(series: Series, posterior: Posterior, steps: int) -> Posterior:
    for _ in range(steps):
        before = posterior
        posterior = _step(series, before)
        if np.abs(posterior.probabilities - before.probabilities).mean() < _SETTLED:
            break
    return posterior


def _clustered_blocks(
    series: Series, states: int, length: float, rng: np.random.Generator
) -> NDArray:
    """A first guess: k-means on the directions in which the blocks' covariances vary most."""
    blocks = series.blocks(max(length, len(series.values) / series.rows_per_independent / 600))
    pieces = np.split(series.white, np.flatnonzero(np.diff(blocks)) + 1)
    upper = np.triu_indices(series.white.shape[1])
    features = np.array(
        [(piece.conj().T @ piece)[upper] / np.vdot(piece, piece).real for piece in pieces]
    )
    features = (features - features.mean(axis=0)).astype(np.complex64).view(np.float32)
    likeness = features @ features.T
    np.fill_diagonal(likeness, 0)  # a block is like itself by its noise too
    points = np.linalg.eigh(likeness)[1][:, 1 - states :]
    centres = points[rng.choice(len(points), states, replace=len(points) < states)]
    for _ in range(20):
        labels = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        for state in np.unique(labels):
            centres[state] = points[labels == state].mean(axis=0)
    return labels[blocks]


def fit_states(series: Series, states: int, rng: np.random.Generator) -> Posterior:
    """The best of several first guesses."""
    n = len(series.values)
    if states == 1:
        return Posterior(np.ones((n, 1)), np.array([[n - series.starts.sum()]], float), np.zeros(n))
    guesses = [_clustered_blocks(series, states, k * _BLOCK, rng) for k in (0.5, 1, 3)]
    blocks = series.blocks(_BLOCK)
    guesses += [rng.integers(states, size=blocks[-1] + 1)[blocks] for _ in range(_RANDOM_STARTS)]
    starts = (
        Posterior(
            0.999 * np.eye(states)[labels] + 0.001 / states, np.zeros((states,) * 2), np.zeros(n)
        )
        for labels in guesses
    )
    tried = (_improved(series, start, _TRIAL_STEPS) for start in starts)
    return _improved(series, max(tried, key=lambda trial: trial.log_likelihoods.sum()), _MOST_STEPS)


def held_out_scores(
    training: Series, posterior: Posterior, held_out: Series, power_only: bool = False
) -> NDArray:
    """The log-likelihood of each held-out sample, up to a constant, under the training's states."""
    weights = posterior.probabilities
    covariances = _covariances(
        training, _sums(training.values, weights), weights.sum(axis=0), power_only
    )
    emissions = _log_emissions(held_out.white, covariances) / held_out.rows_per_independent
    transitions = _transitions(training, posterior.switches)
    return forward_backward(emissions, transitions, held_out.starts).log_likelihoods
