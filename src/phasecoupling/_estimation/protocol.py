"""What cross-validation, the tests and the model check ask of a model."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from numpy.typing import NDArray

from phasecoupling._model.results import Estimate, Uncertainty
from phasecoupling._model.rows import Span

Fold = tuple[list[Span], Span]  # the rows to train on, and the block that is held out
Scorer = Callable[[float], float]  # penalty -> held-out score, or NaN if the fit failed


class Model(Protocol):
    """One model of one set of samples."""

    def estimate(self, penalty: float) -> Estimate: ...

    def scorers(self, folds: Sequence[Fold]) -> AbstractContextManager[list[Scorer]]:
        """One for each fold. They are called with falling penalties."""

    def uncertainty(self, blocks: Sequence[Span] | None, show: bool) -> Uncertainty:
        """Of the unpenalised estimate, from nearly independent blocks or, if None, samples.

        Raises `numpy.linalg.LinAlgError` if the samples do not determine it.
        """

    def predicted(self, coupling: NDArray, samples: int) -> tuple[NDArray, float]:
        """The phase correlations that a fit implies, and the R-hat of any sampler behind them."""
