import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso

import phasecoupling as pc
from phasecoupling._method.networks import sample_tree, tree
from phasecoupling._method.rows import Rows
from phasecoupling._models.amplitude.graphical_lasso import GraphicalLasso
from phasecoupling._models.phase.group_lasso import GroupLasso
from phasecoupling._models.phase.torus_system import TorusSystem
from phasecoupling._models.phase.unknowns import Unknowns
from phasecoupling_calibration.generators import SFREQ, SignalMaker
from phasecoupling_calibration.signals import true_weights

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


@settings(max_examples=10)
@given(st.integers(0, 999), st.floats(0.05, 0.9), st.booleans(), st.booleans())
def test_the_group_lasso_meets_its_optimality_conditions(seed, share, marginals, sums):
    rng, unknowns = np.random.default_rng(seed), Unknowns(8, marginals, sums)
    phases = sample_tree(tree(8, rng), 60, rng)
    lasso, system = (
        GroupLasso(phases, unknowns, [(0, 60)]),
        TorusSystem(Rows(phases), unknowns),
    )
    weight = share * lasso.largest_weight
    lasso.solve(weight, 1e-6)
    gradient, support = system.apply(lasso.solution) - system.target(), lasso.support
    pull, groups = unknowns.pairs(gradient), unknowns.pairs(lasso.solution)[:, support]
    assert support.any()
    np.testing.assert_allclose(
        pull[:, support], -weight * groups / np.linalg.norm(groups, axis=0), atol=1e-5
    )
    assert (np.linalg.norm(pull[:, ~support], axis=0) <= weight + 1e-5).all()
    np.testing.assert_allclose(gradient[: unknowns.first_pair], 0, atol=1e-5)

    refit = lasso.selected(weight)
    np.testing.assert_allclose((system.apply(refit) - system.target())[refit != 0], 0, atol=1e-5)


@pytest.mark.parametrize("weight", [0.03, 0.1, 0.3])
def test_the_graphical_lasso_matches_scikit_learn(rng, weight):
    covariance = np.corrcoef(SignalMaker(12, 2, rng).plain().signals)
    _, expected = graphical_lasso(covariance, weight, tol=1e-9, enet_tol=1e-10, max_iter=2000)
    found = GraphicalLasso(covariance).solve(weight, 1e-8)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert np.array_equal(found != 0, expected != 0)


@settings(max_examples=10)
@given(st.integers(0, 999), st.floats(0.05, 0.5), st.integers(6, 60))
def test_the_complex_graphical_lasso_meets_its_optimality_conditions(seed, weight, n):
    z = np.cumsum(np.random.default_rng(seed).standard_normal((10, 2 * n)).view(complex), axis=0)
    z /= np.linalg.norm(z, axis=1, keepdims=True)
    covariance = z @ z.conj().T
    lasso = GraphicalLasso(covariance)
    inverse = lasso.solve(weight, 1e-8)
    pull, edges = np.linalg.inv(inverse) - covariance, np.triu(inverse != 0, 1)
    np.testing.assert_allclose(
        pull[edges], weight * inverse[edges] / np.abs(inverse[edges]), atol=1e-5
    )
    assert np.abs(pull).max() <= weight + 1e-5
    if n > 20:
        refit, _ = lasso.selected(weight, inverse, 1e-9)
        np.testing.assert_allclose((np.linalg.inv(refit) - covariance)[refit != 0], 0, atol=1e-5)


@pytest.mark.parametrize(("d", "per_channel"), [(32, 5), (64, 4)])
def test_trees_are_recovered_from_few_samples(rng, d, per_channel):
    truth = tree(d, rng)
    phases = sample_tree(truth, d * per_channel, rng)
    fit = pc.fit(phases, sparse=True)
    selected = fit.coupling != 0
    assert pc.mse(truth, fit.coupling) <= pc.mse(truth, pc.fit(phases).coupling) / 20
    assert selected[truth != 0].mean() >= 0.95
    assert np.mean(truth[selected] == 0) <= 0.1
    assert fit.converged
    assert np.count_nonzero(pc.fit(rng.permuted(phases, axis=0), sparse=True).coupling) <= 4


def test_weak_edges_are_reached_past_the_strong_ones(rng):
    truth = tree(12, rng, (3, 3))
    truth[:, -1] *= 0.07
    truth[-1] *= 0.07
    assert (pc.fit(sample_tree(truth, 4000, rng), sparse=True).coupling[truth != 0] != 0).all()


@pytest.mark.parametrize(
    ("scenario", "false"), [(SignalMaker.plain, 0.1), (SignalMaker.average, 0.2)]
)
def test_a_short_recording_gets_a_sparse_network_that_says_what_it_is(
    rng, tmp_path, scenario, false
):
    case = scenario(SignalMaker(40, 20, rng))
    pc.fit_recording(case.signals, (8, 12), SFREQ, sparse=True).save(tmp_path / "fit.npz")
    fit, weights = pc.load(tmp_path / "fit.npz"), true_weights(case, 40)
    with pytest.warns(pc.DataWarning, match="withheld.*Selection is not significance"):
        selected = fit.edges()["selected"]
    assert fit.model == "amplitude"
    assert selected[weights > 0.5].mean() >= 0.95
    assert np.mean(weights[selected] == 0) <= false  # too short to restore a reference
    assert "Selection is not significance" in " ".join(fit.notes)


def test_a_sparse_fit_can_be_compared_with_a_dense_one(rng):
    truth = tree(5, rng)
    sparse, dense = (pc.fit(sample_tree(truth, 2000, rng), sparse=flag) for flag in (True, False))
    with pytest.warns(pc.DataWarning, match="A was refitted.*sparse"):
        assert pc.compare(sparse, dense)["change"].max() < 0.5
