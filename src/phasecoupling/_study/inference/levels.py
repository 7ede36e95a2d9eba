"""One row of a design: a subject's recordings in one condition, as they are compared."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.comparable import CommonEstimator, Run
from phasecoupling._compare.locking import Locking, signed_value
from phasecoupling._compare.power import pair_terms
from phasecoupling._compare.reference import blind_patterns
from phasecoupling._models.amplitude.precision import Moments
from phasecoupling._models.samples import ModelSpec
from phasecoupling._recordings.prepare.references import average_referencing

# Of `pair_terms`.
_COHERENCY_TERMS = [0, 1, 4, 5]
POWER_TERMS = [2, 3, 6, 7]


@dataclass(frozen=True)
class Level:
    """Short pieces give larger couplings, so all that are compared have one length and rank."""

    runs: list[Run]
    length: float  # of each piece
    ignored: NDArray | None  # patterns that it or others have lost to a cleaning
    references: NDArray  # (channels, groups): those that the comparison can do without

    def lost_rank(self, spec: ModelSpec) -> float:
        """The dimensions that its estimates lack."""
        if self.ignored is not None:
            return self.ignored.shape[1]
        return float(np.mean([run.lost(spec).shape[1] for run in self.runs]))

    def couplings(self, estimator: CommonEstimator, strength: bool) -> NDArray:
        """(models, pairs)."""
        return estimator.level(self.runs, strength, self.length, self.ignored)

    def _blind_patterns(self, run: Run) -> NDArray:
        scale = run.samples.scale
        assert scale is not None and run.samples.lost is not None
        lost = run.samples.lost if self.ignored is None else self.ignored * scale[:, None]
        return blind_patterns(lost, scale, self.references)

    def without_reference(self, estimator: CommonEstimator, strength: bool) -> NDArray:
        """(models, pairs), to which the reference's own signal adds nothing."""
        by_run = [
            estimator.level([run], strength, self.length, self._blind_patterns(run))
            for run in self.runs
        ]
        return np.average(by_run, 0, [len(run.pieces(self.length)) for run in self.runs])

    def _covariance(self, run: Run, rows: slice, estimator: CommonEstimator) -> NDArray:
        """In the recording's unit, without the references, and with the penalty's ridge."""
        scale = run.samples.scale
        assert scale is not None
        moments = Moments.from_samples(run.samples, [(rows.start, rows.stop)])
        covariance = moments.covariance(estimator.spec.marginals) * np.outer(scale, scale)
        averaging = average_referencing(self.references)
        covariance = averaging @ covariance @ averaging
        return covariance + estimator.penalty * np.diag(covariance.diagonal())

    def power_terms(self, estimator: CommonEstimator, strength: bool) -> NDArray:
        """(terms, pairs): those that tell a change of coupling from one of power."""
        by_run = []
        for run in self.runs:
            covariances = [
                self._covariance(run, rows, estimator) for rows in run.pieces(self.length)
            ]
            by_run.append(pair_terms(np.array(covariances), self._blind_patterns(run)))
        terms = np.concatenate(by_run)
        if strength:  # or coherencies of opposite polarity would cancel in the mean over subjects
            terms[:, _COHERENCY_TERMS] = np.abs(terms[:, _COHERENCY_TERMS])
        return terms.mean(axis=0)

    def locking(self, measure: Locking) -> NDArray:
        """(1, pairs)."""
        sums = [
            measure.of_samples(run.samples, rows)
            for run in self.runs
            for rows in run.pieces(self.length)
        ]
        return np.abs(signed_value(np.array(sums))).mean(axis=0, keepdims=True) + 0j
