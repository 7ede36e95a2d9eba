"""Estimates that can be set side by side, whatever each recording's length, penalty or rank."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._models.amplitude.precision import Moments
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL, MODELS
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import ModelSpec, Samples, orthonormal
from phasecoupling._network.edges.sub_bands import sub_bands
from phasecoupling._network.fit.result import Fit

SMALL_PENALTY = 0.003  # tames reduced rank and short data; a large one brings indirect links back
_SAME_DIRECTION = 0.05  # the sine of the angle below which two lost directions count as one


@dataclass(frozen=True, eq=False)
class Run:
    """One recording, on the study's channels."""

    samples: Samples
    length: float  # seconds or, where some recording has no rate, samples
    effective: float  # independent samples
    sub_bands: Sequence["Run"] = ()  # the same recording in each part of a wide band

    def lost(self, spec: ModelSpec) -> NDArray:
        """Orthonormal weights on the unscaled channels."""
        samples = self.samples
        if samples.lost is None or samples.scale is None:
            return np.zeros((samples.phases.shape[1], 0))
        lost = samples.lost_besides_reference() if spec.reference_free else samples.lost
        return np.linalg.qr(lost / samples.scale[:, None])[0]

    def covariance(self) -> NDArray:
        """Of the unscaled channels, with a trace of one."""
        scale = self.samples.scale
        everything = [(0, len(self.samples.phases))]
        assert scale is not None
        covariance = Moments.from_samples(self.samples, everything).second.real * np.outer(
            scale, scale
        )
        return covariance / covariance.trace()

    def pieces(self, length: float) -> list[slice]:
        """Of that length, evenly spread and covering the recording."""
        n = len(self.samples.phases)
        rows = min(n, max(2, round(n * length / self.length)))
        starts = np.linspace(0, n - rows, ceil(n / rows - 0.02)).round().astype(int)
        return [slice(start, start + rows) for start in starts]

    def halves(self) -> list[slice]:
        """With a gap between them, so that their errors are independent."""
        n = len(self.samples.phases)
        rows = n // 2 - min(int(n / self.effective), n // 20)
        return [slice(0, rows), slice(n - rows, n)]


def timed(fits: Sequence[Fit]) -> bool:
    """Whether the length of every fit is known in seconds."""
    return all(fit.record.row_seconds for fit in fits)


def run_of(fit: Fit, columns: Sequence[int], in_seconds: bool, count: int = 1) -> Run:
    """`count` is that of the sub-bands."""
    step = (fit.record.row_seconds or 1) if in_seconds else 1
    samples = fit.data.samples.of_channels(columns)
    length = len(fit.phases) * step
    parts = sub_bands(replace(fit.data, samples=samples), fit.record, count) if count > 1 else []
    narrow = [Run(part.samples, length, part.sample_size.effective) for part in parts]
    return Run(samples, length, fit.data.sample_size.effective, narrow)


def _lost_and_kept(runs: Sequence[Run], spec: ModelSpec) -> tuple[NDArray, NDArray]:
    """The directions that any run has lost, and those of them that some run has kept."""
    lost_by_run = [run.lost(spec) for run in runs]
    lost = orthonormal(np.hstack(lost_by_run), _SAME_DIRECTION)
    kept = orthonormal(
        np.hstack([orthonormal(lost - e @ (e.T @ lost), 0.5) for e in lost_by_run]), 0.5
    )
    return lost, kept


def cleaned_alike(runs: Sequence[Run], spec: ModelSpec) -> bool:
    return not _lost_and_kept(runs, spec)[1].size


def patterns_to_ignore(runs: Sequence[Run], spec: ModelSpec, one_person: bool) -> NDArray | None:
    """Patterns that all must ignore for what only some have lost. None if they are alike.

    A projection takes out the lost direction itself, and ICA takes out that component's pattern.
    In one person, the one that leaves the runs more alike is taken for what was done. Different
    people are unlike anyway, so they ignore both.
    """
    lost, kept = _lost_and_kept(runs, spec)
    if not kept.size:
        return None
    if lost.shape[1] > len(lost) / 2:
        raise np.linalg.LinAlgError("too little would be left")
    common = orthonormal(lost - kept @ (kept.T @ lost), 0.5)
    patterns = np.sum([run.covariance() for run in runs], axis=0) @ kept

    if not one_person and lost.shape[1] + kept.shape[1] <= len(lost) / 2:
        return orthonormal(np.hstack([lost, patterns / np.linalg.norm(patterns, axis=0)]), 1e-3)

    as_recorded = replace(spec, marginals=False, reference_free=False)
    fitted = [
        FitData(run.samples, as_recorded, known_size=SampleSize(run.effective)) for run in runs
    ]

    def unlikeness(ignored: NDArray) -> float:
        effects = [
            MODELS[COHERENCY_MODEL].group_effect(data, SMALL_PENALTY, ignored) for data in fitted
        ]
        return float(np.var(effects, axis=0).sum())

    return min(lost, np.linalg.qr(np.hstack([common, patterns]))[0], key=unlikeness)


@dataclass(frozen=True)
class CommonEstimator:
    """Estimates every recording of a study in the same way."""

    spec: ModelSpec
    penalty: float

    def effects(self, run: Run, pieces: Sequence[slice], ignored: NDArray | None = None) -> NDArray:
        """(pieces, models, pairs): each tested model's effect in each piece."""
        n, d = run.samples.phases.shape
        by_piece = []
        for rows in pieces:
            samples = run.samples.of_rows(rows)
            effective = run.effective * len(samples.phases) / n
            data = FitData(samples, self.spec, known_size=SampleSize(effective))
            try:
                matrices = [
                    MODELS[model].group_effect(data, self.penalty, ignored)
                    for model in self.spec.tests
                ]
            except np.linalg.LinAlgError as error:
                raise InputError(
                    "A recording does not determine its couplings at a penalty of "
                    f"{self.penalty:g}. Give a penalty such as {SMALL_PENALTY}."
                ) from error
            by_piece.append([matrix[np.triu_indices(d, 1)] for matrix in matrices])
        return np.array(by_piece)

    def presence(self, runs: Sequence[Run], strength: bool) -> NDArray:
        """One subject's (models, pairs), whose mean is zero where there is no edge.

        With `strength`, the real part is the strength and the imaginary part its lagged share.
        """
        weights = [run.length for run in runs]
        if not strength:
            return np.average([self.effects(run, [slice(None)])[0] for run in runs], 0, weights)
        # A modulus is above zero even for noise. The product of two halves' estimates is not.
        halves = [self.effects(run, run.halves()) for run in runs]
        squares = np.average(
            [[(a * b.conj()).real, a.imag * b.imag] for a, b in halves], 0, weights
        )
        whole, lagged = np.sign(squares) * np.sqrt(np.abs(squares))
        return whole + 1j * lagged

    def level(
        self, runs: Sequence[Run], strength: bool, length: float, ignored: NDArray | None
    ) -> NDArray:
        """One subject's (models, pairs) in one condition. Equal pieces have equal bias."""
        effects = np.concatenate([self.effects(run, run.pieces(length), ignored) for run in runs])
        return (np.abs(effects) + 1j * np.abs(effects.imag) if strength else effects).mean(axis=0)
