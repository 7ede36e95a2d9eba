"""Score matching with a group lasso, on a working set of pairs that grows until it is optimal."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import cg

from phasecoupling._errors import TooDense
from phasecoupling._method.rows import Span, chunks
from phasecoupling._models.phase.unknowns import Unknowns

_CHUNK_VALUES = 1 << 23
_MOST_ENTRIES = 2e7  # of the working set's matrix. Beyond them the network is not sparse
_MOST_STEPS = 20_000
_MOST_ROUNDS = 30
_AHEAD = 0.85  # pairs this near to entering are taken in early, which saves passes over the data


class GroupLasso:
    """Minimises <w, A w> / 2 - <b, w> + weight * (the sum over pairs of their terms' norm).

    A and b are the torus graph's (Klein et al. 2020), as in `torus_system.py`. At the minimum, a
    pair is empty if its part of the gradient A w - b has a norm of at most the weight.
    """

    def __init__(self, phases: NDArray, unknowns: Unknowns, spans: Sequence[Span]) -> None:
        self._phases = phases
        self._unknowns = unknowns
        self._spans = spans
        self._count = sum(stop - start for start, stop in spans)
        self.solution = np.zeros(unknowns.size, complex)
        self.steps = 0
        self.error = 0.0
        moments = np.zeros(unknowns.index.shape, complex)
        for y in self._features():
            moments += self._phasors(y) @ y.conj().T
        self._target = unknowns.gather(moments / self._count)
        self._use(np.zeros(unknowns.pairs(self.solution).shape[1], bool))
        self._gradient = -self._target
        if unknowns.marginals:
            self.solution = self.refitted(self.support)
            self._gradient = self._full_gradient()

    def _phasors(self, features: NDArray) -> NDArray:
        """The rows x of the features y."""
        first = int(self._unknowns.marginals)
        return features[first : first + self._unknowns.channels]

    def _features(self) -> Iterator[NDArray]:
        """(features, samples), in single precision."""
        unknowns = self._unknowns
        for rows in chunks(self._spans, unknowns.index.shape[1], _CHUNK_VALUES):
            angles = self._phases[rows].T
            angles = angles if angles.dtype == np.float32 else angles % (2 * np.pi)
            single = angles.astype(np.float32, order="C")
            x = np.empty(angles.shape, np.complex64)
            x.real = np.cos(single)
            x.imag = np.sin(single)
            parts = [np.ones_like(x[:1])] if unknowns.marginals else []
            parts += [x, x.conj()] if unknowns.sums else [x]
            yield np.vstack(parts) if len(parts) > 1 else x

    def _full_gradient(self) -> NDArray:
        """A w - b, also for the pairs outside the working set."""
        matrix = self._unknowns.spread(self.solution).astype(np.complex64)
        product = sparse.csr_array(matrix) if np.mean(matrix != 0) < 0.03 else matrix
        total = np.zeros(matrix.shape, complex)
        for y in self._features():
            x = self._phasors(y)
            total += -1j * ((x.conj() * (product @ y)).imag * x.conj() @ y.T)
        return self._unknowns.gather(total.conj() / self._count) - self._target

    def _members(self, pairs: NDArray) -> NDArray:
        """Which unknowns are free when these pairs are."""
        free = np.ones(self._unknowns.size, bool)
        self._unknowns.pairs(free)[:] = pairs
        return free

    def _use(self, pairs: NDArray) -> None:
        """Build the system on these pairs, for the real and imaginary parts in turn."""
        unknowns = self._unknowns
        free = self._members(pairs)
        used = free[unknowns.index] & (unknowns.sign != 0)
        if np.sum((2.0 * used.sum(axis=1)) ** 2) > _MOST_ENTRIES:
            raise TooDense
        nodes = {node: np.flatnonzero(row) for node, row in enumerate(used) if row.any()}
        grams = {node: np.zeros((2 * len(row),) * 2) for node, row in nodes.items()}
        for y in self._features():
            if not nodes:
                break
            for node, row in nodes.items():
                relative = y[row] * self._phasors(y)[node].conj()
                slopes = np.vstack(
                    [relative.imag, relative.real * unknowns.sign[node, row, None]], dtype=float
                )
                grams[node] += slopes @ slopes.T
        place = np.cumsum(free) - 1
        size = 2 * int(free.sum())
        rows = [np.zeros(0, int)]
        columns = [np.zeros(0, int)]
        values = [np.zeros(0)]
        for node, row in nodes.items():
            places = 2 * place[unknowns.index[node, row]]
            places = np.concatenate([places, places + 1])
            rows.append(np.repeat(places, len(places)))
            columns.append(np.tile(places, len(places)))
            values.append(grams[node].ravel() / self._count)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        self._working = pairs
        self._free = free
        self._matrix = sparse.csr_array(entries, (size, size))

    def _norms(self, vector: NDArray) -> NDArray:
        return np.linalg.norm(self._unknowns.pairs(vector), axis=0)

    @property
    def support(self) -> NDArray:
        return self._norms(self.solution) > 0

    @property
    def largest_weight(self) -> float:
        """Before any solve: the weight at which the first edge enters."""
        return float(self._norms(self._gradient).max())

    def _descend(self, weight: float, tolerance: float) -> None:
        """Accelerated proximal steps, restarted whenever they turn back.

        From the point v ahead, u = v - step (A v - b), and each pair's part of u is then scaled by
        max(0, 1 - step weight / its norm). The step is just under one over A's largest eigenvalue,
        which power iteration finds.
        """
        unknowns = self._unknowns
        matrix = self._matrix
        target = self._target[self._free]
        probe = np.random.default_rng(0).standard_normal(matrix.shape[0])
        for _ in range(15):
            probe = matrix @ (probe / np.linalg.norm(probe))
        step = 1 / (1.2 * np.linalg.norm(probe))
        point = self.solution[self._free]
        lookahead = point
        streak = 0
        for _ in range(_MOST_STEPS):
            new = lookahead - step * ((matrix @ lookahead.view(float)).view(complex) - target)
            groups = unknowns.pairs(new)
            groups *= np.maximum(1 - step * weight / (np.linalg.norm(groups, axis=0) + 1e-300), 0)
            self.steps = self.steps + 1
            self.error = np.abs(new - lookahead).max() / (step * weight)
            streak = 0 if np.vdot(lookahead - new, new - point).real > 0 else streak + 1
            lookahead = new + streak / (streak + 3) * (new - point)
            point = new
            if self.error <= tolerance:
                break
        self.solution[self._free] = point

    def solve(self, weight: float, tolerance: float) -> None:
        """From the last solution. The tolerance, and then `error`, are shares of the weight."""
        for _ in range(_MOST_ROUNDS):
            pull = self._norms(self._gradient)
            support = self.support
            # Where an edge is strong, many indirect ones pull too, until it has entered.
            most = max(2 * self._unknowns.channels, int(support.sum()))
            waiting = np.flatnonzero((pull > _AHEAD * weight) & ~support)
            wanted = support.copy()
            wanted[waiting[np.argsort(-pull[waiting])[:most]]] = True
            if (wanted & ~self._working).any():
                self._use(wanted)
            if not self._working.any():
                return
            self._descend(weight, tolerance)
            self._gradient = self._full_gradient()
            outside = self._norms(self._gradient)[~self._working].max(initial=0) / weight - 1
            if outside <= tolerance:
                return
        self.error = max(self.error, outside)

    def selected(self, weight: float) -> NDArray:
        """The refit, without the edges that then fall below the weight."""
        first = self.refitted(self.support)
        kept = self._norms(first) >= weight
        return first if np.array_equal(kept, self.support) else self.refitted(kept)

    def refitted(self, support: NDArray) -> NDArray:
        """The unpenalised estimate on some of the working set."""
        free = self._members(support)
        estimate = np.zeros_like(self.solution)
        degrees = (free[self._unknowns.index] & (self._unknowns.sign != 0)).sum(axis=1)
        if degrees.mean() > self._count / 2:
            raise TooDense
        if free.any():
            kept = np.flatnonzero(np.repeat(free[self._free], 2))
            matrix = self._matrix[kept][:, kept]
            start = self.solution[free].view(float)
            solution, failed = cg(
                matrix, self._target[free].view(float), start, rtol=1e-8, maxiter=_MOST_STEPS
            )
            if failed:
                raise TooDense
            estimate[free] = solution.view(complex)
        return estimate
