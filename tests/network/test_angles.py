"""Plain angles: their period, their terms, the method, and the report."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from oracles import solve_equation_4
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.stats import vonmises

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._method.networks import dense
from phasecoupling._models.periods import checked_period
from phasecoupling._models.results import ModelCheck

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
TURN = 2 * np.pi
seeds = st.integers(0, 2**32 - 1)


def chain(rng, n=1500):
    """Turns, of which a is linked to b, and b to c. d stands alone."""
    a, d = rng.uniform(0, TURN, (2, n))
    b = a + rng.vonmises(1, 2, n)
    turns = np.c_[a, b, b + rng.vonmises(-0.5, 2, n), d] / TURN % 1
    return pd.DataFrame(turns, columns=list("abcd"))


def two_clusters(rng, n=600):
    """Like the helices and sheets of a protein, with a few strays."""
    centres = np.array([[-1.1, -0.7], [-2.0, 2.4], [1.1, 0.5]])
    own = rng.choice(3, n, p=[0.55, 0.4, 0.05])
    return rng.vonmises(centres[own], np.array([25, 8, 8])[own, None])


def direct(fit):
    edges = fit.edges().query("verdict == 'direct'")
    return (edges["channel_a"] + edges["channel_b"]).tolist()


def chosen(angles, **options):
    return pc.fit_recording(angles, phases=True, check=False, **options)


def test_the_likelihood_is_maximised_as_a_general_optimiser_finds(rng):
    phases, penalty = two_clusters(rng, 200), 0.05

    def loss(parts):
        h0, h1, K, L = parts.view(complex)
        x = np.exp(1j * phases).T
        fields = h0 + K * x[1] + L * x[1].conj(), h1 + K.conj() * x[0] + L * x[0].conj()
        fit = sum(
            vonmises.logpdf(angle, abs(field), np.angle(field)).mean()
            for angle, field in zip(phases.T, fields, strict=True)
        )
        return penalty / 2 * (abs(K) ** 2 + abs(L) ** 2) - fit

    expected = minimize(loss, np.full(8, 0.1), tol=1e-8).x.view(complex)
    fit = pc.fit(phases, penalty=penalty, sums=True, method="likelihood")
    found = [*fit.marginal, fit.coupling[0, 1], fit.sum_coupling[0, 1]]
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert fit.converged and fit.method == "likelihood"


def test_the_likelihood_recovers_the_papers_model_and_says_when_it_stops_short(rng):
    K = dense(6, rng, "averaged")
    phases = pc.sample(K, 6000).phases
    assert pc.mse(K, pc.fit(phases, method="likelihood").coupling) < 0.003
    with pytest.warns(pc.ConvergenceWarning):
        assert not pc.fit(phases, method="likelihood", max_steps=2).converged


def test_on_clusters_the_command_chooses_the_likelihood_which_predicts_new_rows_best(rng):
    train, test = two_clusters(rng), two_clusters(rng, 5000)
    fit = chosen(train)
    rivals = [pc.fit(train, marginals=False), pc.fit(train), pc.fit(train, sums=True)]
    ours, *theirs = (each.distribution.logpdf(test).mean() for each in [fit, *rivals])
    assert fit.method == "likelihood"
    assert ours > max(theirs) + 0.1
    reported = fit.tables["models"].query("chosen")["log_likelihood"].item()
    assert reported == pytest.approx(ours + 2 * np.log(TURN), abs=0.15)


def test_a_protein_gets_its_helices_and_its_sheets(shared):
    fit = pc.fit_recording(shared / "angles/tim8.csv", phases=True)
    assert fit.tables["models"].query("chosen")["log_likelihood"].item() >= 0.95
    psi = np.degrees(fit.sample(4000).phases[:, 1])
    assert np.mean((psi > 60) & (psi < 180)) > 0.2
    assert np.mean((psi > -90) & (psi < 0)) > 0.3


@given(seeds)
def test_without_preferred_directions_the_default_is_the_papers_estimate(seed):
    rng = np.random.default_rng(seed)
    phases = pc.sample(dense(3, rng, "averaged"), 400, rng).phases
    fit = pc.fit(phases)
    assert fit.marginal is None
    np.testing.assert_array_equal(fit.coupling, pc.fit(phases, marginals=False).coupling)
    np.testing.assert_allclose(fit.coupling, solve_equation_4(phases), atol=1e-7)


def test_a_slow_drift_is_no_preferred_direction(rng):
    drifting = [np.cumsum(0.1 * rng.standard_normal((20_000, 3)), axis=0) for _ in range(10)]
    assert all(pc.fit(each).marginal is None for each in drifting)


def test_phases_that_are_measured_from_one_of_them_keep_the_papers_estimate(rng):
    phases = pc.sample(dense(3, rng), 2000).phases
    relative = np.angle(np.exp(1j * (phases - phases[:, :1])))
    np.testing.assert_allclose(pc.fit(relative).coupling, pc.fit(phases).coupling, atol=1e-6)


def test_independent_angles_with_directions_get_no_coupling_and_no_lag():
    lags = []
    for seed in range(20):
        angles = np.random.default_rng(seed).vonmises([0.5, 2, -1], 2, (1000, 3))
        fit, papers = pc.fit(angles), pc.fit(angles, marginals=False)
        assert fit.kappa.max() < 0.4 < papers.kappa.max()
        lags += [each.lagged_test(99).p_value < 0.05 for each in (fit, papers)]
    assert np.mean(lags) <= 0.15


@pytest.mark.parametrize("kappa", [0, 2])
def test_independence_is_chosen_for_independent_angles(rng, kappa):
    fit = chosen(rng.vonmises([0.5, 2, -1], kappa, (1000, 3)))
    assert not fit.kappa.any() and direct(fit) == []
    assert (fit.marginal is not None) == bool(kappa)
    assert "independent angles" in fit.summary


def test_one_edge_among_many_angles_is_not_lost_to_independence(rng):
    angles = rng.uniform(-np.pi, np.pi, (1000, 16))
    angles[:, 1] = angles[:, 0] + rng.vonmises(0, 0.4, 1000)
    fit = chosen(angles)
    assert "01" in direct(fit)
    assert fit.kappa[0, 1] == fit.kappa.max() > 0.1


def test_a_mirrored_pair_is_a_coupling_of_the_sum(rng):
    a, c = rng.uniform(0, TURN, (2, 1500))
    angles = pd.DataFrame({"a": a, "b": (rng.vonmises(0, 5, 1500) - a) % TURN, "c": c})
    fit = chosen(angles)
    assert direct(fit) == ["ab"]
    assert re.search(r"a.b \([45]\.\d\d, as a coupling of the sum", fit.summary)
    assert fit.nodes()["strength"][0] == pytest.approx(5, abs=0.6)
    assert direct(chosen(angles, sums=False)) == []


@pytest.mark.parametrize("period", [1, np.pi, 12, 24, 180, 360, 1440])
def test_a_period_is_asked_for_and_then_gives_the_chain(rng, period):
    turns = chain(rng)
    for fit in (pc.fit, chosen):
        with pytest.raises(pc.InputError, match="What is their period"):
            fit(period * turns)
        assert direct(fit(period * turns, period=period)) == ["ab", "bc"]
    np.testing.assert_allclose(
        pc.fit(period * turns, period=period).coupling, pc.fit(TURN * turns).coupling, atol=1e-7
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda turns: turns - 0.5,
        lambda turns: np.pi * (turns - 0.5),
        lambda turns: np.floor(7 * turns),
        lambda turns: np.ceil(12 * turns),
        lambda turns: 9 + 3 * (turns + turns[::-1]),  # office hours, which never wrap
        lambda turns: turns * [TURN, TURN, 1, TURN],
        lambda turns: turns * [TURN, 360, TURN, TURN],
        lambda turns: np.cumsum(turns, axis=0) % 24,
    ],
)
def test_other_ways_of_not_being_radians(rng, make):
    with pytest.raises(pc.InputError, match="What is their period"):
        pc.fit(make(chain(rng).to_numpy()))


@pytest.mark.parametrize("period", [TURN, 24, 180])
def test_degrees_that_fill_a_shorter_period_are_refused(rng, period):
    values = (period * chain(rng)).round(-1 if period == 180 else 4)
    with pytest.raises(pc.InputError, match=r"in degrees.*What is their period"):
        pc.fit_recording(values, degrees=True)


@given(seeds, st.integers(10, 3000), st.floats(0, 20), st.sampled_from([0, -np.pi]))
def test_radians_are_taken_whatever_their_spread_their_zero_or_their_rounding(seed, n, kappa, low):
    rng = np.random.default_rng(seed)
    angles = (rng.vonmises(rng.uniform(-3, 3, 4), kappa, (n, 4)) - low) % TURN + low
    assert checked_period(angles.round(2), "abcd", None) == TURN
    assert checked_period(np.degrees(angles).round(-1), "abcd", None, 360.0) == 360


def test_radians_that_run_on_are_taken(rng):
    angles = TURN * chain(rng).to_numpy()
    expected = pc.fit(angles).coupling
    np.testing.assert_allclose(pc.fit(angles + 4 * TURN).coupling, expected, atol=1e-7)
    assert checked_period(np.cumsum(0.3 + 0 * angles, axis=0) + angles / 50, "abcd", None) == TURN


@pytest.mark.parametrize(("share", "code"), [(0.2, 0), (0.04, 0), (0.05, 999)])
def test_calms_are_named_and_empty_cells_in_their_place_give_no_edge(rng, share, code):
    wind = np.round(np.degrees(rng.vonmises([4, 4.5, 1], 0.8, (2000, 3))) % 360, -1)
    wind[wind == 0] = 360
    calm = (rng.random(2000) < share)[:, None]
    for options in ({"degrees": True}, {"period": 360}):
        with pytest.raises(pc.InputError, match=f"exactly {code}, which stands out"):
            pc.fit_recording(np.where(calm, code, wind), **options)
    assert direct(pc.fit_recording(np.where(calm, np.nan, wind), degrees=True)) == []


def winds(rng, step, pull=0.0, n=300):
    """Three sites, rounded to `step` degrees. With a pull, they are truly coupled."""
    shared = rng.vonmises(rng.uniform(-3, 3), rng.uniform(0, 3), (n, 1))
    own = rng.vonmises(0, pull, (n, 3)) + shared if pull else rng.vonmises(4.5, 1.5, (n, 3))
    return np.round(np.degrees(own) / step) * step % 360


def is_refused(angles):
    try:
        return not checked_period(angles, "abc", 360)
    except pc.InputError:
        return True


@pytest.mark.parametrize(("step", "calms"), [(45, 36), (22.5, 24), (10, 12), (1, 8)])
def test_calms_among_coarse_bearings_are_told_from_a_true_coupling(rng, step, calms):
    with_calms = [np.r_[np.zeros((calms, 3)), winds(rng, step)[calms:]] for _ in range(40)]
    assert np.mean([is_refused(each) for each in with_calms]) >= 0.85
    clean = [winds(rng, step, pull, n) for pull in (0, 1, 5, 30) for n in [300, 5000] * 12]
    assert np.mean([is_refused(each) for each in clean]) <= 0.02


def test_a_few_codes_far_outside_the_period_are_refused(rng):
    wind = winds(rng, 1)
    wind[:2, 1] = 999
    assert is_refused(wind)


@pytest.mark.parametrize("method", ["score", "likelihood"])
@pytest.mark.parametrize("spread", [0.02, 0.05, 0.3])
def test_the_density_of_tight_angles_lies_where_they_do(method, spread):
    for seed in range(4):
        angles = np.random.default_rng(seed).normal([1, 2], spread, (200, 2))
        expected = -np.log(2 * np.pi * np.e * spread**2)
        model = pc.fit(angles, method=method).distribution
        assert model.logpdf(angles).mean() == pytest.approx(expected, abs=0.3)


def test_times_of_day_are_angles_whatever_their_name_or_order_and_an_id_is_none(rng):
    table = (24 * chain(rng)).set_axis(["time", "bedtime", "hour", "d"], axis=1)
    table = table.assign(hour=np.floor(table["hour"]), subject=rng.integers(20, size=1500))
    fit = pc.fit_recording(table.sort_values("hour"), period=24, penalty=0.01, check=False)
    assert fit.names == ["time", "bedtime", "hour", "d"]
    assert "not fitted: subject" in fit.summary


def test_a_model_of_hours_refuses_hours_where_it_takes_radians(rng):
    hours = 24 * chain(rng)
    fit = pc.fit(hours, period=24)
    for call in (fit.score, fit.distribution.logpdf, fit.distribution.predict):
        with pytest.raises(pc.InputError, match="Multiply them by 2 pi / 24"):
            call(hours)
    assert fit.score(hours * TURN / 24) > 0.4


def test_a_fit_of_signals_draws_from_the_amplitude_model(rng):
    signals = lfilter([1], [1, -0.5], rng.standard_normal((20_000, 4)), axis=0)
    signals += 1.2 * rng.standard_normal((20_000, 1))
    fit = pc.fit_recording(signals, sfreq=100)
    assert fit.model == "amplitude"

    def miss(drawn):
        return np.abs(pc.phase_correlation(drawn.phases) - fit.correlation).max()

    assert miss(fit.sample(20_000)) < 0.05 < miss(pc.sample(fit.coupling, 20_000))
    assert miss(fit.distribution.sample(20_000)) < 0.08
    assert not np.array_equal(fit.sample(9, seed=1).phases, fit.sample(9, seed=2).phases)


def test_a_failed_model_check_gives_the_number_that_failed():
    def message(misfit=0.01, outliers=0.0, shape=0.5):
        return ModelCheck(np.eye(2), misfit, 0.05, outliers, 1.0, shape).message

    assert re.findall(r"\d\.\d+", message(shape=1.7)) == ["1.70"]
    assert re.findall(r"\d\.\d+", message(misfit=0.052)) == ["0.052", "0.050"]
    assert re.findall(r"\d\.\d+", message(outliers=0.085)) == ["8.5"]


def test_the_report_of_angles_and_its_saved_fit(rng, tmp_path):
    hours = pd.DataFrame(two_clusters(rng) % TURN * 24 / TURN, columns=["sleep", "wake"])
    hours.to_csv(tmp_path / "clock.csv", index=False)
    arguments = ["fit", f"{tmp_path}/clock.csv", "--period", "24", "--out", f"{tmp_path}/out"]
    run = CliRunner().invoke(main, arguments)
    assert run.exit_code == 0, run.output
    page = (tmp_path / "out/report.html").read_text()
    page = re.sub(r'src="data:[^"]*"|<script>.*?</script>', "", page, flags=re.DOTALL)
    console = run.output.replace(str(tmp_path), "")
    assert re.findall(r"electrode|\blag|signal", page + console, re.IGNORECASE) == []
    assert re.findall("<h2>(.*)</h2>", page)[:3] == ["The density", "Held-out scores", "The edges"]
    saved = pc.load(tmp_path / "out/fit.npz")
    written = pd.read_csv(tmp_path / "out/models.csv")
    pd.testing.assert_frame_equal(saved.tables["models"], written)
    assert (saved.method, saved.distribution.period) == ("likelihood", 24)


def test_fits_with_different_choices_can_be_compared(rng):
    apart = rng.vonmises([0.5, 2], 2, (800, 2))
    changes = pc.compare(chosen(apart), chosen(two_clusters(rng)))
    assert changes["q_value"].item() < 0.01


@pytest.mark.parametrize("fit", [pc.fit, chosen])
def test_the_density_of_tight_angles_that_are_coupled(rng, fit):
    covariance = 0.05**2 * np.array([[1, 0.7, -0.5], [0.7, 1, 0], [-0.5, 0, 1]])
    angles = rng.multivariate_normal([1, 2, -2], covariance, 400)
    expected = -np.linalg.slogdet(2 * np.pi * np.e * covariance)[1] / 2
    assert fit(angles).distribution.logpdf(angles).mean() == pytest.approx(expected, abs=0.3)
