"""The phase model with few edges, which a group lasso selects."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from numpy.typing import NDArray

from phasecoupling._method.estimates import Estimate, Parameters, Seed
from phasecoupling._method.rows import Span
from phasecoupling._models.model import Fold, Scorer
from phasecoupling._models.phase.group_lasso import GroupLasso
from phasecoupling._models.phase.torus import draw_from_data
from phasecoupling._models.phase.unknowns import Unknowns
from phasecoupling._models.samples import Samples
from phasecoupling._models.sparse import (
    FOLD_TOLERANCE,
    TOLERANCE,
    WEIGHT_SHARES,
    lasso_estimate,
    lasso_scorer,
    refusing_dense,
)


class SparsePhaseEstimator:
    """Score matching on the pairs that a group lasso selects."""

    def __init__(self, phases: NDArray, marginals: bool, sums: bool) -> None:
        self._phases = phases
        self._unknowns = Unknowns(phases.shape[1], marginals, sums)

    def _lasso(self, spans: Sequence[Span] = ()) -> GroupLasso:
        return GroupLasso(self._phases, self._unknowns, spans or [(0, len(self._phases))])

    def penalties(self) -> NDArray:
        return self._lasso().largest_weight * WEIGHT_SHARES

    def estimate(self, penalty: float) -> Estimate:
        lasso = self._lasso()
        with refusing_dense(penalty):
            lasso.solve(penalty, TOLERANCE)
            return lasso_estimate(
                self._unknowns.parameters(lasso.selected(penalty)), lasso.steps, lasso.error
            )

    def _scorer(self, training: Sequence[Span], held_out: slice) -> Scorer:
        lasso = self._lasso(training)

        def select(weight: float) -> Parameters:
            lasso.solve(weight, FOLD_TOLERANCE)
            return self._unknowns.parameters(lasso.selected(weight))

        return lasso_scorer(select, Samples(self._phases[held_out]))

    @contextmanager
    def scorers(self, folds: Sequence[Fold]) -> Iterator[list[Scorer]]:
        yield [self._scorer(*fold) for fold in folds]

    def draw(self, fitted: Parameters, penalty: float, n: int, seed: Seed) -> tuple[NDArray, float]:
        return draw_from_data(fitted, self._phases, n, seed)
