import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import read_connectivity
from projects import ROOT
from scipy.signal import lfilter

import phasecoupling as pc
from phasecoupling._method.networks import linked, sample_tree, tree
from phasecoupling._models.phase import dense, sandwich
from phasecoupling._models.sample_size import SampleSize, measured_samples
from phasecoupling._network.edges import significance
from phasecoupling_calibration.sizes import Setting, rates

NAMES = list("abcde")


@pytest.fixture
def fit(rng):
    return pc.fit(sample_tree(tree(5, rng), 2000, rng), NAMES, penalty=0.01)


def test_default_tests_hold_their_level_where_the_classical_test_fails(rng):
    table = rates(Setting(8, 60, 4), 1500, 4, rng).set_index(["test", "scenario"])
    null = ["noise", "mixing", "network", "compare_noise", "compare_network"]
    assert (table.loc["robust"].loc[null, "rate"] < 0.08).all()
    assert table.loc[("robust", "network"), "rate"] > 0.02  # of angles, which have one test
    assert (table.loc["classical"].loc[null, "rate"] > 0.1).all()
    assert table.loc[("robust", "power"), "rate"] > 0.9


def test_lagged_test_holds_under_strong_mixing_of_a_short_recording(rng, monkeypatch):
    def rate():
        fits = [Setting(16, 24, 2).noise(np.random.default_rng(s), mixed=True) for s in range(30)]
        alone = [fit.lazy.uncertainties().by_model["phase"] for fit in fits]
        return np.mean([significance.tests_of(*u.under_test(), u.dof)[1] < 0.05 for u in alone])

    assert 0.02 < rate() < 0.08
    monkeypatch.setattr(sandwich, "_LEVERAGE_TERMS", ())
    assert rate() > 0.08


@pytest.mark.parametrize("independent", [False, True])
def test_standard_errors_match_the_spread_over_repeats(rng, independent):
    K = linked(2, [{"sites": [1, 2], "kappa": 2, "mu": 0.7}])
    edges = pd.concat(pc.fit(sample_tree(K, 800, rng)).edges(independent) for _ in range(200))
    for name in ("kappa", "mu"):
        assert edges[f"se_{name}"].mean() == pytest.approx(edges[name].std(), rel=0.15)


def test_tests_ignore_the_penalty_and_q_values_are_benjamini_hochberg(fit):
    edges, plain = fit.edges(), pc.fit(fit.phases).edges()
    np.testing.assert_allclose(edges["p_value"], plain["p_value"])
    np.testing.assert_allclose(edges["kappa_unpenalised"], plain["kappa"], atol=1e-6)
    ordered = edges.sort_values("p_value", ascending=False)
    expected = np.minimum.accumulate(ordered["p_value"] * 10 / np.arange(10, 0, -1))
    np.testing.assert_allclose(ordered["q_value"], expected)


def test_matrix_free_tests_agree_with_the_factored_ones(fit, monkeypatch):
    expected = fit.edges()
    monkeypatch.setattr(dense, "MAX_CHANNELS", 2)
    again = pc.fit(fit.phases, NAMES)
    np.testing.assert_allclose(again.edges()["se_imag"], expected["se_imag"], rtol=0.02)
    with pytest.raises(pc.InputError, match="stops at 2 channels"):
        again.edges(independent=True)


def test_independent_samples_are_counted_from_the_autocorrelation(rng):
    assert measured_samples(rng.uniform(-np.pi, np.pi, (5000, 6))) == pytest.approx(5000, rel=0.1)
    # Diffusing phases: the product's correlation is exp(-variance * lag).
    for variance, n in [(0.1, 20000), (0.001, 400_000)]:
        walk = lfilter([np.sqrt(variance)], [1, -1], rng.standard_normal((n, 6)), axis=0)
        assert measured_samples(walk) == pytest.approx(n * variance / 2, rel=0.25)


def test_withholding_names_what_would_do():
    message = SampleSize(1000, seconds=20, bandwidth=2.4).shortfall(64)
    assert "80 s, or at most 16 channels" in message
    assert SampleSize(1000, 80, 2.4).shortfall(64) is None
    assert SampleSize(1000, 20, 2.4).shortfall(16) is None
    assert SampleSize(30, 80, 2.4).shortfall(64)  # a narrow peak in the band
    assert SampleSize(30, 80, 2.4).shortfall(64, both_models=True) is None
    assert SampleSize(5, 80, 2.4).shortfall(64, both_models=True)


