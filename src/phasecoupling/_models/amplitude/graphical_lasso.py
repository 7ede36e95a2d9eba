"""The graphical lasso (Friedman, Hastie and Tibshirani, 2008), for complex covariances.

`data` is their S, and `model` their W, the fitted covariance. Row j of `betas` is the lasso
regression of channel j on the others under W. A sweep solves for each row in turn, and replaces
that row of W by beta W.
"""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import TooDense
from phasecoupling._runtime.compiled import compiled

_MOST_SWEEPS = 500
_MOST_PASSES = 200
_MOST_DEGREE = 100  # on average
# Entries after each row of W. With rows of 2^k entries, a whole column would compete for one place
# in the cache, and writing it would take most of a sweep.
_PADDING = 4


@compiled
def _descend(
    gram: NDArray, residual: NDArray, beta: NDArray, weight: float, tolerance: float
) -> None:
    """Coordinate descent. `residual` is a row of covariances less beta @ gram.

    With u = residual_k + gram_kk beta_k, each beta_k becomes u max(0, 1 - weight / |u|) / gram_kk.
    """
    for _ in range(_MOST_PASSES):
        moved = 0.0
        for k in range(len(beta)):
            pull = residual[k] + gram[k, k] * beta[k]
            size = np.sqrt(pull.real**2 + pull.imag**2)
            shrunk = pull * ((1 - weight / size) / gram[k, k].real) if size > weight else 0j
            change = shrunk - beta[k]
            if change != 0:
                beta[k] += change
                moved = max(moved, change.real**2 + change.imag**2)
                for m in range(len(beta)):
                    residual[m] -= gram[k, m] * change
        if moved < tolerance**2:
            return


@compiled
def _predict(model: NDArray, beta: NDArray, row: NDArray) -> None:
    """row = beta @ model, for a beta that is mostly zeros."""
    row[:] = 0
    for k in range(len(beta)):
        if beta[k] != 0:
            for m in range(len(beta)):
                row[m] += beta[k] * model[k, m]


@compiled
def _replace_row(model: NDArray, j: int, row: NDArray) -> float:
    """Put `row` into row and column j, off the diagonal. Return the largest change."""
    moved = 0.0
    for m in range(len(row)):
        if m != j:
            change = row[m] - model[j, m]
            moved = max(moved, change.real**2 + change.imag**2)
            model[j, m] = row[m]
            model[m, j] = row[m].conjugate()
    return np.sqrt(moved)


@compiled
def _lasso_sweep(
    data: NDArray, model: NDArray, betas: NDArray, weight: float, tolerance: float
) -> float:
    """Regress each channel on the others in turn. Return the largest change of `model`."""
    d = len(data)
    moved = 0.0
    row = np.empty(d, np.complex128)
    active = np.empty(d, np.int64)
    for j in range(d):
        _predict(model, betas[j], row)
        count = 0
        for k in range(d):
            miss = data[j, k] - row[k]
            if k != j and (betas[j, k] != 0 or miss.real**2 + miss.imag**2 > weight**2):
                active[count] = k
                count = count + 1
        gram = np.empty((count, count), np.complex128)
        residual = np.empty(count, np.complex128)
        beta = np.empty(count, np.complex128)
        for k in range(count):
            residual[k] = data[j, active[k]] - row[active[k]]
            beta[k] = betas[j, active[k]]
            for m in range(count):
                gram[k, m] = model[active[k], active[m]]
        _descend(gram, residual, beta, weight, tolerance)
        for k in range(count):
            betas[j, active[k]] = beta[k]
        _predict(model, betas[j], row)
        for k in range(d):  # a channel that has only now come to pull enters in the next sweep
            miss = data[j, k] - row[k]
            if k != j and miss.real**2 + miss.imag**2 > weight**2:
                moved = max(moved, abs(miss) - weight)
        moved = max(moved, _replace_row(model, j, row))
    return moved


