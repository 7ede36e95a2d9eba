"""Phases given their amplitudes: p(theta | r) ~ exp(z^H K z / 2), exact for Gaussian signals."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._method.estimates import Estimate, Parameters, Seed
from phasecoupling._method.rows import Span
from phasecoupling._models.amplitude.low_rank import can_restore, restored, restored_like
from phasecoupling._models.amplitude.precision import (
    Moments,
    coherency_noise,
    coupling_of,
    precision,
    projected,
)
from phasecoupling._models.cross_validation import RIDGE_PENALTIES
from phasecoupling._models.model import Fold, Scorer
from phasecoupling._models.results import Influence
from phasecoupling._models.samples import Samples, orthonormal
from phasecoupling._models.scoring import von_mises_score
from phasecoupling._runtime.progress import progress

_BATCH_ENTRIES = 1 << 15  # of the blocks' precisions, which are then worked on together
_SINGLE_PRECISION_FROM = 1e-4  # the least eigenvalue, as a share of the largest


def gaussian_phases(covariance: NDArray, mean: NDArray | float, n: int, seed: Seed) -> NDArray:
    """The phases of n draws from a circular complex Gaussian."""
    d = len(covariance)
    root = np.linalg.cholesky((covariance + 1e-9 * np.eye(d)) / 2).astype(np.complex64)
    white = np.random.default_rng(seed).standard_normal((n, 2 * d), np.float32).view(np.complex64)
    return np.angle(white @ root.T + np.complex64(mean))


def subspace_score(variances: NDArray, held_out_power: NDArray, penalty: float) -> float:
    """The Gaussian log-likelihood above independent channels, in nats for each dimension.

    A direction of variance v and held-out power p adds -log v - p / v. Within a subspace each
    channel follows from the rest, so scoring it given them means nothing.
    """
    shrunk = (variances + penalty * variances.mean()) / (1 + penalty)
    fitted = -np.log(shrunk) - held_out_power / shrunk
    independent = -np.log(variances.mean()) - held_out_power / variances.mean()
    return float(np.mean(fitted - independent))


@dataclass(frozen=True)
class AmplitudeEstimator:
    """The amplitude model with all its couplings: the inverse of the signals' covariance."""

    samples: Samples
    effective: float  # independent samples
    centred: bool = False  # the mean over trials is taken out: the counterpart of marginal terms
    reference_free: bool = False
    ignored_patterns: NDArray | None = None  # over the unscaled channels, in place of the lost rank

    @cached_property
    def total(self) -> Moments:
        return Moments.from_samples(self.samples, [(0, len(self.samples.phases))])

    @cached_property
    def ignored(self) -> NDArray:
        """The orthonormal directions to which the precision is blind."""
        assert self.samples.lost is not None and self.samples.scale is not None
        if self.ignored_patterns is not None:
            lost = np.linalg.qr(self.ignored_patterns / self.samples.scale[:, None])[0]
        elif self.reference_free:
            lost = self.samples.lost_besides_reference()
        else:
            lost = self.samples.lost
        if not self.reference_free:
            return lost
        return orthonormal(np.column_stack([self.samples.reference_patterns, lost]))

    def mean_of(self, moments: Moments) -> NDArray:
        """The mean that the model takes out of the signals."""
        return moments.mean if self.centred else np.zeros_like(moments.mean)

    def training(self, spans: Sequence[Span]) -> Moments:
        (_, start), (stop, _) = spans
        return self.total - Moments.from_samples(self.samples, [(start, stop)])

    @property
    def _noise(self) -> float:
        return coherency_noise(self.effective, self.samples.phases.shape[1])

    def inverse(self, moments: Moments, ridge: float = 0.0) -> tuple[NDArray, NDArray | None]:
        """The precision, and the factor of the reference's term, if that is fitted."""
        inverse = precision(moments.covariance(self.centred), self.ignored, ridge)
        if not self.reference_free:
            return inverse, None
        references = self.samples.reference_patterns
        if not can_restore(*references.shape):
            return inverse, None
        return restored(inverse, references, self._noise)

    def parameters(self, inverse: NDArray, moments: Moments) -> Parameters:
        """K = -2 P off the diagonal, and h = 2 P <z>."""
        return Parameters(
            coupling_of(inverse), 2 * inverse @ moments.mean if self.centred else None
        )

    def penalties(self) -> NDArray:
        return RIDGE_PENALTIES

    def estimate(self, penalty: float) -> Estimate:
        try:
            return Estimate(self.parameters(self.inverse(self.total, penalty)[0], self.total))
        except np.linalg.LinAlgError as error:
            raise InputError(
                "The samples do not determine the couplings without a penalty. Leave the penalty "
                "to cross-validation."
            ) from error

    def _scorer(self, training: Sequence[Span], held_out: slice) -> Scorer:
        """With S = V diag(v) V^H, the precision is P = V diag(1 / (v + penalty)) V^H.

        Each held-out phase is then scored by its field K z = 2 (diag(P) z - P z).
        """
        moments = self.training(training)
        ignored = self.ignored
        # One eigendecomposition serves every penalty. The ignored directions sort first.
        covariance = projected(moments.covariance(self.centred), ignored) - ignored @ ignored.T
        values, vectors = (part[..., ignored.shape[1] :] for part in np.linalg.eigh(covariance))
        z = self.samples.values(held_out)
        if ignored.size:
            power = np.mean(np.abs((z - self.mean_of(moments)) @ vectors.conj()) ** 2, axis=0)
            return partial(subspace_score, np.maximum(values, 0), power)
        rotated = (z - self.mean_of(moments)) @ vectors.conj()
        weights = np.abs(vectors) ** 2
        # Single precision is ample for a score, unless channels are nearly copies of each other.
        if values[0] > _SINGLE_PRECISION_FROM * values[-1]:
            z, rotated, vectors = (each.astype(np.complex64) for each in (z, rotated, vectors))
            weights = weights.astype(np.float32)

        def score(penalty: float) -> float:
            gains = (1 / (np.maximum(values, 0) + penalty)).astype(weights.dtype)
            return von_mises_score(z, 2 * (z * (weights @ gains) - (rotated * gains) @ vectors.T))

        return score

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        yield [self._scorer(*fold) for fold in folds]

    def draw(self, fitted: Parameters, penalty: float, n: int, seed: Seed) -> tuple[NDArray, float]:
        assert self.samples.lost is not None
        ridge = projected(penalty * np.eye(len(fitted.coupling)), self.samples.lost)
        covariance = self.total.covariance(self.centred) + ridge
        return gaussian_phases(covariance, self.mean_of(self.total), n, seed), 1.0

    def influence(self, blocks: Sequence[Span] | None, show: bool) -> Influence:
        """A delete-a-block jackknife, of K and of the partial coherency c on Fisher's scale.

        That scale is arctanh(|c|) c / |c|. Of B blocks, the share of block g in the error of a
        value t is sqrt(1 - 1/B) (t - t without g).
        """
        assert blocks is not None
        d = self.samples.phases.shape[1]
        a, b = np.triu_indices(d, 1)

        def terms(inverse: NDArray) -> NDArray:
            root = np.sqrt(inverse.diagonal(0, -2, -1).real)
            entries = inverse[..., a, b]
            coherency = entries * (-1 / (root[..., a] * root[..., b]))
            size = np.clip(np.abs(coherency), 1e-12, 1 - 1e-12)
            return np.stack([-2 * entries, coherency * (np.arctanh(size) / size)], axis=-2)

        whole, start = self.inverse(self.total)
        values = terms(whole)

        def without(block: Span) -> NDArray:
            rest = self.total - Moments.from_samples(self.samples, [block])
            return precision(rest.covariance(self.centred), self.ignored)

        def errors() -> Iterator[NDArray]:
            size = max(1, _BATCH_ENTRIES // d**2)
            for first in progress(range(0, len(blocks), size), "Testing edges", show):
                inverses = np.array([without(block) for block in blocks[first : first + size]])
                if start is not None:
                    inverses = restored_like(inverses, start, self._noise)
                yield (values - terms(inverses)) * np.sqrt(1 - 1 / len(blocks))

        return Influence(values, slice(1, 2), errors())
