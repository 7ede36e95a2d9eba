"""Both models with few edges: a lasso selects them, and they are fitted again without it.

The lasso's shrinkage leaves part of a strong edge unexplained, which lets its indirect neighbours
in. They come out small in the refit, and are dropped: a lone edge that enters is never that small.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._estimation.amplitude import AmplitudeModel, gaussian_phases
from phasecoupling._estimation.estimator import warn_unconverged
from phasecoupling._estimation.graphical_lasso import GraphicalLasso
from phasecoupling._estimation.group_lasso import GroupLasso, TooDense
from phasecoupling._estimation.phase import draw_from_data
from phasecoupling._estimation.precision import Moments, precision, projected
from phasecoupling._estimation.protocol import Fold, Scorer
from phasecoupling._estimation.scoring import conditional_score
from phasecoupling._estimation.torus_system import Unknowns
from phasecoupling._model.information import NOMINAL_PER_CHANNEL
from phasecoupling._model.observed import Observed
from phasecoupling._model.results import Estimate, Parameters
from phasecoupling._model.rows import Span

_SHARES = 1.26 * 10 ** -np.arange(0, 3.55, 0.1)  # of the weight at which the first edge enters
_TOLERANCE, _FOLD_TOLERANCE = 1e-4, 1e-2  # of the weight
_FLOOR = 1e-6  # added to the variances, as there may be fewer samples than channels


def _scorer(select: Callable[[float], Parameters], held_out: Observed) -> Scorer:
    support, score = np.zeros(0, bool), np.nan

    def scorer(weight: float) -> float:
        nonlocal support, score
        try:
            fitted = select(weight)
        except TooDense:
            return np.nan
        if not np.array_equal(fitted.coupling != 0, support):  # or rounding would break the tie
            support, score = fitted.coupling != 0, conditional_score(fitted, held_out)
        return score

    return scorer


@contextmanager
def _refusing_dense(weight: float) -> Iterator[None]:
    try:
        yield
    except TooDense:
        raise InputError(
            f"At a penalty of {weight:g} the network has too many edges for a sparse fit of these "
            "samples. Give a larger one, or leave it to cross-validation."
        ) from None


def _estimate(fitted: Parameters, steps: int, error: float) -> Estimate:
    if error > _TOLERANCE:
        warn_unconverged(steps, error, _TOLERANCE)
    return Estimate(fitted, bool(error <= _TOLERANCE), steps, float(error))


class SparsePhaseModel:
    def __init__(self, phases: NDArray, marginals: bool, sums: bool) -> None:
        self._phases, self._unknowns = phases, Unknowns(phases.shape[1], marginals, sums)

    def _lasso(self, spans: Sequence[Span] = ()) -> GroupLasso:
        return GroupLasso(self._phases, self._unknowns, spans or [(0, len(self._phases))])

    def penalties(self) -> NDArray:
        return self._lasso().largest_weight * _SHARES

    def estimate(self, penalty: float) -> Estimate:
        lasso = self._lasso()
        with _refusing_dense(penalty):
            lasso.solve(penalty, _TOLERANCE)
            return _estimate(
                self._unknowns.parameters(lasso.selected(penalty)), lasso.steps, lasso.error
            )

    def _scorer(self, training: Sequence[Span], held_out: slice) -> Scorer:
        lasso = self._lasso(training)

        def select(weight: float) -> Parameters:
            lasso.solve(weight, _FOLD_TOLERANCE)
            return self._unknowns.parameters(lasso.selected(weight))

        return _scorer(select, Observed(self._phases[held_out]))

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        yield [self._scorer(*fold) for fold in folds]

    def draw(self, fitted: Parameters, penalty: float, n: int) -> tuple[NDArray, float]:
        return draw_from_data(fitted, self._phases, n)


class SparseAmplitudeModel:
    def __init__(self, dense: AmplitudeModel) -> None:
        self._dense = dense

    def _covariance(self, moments: Moments) -> NDArray:
        """Of full rank: a lasso would spend its edges on the directions that are lost."""
        dense, lost = self._dense, self._dense.observed.lost
        assert lost is not None
        if dense.reference_free and dense.effective >= NOMINAL_PER_CHANNEL * len(lost):
            others = dense.observed.lost_besides_reference()
            return precision(dense.inverse(moments, _FLOOR)[0] + others @ others.T)
        return moments.covariance(dense.centred) + lost @ lost.T + _FLOOR * np.eye(len(lost))

    @cached_property
    def _whole(self) -> NDArray:
        return self._covariance(self._dense.total)

    def penalties(self) -> NDArray:
        return GraphicalLasso(self._whole).largest_weight * _SHARES

    def _fitted(self, penalty: float) -> tuple[GraphicalLasso, NDArray, NDArray]:
        lasso, path = GraphicalLasso(self._whole), self.penalties()
        with _refusing_dense(penalty):
            for weight in path[path > penalty][::3]:
                lasso.solve(weight, _FOLD_TOLERANCE)
            return lasso, *lasso.selected(penalty, lasso.solve(penalty, _TOLERANCE), 1e-7)

    def estimate(self, penalty: float) -> Estimate:
        lasso, inverse, _ = self._fitted(penalty)
        return _estimate(
            self._dense.parameters(inverse, self._dense.total), lasso.steps, lasso.error
        )

    def _scorer(self, training: Sequence[Span], held_out: slice) -> Scorer:
        moments, observed = self._dense.training(training), self._dense.observed
        lasso = GraphicalLasso(self._covariance(moments))
        assert observed.amplitudes is not None

        def select(weight: float) -> Parameters:
            inverse, _ = lasso.selected(weight, lasso.solve(weight, _FOLD_TOLERANCE), 1e-3)
            return self._dense.parameters(inverse, moments)

        return _scorer(select, Observed(observed.phases[held_out], observed.amplitudes[held_out]))

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        yield [self._scorer(*fold) for fold in folds]

    def draw(self, fitted: Parameters, penalty: float, n: int) -> tuple[NDArray, float]:
        dense = self._dense
        assert dense.observed.lost is not None
        covariance = projected(self._fitted(penalty)[2], dense.observed.lost)
        return gaussian_phases(covariance, dense.centred * dense.total.mean, n), 1.0