@compiled
def _refit_sweep(data: NDArray, model: NDArray, betas: NDArray, edges: NDArray) -> float:
    """As `_lasso_sweep`, by least squares on each channel's neighbours."""
    moved = 0.0
    row = np.empty(len(data), np.complex128)
    for j in range(len(data)):
        neighbours = np.flatnonzero(edges[j])
        gram = np.empty((len(neighbours), len(neighbours)), np.complex128)
        for k in range(len(neighbours)):
            for m in range(len(neighbours)):
                gram[m, k] = model[neighbours[k], neighbours[m]]
        if len(neighbours):
            beta = np.linalg.solve(gram, data[j][neighbours])
            for k in range(len(neighbours)):
                betas[j, neighbours[k]] = beta[k]
        _predict(model, betas[j], row)
        moved = max(moved, _replace_row(model, j, row))
    return moved


def _precision(model: NDArray, betas: NDArray) -> NDArray:
    """P_jj = 1 / (W_jj - beta_j . conj(W_j)), and P_jk = -beta_jk P_jj."""
    d = len(betas)
    rows, columns = np.nonzero(betas)
    entries = betas[rows, columns]
    explained = np.bincount(rows, (entries * model[rows, columns].conj()).real, d)
    unexplained = model.diagonal().real - explained
    if not (unexplained > 1e-12).all():
        raise TooDense
    mirrored = betas[columns, rows].conj()
    mean = (entries / unexplained[rows] + mirrored / unexplained[columns]) / 2
    inverse = np.diag(1 / unexplained + 0j)
    inverse[rows, columns] = -mean * (mirrored != 0)  # an edge needs both of its regressions
    return inverse


def _padded(matrix: NDArray) -> NDArray:
    return np.pad(matrix, [(0, 0), (0, _PADDING)])


class GraphicalLasso:
    """Minimises tr(S P) - log det P + weight * (the sum of |P_ij| off the diagonal)."""

    def __init__(self, covariance: NDArray) -> None:
        self._data = np.ascontiguousarray(covariance, complex)
        independent = np.diag(self._data.diagonal())
        self._model = _padded(independent)
        self._betas = np.zeros_like(self._data)
        self.largest_weight = float(np.abs(self._data - independent).max())
        self._weight = self.largest_weight
        self.steps = 0
        self.error = 0.0

    def solve(self, weight: float, tolerance: float) -> NDArray:
        """The precision, from the last one. The tolerance is a share of the weight."""
        if weight < self._weight:  # this keeps the model positive definite, and within reach of S
            self._model *= weight / self._weight
            self._model[:, :-_PADDING] += (1 - weight / self._weight) * self._data
            self._weight = weight
        for _ in range(_MOST_SWEEPS):
            moved = _lasso_sweep(
                self._data, self._model, self._betas, weight, weight * tolerance / 3
            )
            self.steps = self.steps + 1
            self.error = moved / weight
            if not self.error > tolerance:
                break
        return _precision(self._model, self._betas)

    def refitted(
        self, support: NDArray, tolerance: float, start: NDArray | None = None
    ) -> tuple[NDArray, NDArray]:
        """The unpenalised precision with these nonzero entries, and its inverse.

        The search for that inverse needs a `start` that equals S on the support, as S itself does.
        """
        edges = support & ~np.eye(len(support), dtype=bool)
        if edges.sum(axis=1).mean() > _MOST_DEGREE:
            raise TooDense
        model = _padded(self._data if start is None else start)
        betas = np.zeros_like(self._betas)
        try:
            for _ in range(_MOST_SWEEPS):
                if not _refit_sweep(self._data, model, betas, edges) > tolerance:
                    break
        except np.linalg.LinAlgError as error:
            raise TooDense from error
        return _precision(model, betas), model[:, :-_PADDING]

    def selected(self, weight: float, lasso: NDArray, tolerance: float) -> tuple[NDArray, NDArray]:
        """The refit of a solution, without the edges that then fall below the weight."""
        inverse, model = self.refitted(lasso != 0, tolerance)
        kept = np.abs(inverse) >= weight
        if np.array_equal(kept, lasso != 0):
            return inverse, model
        return self.refitted(kept, tolerance, start=model)
