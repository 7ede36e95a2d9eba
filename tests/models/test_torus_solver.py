"""The iterative solvers, against the system written out from its definition."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import i0e, i1e

import phasecoupling as pc
from phasecoupling._method import equation4
from phasecoupling._method.networks import sample_tree, tree
from phasecoupling._method.rows import Rows
from phasecoupling._models.phase import torus
from phasecoupling._models.phase.path import PenaltyPath
from phasecoupling._models.scoring import log_bessel_and_slope

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def written_out(phases, marginals, sums, penalty):
    """h, K and L. Each term is the cosine and the sine of a . theta, for some integer vector a."""
    eye = np.eye(phases.shape[1])
    pairs = list(combinations(eye, 2))
    singles = list(eye) if marginals else []
    a = np.array(singles + [i - j for i, j in pairs] + [i + j for i, j in pairs if sums])
    angles = phases @ a.T
    slopes = np.hstack([-np.sin(angles), np.cos(angles)])
    system = slopes.T @ slopes / len(phases) * np.tile(a @ a.T, (2, 2))
    target = np.exp(1j * angles).mean(axis=0) * (a**2).sum(axis=1)
    ridge = penalty * np.tile(np.arange(len(a)) >= len(singles), 2)
    parts = np.linalg.solve(system + np.diag(ridge), np.concatenate([target.real, target.imag]))
    return parts[: len(a)] + 1j * parts[len(a) :]


def terms_of(fit):
    pairs = np.triu_indices(len(fit.coupling), 1)
    found = [fit.marginal, fit.coupling[pairs]]
    if fit.sum_coupling is not None:
        found.append(fit.sum_coupling[pairs])
    return np.concatenate([terms for terms in found if terms is not None])


def linked(channels, rows, preference, seed=0):
    rng = np.random.default_rng(seed)
    phases = rng.vonmises(np.arange(channels), preference, (rows, channels))
    phases[:, 1:] += phases[:, :-1] * rng.integers(-1, 2, channels - 1)
    return phases


@settings(max_examples=25)
@given(
    st.integers(2, 9),
    st.sampled_from([0.3, 3, 100]),
    st.sampled_from([(True, False), (False, True), (True, True)]),
    st.sampled_from([0, 0.01, 10]),
    st.sampled_from([300, 2500]),  # the longer ones may be preconditioned by a subset
)
def test_a_fit_solves_the_system_as_written_out(channels, preference, terms, penalty, rows):
    phases = linked(channels, rows, preference)
    fit = pc.fit(phases, marginals=terms[0], sums=terms[1], penalty=penalty, tolerance=1e-7)
    exact = written_out(phases, *terms, penalty)
    assert fit.converged
    assert np.linalg.norm(terms_of(fit) - exact) < 1e-6 * np.linalg.norm(exact)


@pytest.mark.parametrize("penalty", [0, 0.01, 1])
def test_concentrated_angles_take_few_steps(rng, penalty):
    phases = rng.vonmises(np.arange(16), 300, (2000, 16))
    fit = pc.fit(phases, marginals=True, sums=True, penalty=penalty)
    assert fit.converged
    assert fit.steps <= 45


def test_iterated_errors_agree_with_the_factored_ones(monkeypatch):
    phases = linked(8, 1500, 1.5)
    exact = pc.fit(phases, marginals=True, sums=True).edges()
    monkeypatch.setattr(torus, "_MOST_FACTORED", 0)
    iterated = pc.fit(phases, marginals=True, sums=True).edges()
    assert not iterated["se_kappa"].equals(exact["se_kappa"])
    np.testing.assert_allclose(iterated["se_kappa"], exact["se_kappa"], rtol=0.03)


@pytest.mark.parametrize(("kappas", "single"), [((0.5, 2), True), ((1e3, 1e4), False)])
def test_single_precision_is_used_only_where_it_leaves_the_errors(rng, monkeypatch, kappas, single):
    phases = sample_tree(tree(10, rng, kappas), 1000, rng)
    exact = pc.fit(phases).edges()["se_kappa"]
    monkeypatch.setattr(torus, "_SINGLE_FROM", 0)
    found = pc.fit(phases).edges()["se_kappa"]
    assert found.equals(exact) != single
    np.testing.assert_allclose(found, exact, rtol=1e-4)


def test_the_table_of_the_likelihood_matches_the_bessel_functions():
    kappa = np.append(0, np.geomspace(1e-9, 1e7, 5000))
    value, slope = log_bessel_and_slope(kappa)
    np.testing.assert_allclose(value, kappa + np.log(i0e(kappa)), rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(slope, i1e(kappa) / i0e(kappa), rtol=0, atol=1e-7)


def test_a_path_of_penalties_is_accurate_and_saves_passes(rng, monkeypatch):
    phases = sample_tree(tree(12, rng), 400, rng)
    passes = []
    apply = equation4.apply_system
    monkeypatch.setattr(equation4, "apply_system", lambda *given: passes.append(1) or apply(*given))
    correlation = pc.phase_correlation(phases)
    solver = equation4.solver_for(Rows(phases), correlation)
    target = equation4.right_hand_side(correlation)
    penalties = [3, 1, 0.3, 0.1, 0.03, 0.01, 100]

    path = PenaltyPath(solver, target, 0.01)
    for penalty in penalties:
        found = equation4.unpack(path.solve(penalty).packed)[np.triu_indices(12, 1)]
        exact = written_out(phases, False, False, penalty)
        assert np.linalg.norm(found - exact) < 0.015 * np.linalg.norm(exact)
    along_the_path = len(passes)

    passes.clear()
    start = None
    for penalty in penalties:
        start = solver.solve(target, penalty, 0.01, start).packed
    assert along_the_path < 0.7 * len(passes)
