import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import solve_equation_4
from scipy import stats
from threadpoolctl import threadpool_limits

import phasecoupling as pc
from phasecoupling._method import conjugate_gradients as solver
from phasecoupling._method.equation4 import apply_system
from phasecoupling._method.kernels import pack, unpack
from phasecoupling._method.networks import dense, sample_tree, tree
from phasecoupling._method.rows import Rows
from phasecoupling._models.cross_validation import cross_validate, folds
from phasecoupling._models.model import FitData
from phasecoupling._models.phase.dense import PhaseEstimator
from phasecoupling._models.phase.factoring import factored
from phasecoupling._models.phase.torus_system import TorusSystem
from phasecoupling._models.phase.unknowns import Unknowns
from phasecoupling._models.sample_size import SampleSize
from phasecoupling._models.samples import ModelSpec, Samples


@given(st.integers(2, 6), st.integers(3, 60), st.sampled_from([0, 0, 0.3]), st.integers(0, 999))
def test_fit_solves_the_papers_system(d, per_channel, penalty, seed):
    rng = np.random.default_rng(seed)
    phases = sample_tree(tree(d, rng), d * per_channel, rng)
    fit = pc.fit(phases, penalty=penalty)
    assert fit.converged
    np.testing.assert_allclose(fit.coupling, solve_equation_4(phases, penalty), rtol=0, atol=1e-6)


@given(st.integers(0, 999))
def test_fit_follows_shifts_permutations_and_reflection(seed):
    rng = np.random.default_rng(seed)
    phases = sample_tree(tree(5, rng), 200, rng)
    K, shift, order = pc.fit(phases).coupling, rng.uniform(-3, 3, 5), rng.permutation(5)
    turn = np.exp(1j * np.subtract.outer(shift, shift))
    np.testing.assert_allclose(pc.fit(phases + shift).coupling, K * turn, atol=1e-6)
    np.testing.assert_allclose(
        pc.fit(phases[:, order]).coupling, K[np.ix_(order, order)], atol=1e-6
    )
    np.testing.assert_allclose(pc.fit(-phases).coupling, K.conj(), atol=1e-6)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", ["dense", "long", "periodic", "nearly locked", "unwrapped"])
def test_hard_problems_reach_their_tolerance(rng, kind, threads):
    if kind == "dense":
        phases = pc.sample(dense(40, rng), 4000).phases
    elif kind == "long":
        phases = pc.sample(dense(34, rng), 8000).phases
    elif kind == "periodic":  # every fifth sample, the preconditioner's subset, holds 30 rows
        phases = np.tile(pc.sample(dense(34, rng), 150).phases, (50, 1))
    elif kind == "nearly locked":
        phases = sample_tree(tree(36, rng, (1e3, 1e5)), 4000, rng)
    else:
        phases = sample_tree(tree(36, rng), 4000, rng) + 100 * np.arange(4000)[:, None]
    with threadpool_limits(threads):
        fit = pc.fit(phases, marginals=False)
    unknowns = Unknowns(phases.shape[1], marginals=False, sums=False)
    system = TorusSystem(Rows(phases), unknowns)
    solve = factored(system.matrix())
    vector = solve(system.target()[None])[0]
    # When nearly locked, the factorisation alone is less accurate than the fit.
    vector += solve((system.target() - system.apply(vector))[None])[0]
    exact = unknowns.spread(vector)
    assert fit.converged
    assert np.linalg.norm(fit.coupling - exact) < 1e-6 * np.linalg.norm(exact)


def test_a_subset_saves_steps_on_long_dense_data(rng, monkeypatch):
    phases = pc.sample(dense(16, rng), 16000).phases
    with_subset = pc.fit(phases)
    monkeypatch.setattr(solver, "_MIN_STRIDE", np.inf)
    without = pc.fit(phases)
    assert with_subset.steps < 0.7 * without.steps
    np.testing.assert_allclose(with_subset.coupling, without.coupling, rtol=0, atol=1e-6)


@pytest.mark.parametrize("d", [30, 31, 64, 89])
def test_chunks_blocks_and_kept_planes_give_the_plain_formula(rng, d):
    phases = rng.uniform(-np.pi, np.pi, (2500, d))
    samples, x = Rows(phases), np.exp(1j * phases)
    for dtype, tolerance in [(np.float32, 1e-5), (np.float32, 1e-5), (np.float64, 1e-12)]:
        coupling = dense(d, rng)
        half = 1j * (x * (x.conj() * (x @ coupling.T)).imag).T @ x.conj() / len(x)
        expected = (half + half.conj().T) * (1 - np.eye(d))
        found = unpack(apply_system(samples, pack(coupling), dtype))
        assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)


