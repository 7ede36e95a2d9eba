"""Direct against merely dependent, and the references that labs use."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from projects import ROOT
from scipy import stats

import phasecoupling as pc
from phasecoupling._models.amplitude.low_rank import restored
from phasecoupling._models.amplitude.precision import precision
from phasecoupling._network.directness.bound import _floor, exceeds_p_value
from phasecoupling._recordings.prepare.references import averaged_groups, bipolar_chains
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired
from phasecoupling_calibration.family.edges import counted_rows, family_rates, simulated
from phasecoupling_calibration.family.recipe import Recipe, draw_recipe
from phasecoupling_calibration.generators import SFREQ

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
TWO_PARENTS = [Link(0, 2, 0.8, 0.02), Link(1, 2, 0.8, 0.01)]


def signals(rng, links, channels=4, seconds=300):
    return wired(pink_noise(channels, seconds * SFREQ, SFREQ, rng), links, SFREQ)


def fit(data, **options):
    return pc.fit_recording(data, sfreq=SFREQ, check=False, **options)


def called(table, verdict="direct"):
    rows = table[table["verdict"] == verdict]
    return set(rows["channel_a"] + "-" + rows["channel_b"])


@pytest.mark.parametrize("options", [{}, {"model": "phase"}, {"sparse": True}])
def test_two_parents_of_one_child_are_dependent_but_not_direct(rng, options):
    found = fit(signals(rng, TWO_PARENTS), **options)
    edges = found.edges()
    assert called(edges) == {"0-2", "1-2"}
    assert (edges.loc[0, "verdict"], edges.loc[0, "via"]) == ("undecided", "2")
    assert edges.loc[0, "q_value"] < 0.001  # the control: dependence alone calls it
    assert (edges["p_direct"] >= edges["p_value"]).all()
    np.testing.assert_allclose(edges["q_direct"], stats.false_discovery_control(edges["p_direct"]))
    assert found.to_networkx().edges["0", "1"]["verdict"] == "undecided"


@pytest.mark.parametrize("weight", [0.4, 1.5, 4])
def test_two_parents_are_not_direct_however_strong_their_links(rng, weight):
    links = [Link(0, 2, weight, 0.02), Link(1, 2, weight, 0.01)]
    edges = fit(signals(rng, links, 12, 1200), model="amplitude").edges()
    assert edges.index[edges["q_no_leakage"] < 0.05].tolist() == [1, 11]
    # Unmixing such strong links invents one between the parents, unless the recorded ones veto it.
    assert edges.loc[0, "verdict"] == "undecided" and "1-2" in called(edges)


def test_a_strong_link_between_two_parents_is_still_direct(rng):
    edges = fit(signals(rng, [Link(0, 1, 1.5, 0.01), *TWO_PARENTS])).edges()
    assert "0-1" in called(edges)


def test_scans_delays_and_groups_use_the_same_test(rng):
    data = signals(rng, TWO_PARENTS)
    scanned = pc.scan(data, [(8, 12), (14, 18)], sfreq=SFREQ)
    delays = pc.delays(data, (8, 24), SFREQ)
    people = [fit(signals(rng, TWO_PARENTS, seconds=100), penalty=1) for _ in range(10)]
    groups = [pc.group_test(people, strength=strength) for strength in (False, True)]
    for table in (scanned, delays, *groups):
        assert called(table) == {"0-2", "1-2"}
        assert (table.loc[0, "verdict"], table.loc[0, "via"]) == ("undecided", "2")


def test_for_angles_the_two_tests_are_the_same():
    edges = pc.fit(pc.sample([[0, 2, 0.3], [2, 0, 2], [0.3, 2, 0]], 8000).phases).edges()
    np.testing.assert_array_equal(edges["p_direct"], edges["p_value"])
    assert len(called(edges)) == 3


def test_saved_fits_give_the_test_or_say_why_not():
    assert called(pc.load(ROOT / "tests/saved" / "fit_version_2.npz").edges()) == {"left-middle"}
    with pytest.warns(pc.DataWarning, match="saved without their amplitudes"):
        edges = pc.load(ROOT / "tests/saved" / "fit_version_1.npz").edges()
    assert edges["p_direct"].isna().all()
    assert edges["p_value"].notna().all()


@pytest.mark.parametrize(("size", "bound"), [(5, 2), (8, 5), (30, 27), (4, 1)])
def test_the_p_value_is_the_tail_of_rices_distribution(size, bound):
    found = exceeds_p_value(np.array(size), np.array(bound), np.array(1), 1e9)
    assert found == pytest.approx(stats.rice.sf(size, bound), rel=0.1)


@given(st.integers(0, 999))
def test_the_order_of_channels_and_their_polarity_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    data, order = signals(rng, TWO_PARENTS, seconds=30), rng.permutation(4)
    options = {"model": "amplitude", "penalty": 0.1}
    plain = fit(data, **options).edges()
    other = fit(data[order] * rng.choice([-1, 1], (4, 1)), **options).edges()
    np.testing.assert_allclose(np.sort(other["p_direct"]), np.sort(plain["p_direct"]), rtol=1e-2)


def test_few_direct_edges_are_false_in_random_networks(rng):
    rows = []
    for _ in range(12):
        recipe = draw_recipe(rng, neurolib=False, mixing="none", rate="125 Hz")
        rows += counted_rows(simulated(recipe, recipe.maker(200, rng)), recipe, [200])
    overall = family_rates(pd.DataFrame(rows)).iloc[0]
    assert overall["false_share"] <= 0.05 < 0.2 < overall["false_share_dependent"]
    assert overall["power"] > 0.5
    assert overall["withheld"] == 0


def test_neurolibs_network_is_recovered(rng):
    pytest.importorskip("neurolib", reason="neurolib is the extra `calibration`")
    plain = {"noise": "none", "cleaning": "none", "reference": "quiet"}
    plain |= {"mixing": "none", "jolts": "none"}
    pairs = rng.permutation(np.column_stack(np.triu_indices(20, 1)))[:30].tolist()
    recipe = Recipe({"nodes": "Wilson-Cowan", **plain}, 20, [Link(*p, 1, 0.002) for p in pairs])
    (row,) = counted_rows(simulated(recipe, recipe.maker(300, rng)), recipe, [300])
    assert row["false_direct"] <= 0.1 * row["direct"]
    assert row["found"] >= 0.5 * row["links"]


def test_the_term_of_ignored_directions_is_restored(rng):
    truth = np.eye(30) + 0j
    for child in range(1, 30, 2):
        truth[child - 1, child], truth[child, child - 1] = 0.5j, -0.5j
    ignored = np.linalg.qr(rng.standard_normal((30, 2)))[0]
    blind = precision(np.linalg.inv(truth), ignored)
    assert np.abs(blind - truth).max() > 0.1
    np.testing.assert_allclose(restored(blind, ignored, 1e-3)[0], truth, atol=1e-3)


def centred(data):
    return data - data.mean(axis=0)


@pytest.mark.parametrize("channels", [None, "0-5"])
def test_one_edge_under_an_average_reference_keeps_its_strength(rng, channels):
    found = fit(centred(signals(rng, [Link(0, 1, 1, 0.02)], 16, 100)), channels=channels)
    assert found.edges()["verdict"][0] == ("undecided" if channels else "direct")
    assert called(found.edges()) <= {"0-1"}
    assert found.kappa[0, 1] > 0.3
    assert "no sign of a network" not in " ".join(found.warnings)


def test_one_edge_among_many_channels_keeps_its_strength(rng):
    found = fit(signals(rng, [Link(0, 1, 1, 0.02)], 60, 60), model="amplitude")
    assert found.cross_validation.best > 1  # the control: prediction alone would shrink it away
    assert found.kappa[0, 1] > 0.2
    assert "no sign of a network" not in " ".join(found.warnings)


@pytest.mark.parametrize("named", [True, False])
def test_two_heads_have_two_averages(rng, named):
    data = signals(rng, [Link(1, 12, 1, 0.02)], 20, 120)
    data = np.vstack([centred(data[:10]), centred(data[10:])])
    names = [f"S{1 + i // 10}_E{i}" if named else f"{i}" for i in range(20)]
    found = fit(data, names=names, exclude=[names[0], names[10]])
    assert found.settings["reference"].startswith("2 separate averages, of 9, 9 channels")
    assert called(found.edges()) == {f"{names[1]}-{names[12]}"}
    assert "2 separate averages" in " ".join(found.warnings)


@pytest.mark.parametrize("options", [{}, {"channels": "MEG*"}, {"reference": "free"}])
def test_the_eegs_reference_is_not_the_megs(rng, options, tmp_path):
    data = signals(rng, [Link(0, 1, 1, 0.02)], 20, 120)
    names = [*(f"MEG{i}" for i in range(12)), *(f"E{i}" for i in range(8))]
    info = mne.create_info(names, SFREQ, ["mag"] * 12 + ["eeg"] * 8)
    raw = mne.io.RawArray(
        np.vstack([1e-13 * data[:12], 1e-5 * centred(data[12:])]), info, verbose=False
    )
    found = fit(raw, **options)
    assert called(found.edges()) == {"MEG0-MEG1"}
    assert 0.3 < found.kappa.max() < 3
    assert (found.settings["reference"] == "as recorded") == ("channels" in options)
    assert "scale" not in " ".join(found.warnings)
    found.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(pc.load(tmp_path / "fit.npz").edges(), found.edges())


@pytest.mark.parametrize("averaged", [False, True])
def test_removed_components_are_named_and_make_no_direct_edges(rng, averaged):
    data = signals(rng, [Link(a, a + 1, 0.9, 0.02) for a in (0, 4, 8, 12)], 20, 120)
    pattern = rng.standard_normal((20, 1))
    data = data - pattern @ np.linalg.pinv(pattern) @ data
    found = fit(centred(data) if averaged else data)
    assert called(found.edges()) == {"0-1", "4-5", "8-9", "12-13"}
    assert "components were removed" in " ".join(found.warnings)
    assert found.kappa.max() < 5


def removed_in_volts(data, rng):
    data, pattern = data * rng.uniform(0.3, 3, (len(data), 1)), rng.standard_normal((len(data), 2))
    return data - pattern @ np.linalg.pinv(pattern) @ data


def last_interpolated(data, rng):
    return np.vstack([data[:-1], data[[0, 4, 9, 17]].mean(axis=0)])


def averaged_with_a_dropped_channel(data, rng):
    return centred(data)[:-1]


@pytest.mark.parametrize(
    "treat", [removed_in_volts, last_interpolated, averaged_with_a_dropped_channel]
)
def test_what_a_lab_did_to_its_signals_makes_no_direct_edge(rng, treat):
    data = signals(rng, [Link(a, a + 1, 0.6, 0.02) for a in range(0, 16, 2)], 20, 600)
    edges = fit(treat(data, rng)).edges()
    assert called(edges) == {f"{a}-{a + 1}" for a in range(0, 16, 2)}
    assert len(called(edges, "undecided")) >= 3  # the control: it makes pairs dependent


@pytest.mark.parametrize("treat", [removed_in_volts, last_interpolated])
def test_a_cleaning_that_all_subjects_share_makes_no_direct_edge(rng, treat):
    links = [Link(a, a + 1, 0.6, 0.02) for a in range(0, 16, 2)]
    people = [treat(signals(rng, links, 20, 100), np.random.default_rng(0)) for _ in range(12)]
    edges = pc.group_test([fit(each, model="amplitude", penalty=1) for each in people])
    assert called(edges) == {f"{link.a}-{link.b}" for link in links}
    assert len(called(edges, "undecided")) >= 3  # the control: it does not average out


def test_bipolar_channels_that_share_contacts_are_not_called_direct(rng):
    names = [f"A{i}-A{i + 1}" for i in range(1, 8)]
    found = fit(np.diff(signals(rng, [], 8, 120), axis=0), names=names)
    assert not called(found.edges())
    assert len(called(found.edges(), "undecided")) >= 6
    assert (found.edges()["p_direct"] == 1).all()
    assert "share contacts" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("names", "chained"),
    [
        ("A1-A2 A2-A3 B1-B2 B3-B4", "A1-A2 A2-A3"),
        ("LH1-2 LH2-3 C3", "LH1-2 LH2-3"),
        ("Fp1-F7 F7-T3 Fp1-F3 Fz-Cz", "Fp1-F7 F7-T3 Fp1-F3"),
        ("F3-A1 C3-A1 O1-A1 C4-Ref", ""),
    ],
)
def test_which_names_are_bipolar_chains(names, chained):
    names = np.array(names.split())
    assert names[bipolar_chains(names.tolist()) >= 0].tolist() == chained.split()


def test_each_shaft_may_have_its_own_average(rng):
    data = rng.standard_normal((14, 2000))
    data[:4], data[4:10] = centred(data[:4]), centred(data[4:10])
    names = [*(f"A{i}" for i in range(4)), *(f"B{i}" for i in range(6)), *"WXYZ"]
    assert averaged_groups(np.cov(data), names, [""] * 14).tolist() == [0] * 4 + [1] * 6 + [-1] * 4


def test_a_cleaning_raises_the_bound_by_the_root_of_the_share_that_it_took():
    """A lost direction adds to each pair its weight in one channel times that in another."""
    legs = np.array([[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]])
    plain, little, much = (_floor(legs, share) for share in (0, 0.04, 0.16))
    assert little - plain == pytest.approx(0.02)
    assert much - plain == pytest.approx(2 * (little - plain))


def test_the_phase_model_has_no_veto_on_a_direct_edge(rng):
    """A link that is there only in loud moments is weak in the phases, and strong in amplitude."""
    data = rng.standard_normal((3, 200 * SFREQ))
    loud = np.arange(data.shape[1]) % (10 * SFREQ) < SFREQ
    data[1] += np.where(loud, 3, -0.2) * data[0]
    edges = fit(data * np.where(loud, 4, 1), jolts="keep", leakage="keep").edges()
    assert edges["p_phase"][0] > 0.05 > edges["p_value"][0] and called(edges) == {"0-1"}
    assert (edges["p_direct"] >= edges["p_value"]).all()


def test_many_channels_are_tested_in_the_amplitude_model_alone(rng, monkeypatch):
    data = signals(rng, TWO_PARENTS)
    both = fit(data).edges()
    monkeypatch.setattr("phasecoupling._network.fit.choice.MAX_CHANNELS", 2)
    alone = fit(data).edges()
    assert both["p_phase"].notna().all() and alone["p_phase"].isna().all()
    assert list(alone) == list(both) and called(alone) == called(both) == {"0-2", "1-2"}