def test_compare_finds_the_change_and_matches_channels_by_name(rng):
    K = tree(5, rng)
    changed = K.copy()
    changed[0, 1], changed[1, 0] = 1j * K[0, 1], -1j * K[1, 0]
    a, after = pc.fit(sample_tree(K, 4000, rng), NAMES), sample_tree(changed, 4000, rng)
    table = pc.compare(a, pc.fit(after, NAMES))
    assert table.index[table["q_value"] < 0.001].tolist() == [0]
    assert table["change"][0] == pytest.approx(np.sqrt(2) * abs(K[0, 1]), rel=0.1)

    order = [3, 0, 4, 2, 1]
    shuffled = pc.fit(after[:, order], [NAMES[index].upper() for index in order])
    pd.testing.assert_frame_equal(pc.compare(a, shuffled), table, rtol=1e-3, atol=1e-6)
    with pytest.warns(pc.DataWarning, match="lacks: e"):
        fewer = pc.compare(a, pc.fit(after[:, :4], NAMES[:4]))
    expected = pc.compare(pc.fit(a.phases[:, :4], NAMES[:4]), pc.fit(after[:, :4], NAMES[:4]))
    pd.testing.assert_frame_equal(fewer, expected, rtol=1e-3, atol=1e-6)
    with pytest.raises(pc.InputError, match="matched by name"):
        pc.compare(a, pc.fit(after))


def test_a_saved_fit_gives_the_same_answers(fit, tmp_path):
    fit.edges(), fit.check_model()
    fit.save(tmp_path / "fit")
    loaded = pc.load(tmp_path / "fit")
    for independent in (False, True):
        pd.testing.assert_frame_equal(loaded.edges(independent), fit.edges(independent))
    assert (loaded.names, loaded.penalty) == (NAMES, 0.01)
    assert loaded.check_model().message == fit.check_model().message


def test_format_version_1_still_opens():
    fit = pc.load(ROOT / "tests/saved" / "fit_version_1.npz")
    assert (fit.names, fit.settings["band"]) == (["Fz", "Cz", "Pz"], [8, 12])
    assert fit.left_out == {"ECG": "not neural, by its name"}
    again = pc.fit(fit.phases, penalty=fit.cross_validation.best)
    np.testing.assert_allclose(fit.coupling, again.coupling, atol=1e-6)
    np.testing.assert_allclose(fit.edges()["kappa_unpenalised"], again.edges()["kappa_unpenalised"])


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_format_still_opens(version):
    """Releases 958ca2d and 8587703 wrote the files, and the tables of their edges."""
    fit = pc.load(ROOT / "tests/saved" / f"fit_version_{version}.npz")
    then = pd.read_csv(ROOT / "tests/saved" / f"fit_version_{version}.csv", keep_default_na=False)
    now = fit.edges()
    # Those releases made no allowance for leakage, and their fits do not hold its estimate.
    assert (now["p_direct"] >= now["p_no_leakage"]).all()
    now = now.assign(p_direct=now["p_no_leakage"], q_direct=now["q_no_leakage"])
    pd.testing.assert_frame_equal(now[list(then)], then, rtol=1e-6, check_dtype=False)
    assert (fit.model, set(fit.scores)) == ("amplitude", {"phase", "amplitude"})
    assert fit.layout.schematic == (version == 2)
    assert fit.check_model().agrees


def test_damaged_and_newer_files_are_refused(fit, tmp_path):
    path = tmp_path / "fit.npz"
    fit.save(path)
    arrays = dict(np.load(path, allow_pickle=False))
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(pc.InputError, match="truncated"):
        pc.load(path)
    header = json.loads(str(arrays["phasecoupling"])) | {"format_version": 99}
    np.savez(path, **arrays | {"phasecoupling": json.dumps(header)})
    with pytest.raises(pc.InputError, match="Upgrade"):
        pc.load(path)


def test_any_damage_to_a_saved_fit_is_an_input_error_or_harmless(fit, tmp_path, rng):
    path = tmp_path / "fit.npz"
    pc.fit(fit.phases[:40]).save(path)
    whole, expected, refused = np.fromfile(path, np.uint8), pc.load(path).coupling, 0
    for place in rng.choice(len(whole), 200):
        (whole ^ (np.arange(len(whole)) == place) * np.uint8(255)).tofile(path)
        try:
            np.testing.assert_array_equal(pc.load(path).coupling, expected)
        except pc.InputError:
            refused += 1
    assert refused > 100


def test_changing_the_phases_after_the_fit_is_noticed(fit):
    fit.phases[:, 0] += 1
    with pytest.raises(pc.InputError, match="has changed"):
        fit.edges()


def test_exports_keep_names_and_phases(fit, tmp_path):
    graph = fit.to_networkx()
    np.testing.assert_allclose(nx.to_numpy_array(graph, NAMES), fit.kappa)
    assert graph.edges["b", "a"]["mu"] == fit.mu[0, 1]
    fit.to_mne().save(tmp_path / "fit.nc")
    container = read_connectivity(tmp_path / "fit.nc")
    assert container.names == NAMES
    np.testing.assert_array_equal(container.get_data("dense"), fit.coupling)
