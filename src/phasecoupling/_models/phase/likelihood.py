"""The phase model by maximum pseudo-likelihood (Besag, 1975).

Given the others, angle i is von Mises with the field f_i = h_i + (K x)_i + (L conj(x))_i. So the
sum of the conditional log-likelihoods needs no normaliser of the whole, and it is concave:

    maximise  mean over rows of  sum_i [Re(conj(x_i) f_i) - log I_0(|f_i|)]  -  penalty / 2 |K, L|^2

Its gradient in f_i is x_i less the conditional mean of x_i. Score matching fits the slope of the
log-density, and a few rows on a steep slope can mislead it. This fits the probability itself.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from phasecoupling._method.conjugate_gradients import MAX_STEPS, Solution
from phasecoupling._method.rows import Rows
from phasecoupling._models.phase.torus import TorusEstimator
from phasecoupling._models.phase.torus_system import TorusSystem, real_features
from phasecoupling._models.scoring import log_bessel_and_slope
from phasecoupling._runtime.threads import threads_for


class PseudoLikelihood(TorusSystem):
    """Of some rows. It has the unknowns and the features of score matching."""

    def loss(self, vector: NDArray) -> tuple[float, NDArray]:
        """Minus the mean log pseudo-likelihood, less a constant, and its gradient."""
        matrices = self._unknowns.as_real(vector)

        def chunk_sum(planes: NDArray, work: NDArray) -> NDArray:
            x = planes[1:]  # both it and the field have a real and an imaginary plane
            features = real_features(planes)
            field = np.matmul(features, matrices, out=work[1:])
            kappa = np.maximum(np.sqrt(field[0] ** 2 + field[1] ** 2), 1e-30)
            log_bessel, length = log_bessel_and_slope(kappa)
            loss = np.sum(log_bessel - (x * field).sum(axis=0))
            expected = field * (length / kappa)
            return np.append(loss, features.T @ (expected - x))

        means = self._rows.mean(chunk_sum, np.float64)
        return means[0], self._unknowns.from_real(means[1:].reshape(matrices.shape))

    def path(self, tolerance: float) -> Callable[[float], Solution]:
        start = None

        def fit_at(penalty: float) -> Solution:
            nonlocal start
            solution = self.fit(penalty, tolerance, start)
            start = solution.packed
            return solution

        return fit_at

    def fit(
        self,
        penalty: float,
        tolerance: float,
        start: NDArray | None = None,
        max_steps: int = MAX_STEPS,
    ) -> Solution:
        """L-BFGS. As in score matching, h is not penalised."""
        unknowns = self._unknowns
        ridge = penalty * unknowns.penalised
        origin = np.zeros(unknowns.size, complex) if start is None else start
        # Concentrated angles make their features nearly alike, so the search whitens them.
        values, vectors = np.linalg.eigh(unknowns.feature_moments(self._moments))
        root = (vectors / np.sqrt(values + penalty + 1e-3)) @ vectors.conj().T

        def whitened(vector: NDArray) -> NDArray:
            return unknowns.gather(unknowns.spread(vector) @ root)

        def objective(parts: NDArray) -> tuple[float, NDArray]:
            vector = origin + whitened(parts.view(complex))
            loss, gradient = self.loss(vector)
            loss += 0.5 * np.sum(ridge * np.abs(vector) ** 2)
            return loss, whitened(gradient + ridge * vector).view(float)

        # The loss in double precision cannot show a smaller gradient than this floor.
        flat = max(tolerance / 30, 1e-8)
        limits = {"gtol": flat, "ftol": 0, "maxiter": max_steps, "maxfun": 20 * max_steps}
        with threads_for(unknowns.channels):
            optimum = minimize(
                objective, np.zeros(2 * unknowns.size), jac=True, method="L-BFGS-B", options=limits
            )
        vector = origin + whitened(optimum.x.view(complex))
        remaining = np.linalg.norm(whitened(optimum.jac.view(complex)))
        error = float(remaining / max(float(np.linalg.norm(vector)), 1e-300))
        converged = np.abs(optimum.jac).max() <= flat or error <= tolerance
        return Solution(vector, bool(converged), optimum.nit, error)


class LikelihoodEstimator(TorusEstimator):
    """The same terms, folds and draws as by score matching, with another solver."""

    def _default_tolerance(self) -> float:
        return 1e-6

    def _system(self, rows: Rows) -> PseudoLikelihood:
        return PseudoLikelihood(rows, self._unknowns)