def test_thinning_stays_inside_the_spans():
    samples = Rows(np.arange(100.0)[:, None], [(0, 0), (3, 21), (50, 71)]).thinned(10)
    assert [x for a, b in samples.chunks for x in samples.phases[a:b, 0]] == [10, 20, 50, 60, 70]


def test_fit_recovers_an_exactly_sampled_tree(rng):
    K = tree(8, rng)
    fit = pc.fit(sample_tree(K, 50000, rng))
    assert np.abs(fit.coupling - K).max() < 0.1
    assert np.abs(fit.coupling - K.conj()).max() > 1


def test_fit_matches_the_authors_code(shared):
    reference = np.load(shared / "reference/three_phases_v2.npz")
    expected = -reference["K_python"].conj()
    np.testing.assert_allclose(pc.fit(reference["data"].T).coupling, expected, rtol=0, atol=1e-6)


def test_fit_and_wald_test_match_pytg(shared):
    reference = np.load(shared / "reference/pytg_8_channels.npz")
    fit = pc.fit(reference["phases"])
    np.testing.assert_allclose(fit.coupling, reference["K_pytg"], rtol=0, atol=1e-6)
    expected = reference["p_pytg"][np.triu_indices(8, 1)]
    np.testing.assert_allclose(fit.edges(independent=True)["p_value"], expected, rtol=0, atol=1e-6)


def test_an_unconverged_fit_says_so(rng):
    phases = sample_tree(tree(10, rng), 200, rng)
    with pytest.warns(pc.ConvergenceWarning, match="did not converge"):
        assert not pc.fit(phases, max_steps=2).converged
    with pytest.warns(pc.ConvergenceWarning):
        assert not pc.fit(np.tile(phases[:4], (50, 1)), marginals=False).converged


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda p: np.where(p > 3, np.nan, p), "NaN"),
        (lambda p: np.where(p > 3, np.inf, p), "infinite"),
        (lambda p: p.T, "transposed"),
        (lambda p: p[:3], "too few samples"),
        (lambda p: p[:, 0], "shape"),
        (lambda p: p[:, [0, 1, 1]], "'1' and '2' are duplicated"),
        (lambda p: np.column_stack([p, p[:, 0] + 1]), "perfectly locked"),
        (lambda p: np.exp(1j * p), "complex"),
        (np.degrees, "degrees"),
    ],
)
def test_bad_phases_are_refused(rng, spoil, cause):
    with pytest.raises(ValueError, match=cause):
        pc.fit(spoil(rng.uniform(-np.pi, np.pi, (200, 4))))


def test_what_cannot_fit_in_memory_is_refused():
    wide = np.broadcast_to(np.zeros(1), (3, 500_000))
    with pytest.raises(pc.InputError, match="GB of memory"):
        pc.fit(wide, names=range(500_000), penalty=1)


def test_a_memory_map_is_fitted_in_chunks(rng, tmp_path):
    np.save(tmp_path / "phases.npy", sample_tree(tree(16, rng), 400_000, rng))
    phases = np.load(tmp_path / "phases.npy", mmap_mode="r")
    with threadpool_limits(2):
        expected = pc.fit(np.array(phases)).coupling
        tracemalloc.start()
        found = pc.fit(phases).coupling
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    np.testing.assert_array_equal(found, expected)
    assert peak < phases.nbytes / 4  # it was never copied


def test_score_is_the_von_mises_log_likelihood_above_uniform(rng):
    phases = sample_tree(tree(4, rng), 500, rng)
    fit, held_out = pc.fit(phases[:400]), phases[400:]
    field = np.exp(1j * held_out) @ fit.coupling.T
    expected = stats.vonmises.logpdf(held_out, np.abs(field), np.angle(field)) + np.log(2 * np.pi)
    assert fit.score(held_out) == pytest.approx(expected.mean())


@given(st.integers(10, 500), st.integers(0, 50))
def test_folds_hold_out_each_sample_once_and_keep_their_distance(n, gap):
    held_out = []
    for training, block in folds(n, 2, gap):
        start, stop = block.start, block.stop
        held_out += range(start, stop)
        rows = np.concatenate([np.arange(*span) for span in training])
        assert np.all((rows < start - min(gap, n // 10)) | (rows >= stop + min(gap, n // 10)))
    assert held_out == list(range(n))


def test_cross_validation_is_not_fooled_by_repeated_samples(rng):
    def validate(phases, effective):
        spec = ModelSpec("phase", ("phase",))
        data = FitData(Samples(phases), spec, known_size=SampleSize(effective))
        return cross_validate(PhaseEstimator(phases, data.correlation), data)

    noise = np.repeat(rng.uniform(-np.pi, np.pi, (60, 12)), 10, axis=0)
    assert validate(noise, effective=60).best >= 10
    assert validate(rng.permutation(noise), effective=600).best_score > 0.1  # the control
    assert validate(sample_tree(tree(12, rng), 5000, rng), effective=5000).best < 0.1
