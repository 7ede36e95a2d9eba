"""Estimates that can be set side by side, whatever each recording's length, penalty or rank."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._estimation.amplitude import AmplitudeModel
from phasecoupling._estimation.phase import PhaseModel
from phasecoupling._estimation.precision import Moments, partial_coherency
from phasecoupling._estimation.torus import TorusModel
from phasecoupling._model.observed import Design, Observed, orthonormal
from phasecoupling._model.rows import Rows

SMALL_PENALTY = 0.003  # tames reduced rank and short data; a large one brings indirect links back
_TOLERANCE = 1e-3  # far below the differences between people
_SAME_DIRECTION = 0.05  # the sine of the angle below which two lost directions count as one


@dataclass(frozen=True, eq=False)
class Run:
    """One recording, on the study's channels."""

    observed: Observed
    length: float  # seconds or, where some recording has no rate, samples
    effective: float  # independent samples

    def lost(self, design: Design) -> NDArray:
        """Orthonormal weights on the unscaled channels."""
        observed = self.observed
        if observed.lost is None or observed.scale is None:
            return np.zeros((observed.phases.shape[1], 0))
        lost = observed.lost_besides_reference() if design.reference_free else observed.lost
        return np.linalg.qr(lost / observed.scale[:, None])[0]

    def covariance(self) -> NDArray:
        """Of the unscaled channels, with a trace of one."""
        scale, everything = self.observed.scale, [(0, len(self.observed.phases))]
        assert scale is not None
        covariance = Moments.of(self.observed, everything).second.real * np.outer(scale, scale)
        return covariance / covariance.trace()

    def pieces(self, length: float) -> list[slice]:
        """Of that length, evenly spread and covering the recording."""
        n = len(self.observed.phases)
        rows = min(n, max(2, round(n * length / self.length)))
        starts = np.linspace(0, n - rows, ceil(n / rows - 0.02)).round().astype(int)
        return [slice(start, start + rows) for start in starts]

    def halves(self) -> list[slice]:
        """With a gap between them, so that their errors are independent."""
        n = len(self.observed.phases)
        rows = n // 2 - min(int(n / self.effective), n // 20)
        return [slice(0, rows), slice(n - rows, n)]


def shared_blindness(runs: Sequence[Run], design: Design, one_person: bool) -> NDArray | None:
    """Patterns that all must ignore for what only some have lost. None if they are alike.

    A projection takes out the lost direction itself, and ICA takes out that component's pattern.
    In one person, the one that leaves the runs more alike is taken for what was done. Different
    people are unlike anyway, so they ignore both.
    """
    own = [run.lost(design) for run in runs]
    lost = orthonormal(np.hstack(own), _SAME_DIRECTION)
    kept = orthonormal(np.hstack([orthonormal(lost - e @ (e.T @ lost), 0.5) for e in own]), 0.5)
    if not kept.size:
        return None
    if lost.shape[1] > len(lost) / 2:
        raise np.linalg.LinAlgError("too little would be left")
    common = orthonormal(lost - kept @ (kept.T @ lost), 0.5)
    patterns = np.sum([run.covariance() for run in runs], axis=0) @ kept

    if not one_person and lost.shape[1] + kept.shape[1] <= len(lost) / 2:
        return orthonormal(np.hstack([lost, patterns / np.linalg.norm(patterns, axis=0)]), 1e-3)

    def unlikeness(blind: NDArray) -> float:
        models = [AmplitudeModel(run.observed, run.effective, blind=blind) for run in runs]
        found = [partial_coherency(m.inverse(m.total, SMALL_PENALTY)[0]) for m in models]
        return float(np.var(found, axis=0).sum())

    return min(lost, np.linalg.qr(np.hstack([common, patterns]))[0], key=unlikeness)


@dataclass(frozen=True)
class Estimation:
    design: Design
    penalty: float

    def _matrix(
        self, model: str, observed: Observed, effective: float, blind: NDArray | None
    ) -> NDArray:
        design, phases = self.design, observed.phases
        if model == "amplitude":
            fit = AmplitudeModel(
                observed, effective, design.marginals, design.reference_free, blind
            )
            return partial_coherency(fit.inverse(fit.total, self.penalty)[0])
        estimator = (
            TorusModel(phases, design.marginals, design.sums)
            if design.marginals or design.sums
            else PhaseModel(phases, Rows(phases).correlation())
        )
        return estimator.estimate(self.penalty, tolerance=_TOLERANCE).parameters.coupling

    def of(self, run: Run, pieces: Sequence[slice], blind: NDArray | None = None) -> NDArray:
        """(pieces, models, pairs): the amplitude model's partial coherency, or else K."""
        n, d = run.observed.phases.shape
        found = []
        for rows in pieces:
            observed = run.observed.of_rows(rows)
            effective = run.effective * len(observed.phases) / n
            try:
                matrices = [self._matrix(m, observed, effective, blind) for m in self.design.tests]
            except np.linalg.LinAlgError as error:
                raise InputError(
                    "A recording does not determine its couplings at a penalty of "
                    f"{self.penalty:g}. Give a penalty such as {SMALL_PENALTY}."
                ) from error
            found.append([matrix[np.triu_indices(d, 1)] for matrix in matrices])
        return np.array(found)

    def presence(self, runs: Sequence[Run], strength: bool) -> NDArray:
        """One subject's (models, pairs), whose mean is zero where there is no edge.

        With `strength`, the real part is the strength and the imaginary part its lagged share.
        """
        weights = [run.length for run in runs]
        if not strength:
            return np.average([self.of(run, [slice(None)])[0] for run in runs], 0, weights)
        # A modulus is above zero even for noise. The product of two halves' estimates is not.
        halves = [self.of(run, run.halves()) for run in runs]
        squares = np.average(
            [[(a * b.conj()).real, a.imag * b.imag] for a, b in halves], 0, weights
        )
        whole, lagged = np.sign(squares) * np.sqrt(np.abs(squares))
        return whole + 1j * lagged

    def level(
        self, runs: Sequence[Run], strength: bool, length: float, blind: NDArray | None
    ) -> NDArray:
        """One subject's (models, pairs) in one condition. Equal pieces have equal bias."""
        found = np.concatenate([self.of(run, run.pieces(length), blind) for run in runs])
        return (np.abs(found) + 1j * np.abs(found.imag) if strength else found).mean(axis=0)
