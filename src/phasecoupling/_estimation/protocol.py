"""What cross-validation, the tests and the model check ask of a model."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from numpy.typing import NDArray

from phasecoupling._model.results import Estimate, Influence, Parameters
from phasecoupling._model.rows import Span

Fold = tuple[list[Span], slice]  # the rows to train on, and those that are held out
Scorer = Callable[[float], float]  # penalty -> held-out score, or NaN if the fit failed


class Estimator(Protocol):
    """One way to fit one set of samples."""

    def penalties(self) -> NDArray:
        """Those that cross-validation tries, falling."""

    def estimate(self, penalty: float) -> Estimate: ...

    def scorers(self, folds: Sequence[Fold]) -> AbstractContextManager[list[Scorer]]:
        """One for each fold. They are called with falling penalties."""

    def draw(self, fitted: Parameters, penalty: float, n: int) -> tuple[NDArray, float]:
        """Phases from a fit, and the R-hat of any sampler behind them."""


class Model(Estimator, Protocol):
    """An estimator whose unpenalised estimate can be tested."""

    def influence(self, blocks: Sequence[Span] | None, show: bool) -> Influence:
        """From nearly independent blocks or, if None, from single samples.

        Raises `numpy.linalg.LinAlgError` if the samples do not determine the estimate.
        """
