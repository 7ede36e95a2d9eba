import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import phasecoupling as pc
from phasecoupling._method.networks import sample_tree, tree
from phasecoupling._study.inference.families import families, set_masses
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling_calibration.generators import SignalMaker
from phasecoupling_calibration.groups import simulated_rates
from phasecoupling_calibration.real_data import real_people
from phasecoupling_calibration.signals import fit_case
from phasecoupling_calibration.studies import DESIGNS, Population

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
NAMES = list("abcdef")
TRUTH = tree(6, np.random.default_rng(1))
PRESENT = TRUTH[np.triu_indices(6, 1)] != 0


def subjects(rng, count=10, n=400, truth=TRUTH, **options):
    return [pc.fit(sample_tree(truth, n, rng), NAMES, **options) for _ in range(count)]


@given(st.integers(0, 999), st.integers(5, 20))
def test_one_part_is_students_and_welchs_test_and_two_are_hotellings(seed, n):
    x = np.random.default_rng(seed).standard_normal((2 * n, 2, 3)) + 0.3
    one, expected = GroupSample(x[:, :1]), stats.ttest_1samp(x[:, 0], 0)
    np.testing.assert_allclose(one.p_values(), expected.pvalue)
    np.testing.assert_allclose(one.effect()[1:], expected.confidence_interval())
    x[n:] *= 3
    welch = stats.ttest_ind(x[n:, 0], x[:n, 0], equal_var=False).pvalue
    np.testing.assert_allclose(GroupSample(x[:, :1], np.arange(2 * n) >= n).p_values(), welch)
    # Hotelling's test is the F test of a regression of ones on the values.
    residual = np.linalg.lstsq(x[:, :, 0], np.ones(2 * n))[1][0]
    ratio = (2 * n - residual) / 2 / (residual / (2 * n - 2))
    assert GroupSample(x).p_values()[0] == pytest.approx(stats.f.sf(ratio, 2, 2 * n - 2))


def test_the_family_wise_p_is_scipys_permutation_test(rng):
    x = rng.standard_normal((9, 6)) + np.array([1.2, 0, 0, 0, 0, 0])

    def largest(order):
        return np.abs(stats.ttest_1samp(np.sign(order)[:, None] * x, 0).statistic).max()

    exact = stats.permutation_test(
        (np.ones(9),), largest, permutation_type="samples", alternative="greater"
    )
    assert families(GroupSample(x[:, None]), 2000, 0).p_fwer.min() == pytest.approx(exact.pvalue)


def test_connected_sets_on_a_case_worked_by_hand():
    scores = np.zeros((2, 10))  # the pairs 01 02 03 04 12 13 14 23 24 34
    scores[0, [0, 4, 9]], scores[1, 2] = (3, 4, 2), 5
    masses, _ = set_masses(scores, 1)
    assert masses.tolist() == [[5, 0, 0, 0, 5, 0, 0, 0, 0, 1], [0, 0, 4, 0, 0, 0, 0, 0, 0, 0]]


def test_unequal_groups_hold_the_family_wise_rate_where_relabelling_alone_fails(rng):
    ours, relabelled = [], []
    for seed in range(300):
        x = rng.standard_normal((26, 2, 45))
        x[:6] *= 3
        sampled = GroupSample(x, np.arange(26) >= 6)
        ours.append(families(sampled, 99, seed).p_fwer.min() <= 0.05)
        null = np.concatenate(list(sampled.null_scores(99, seed)[0])).max(axis=1)
        relabelled.append(np.mean(null >= null[0]) <= 0.05)
    assert np.mean(ours) <= 0.08 < np.mean(relabelled)


def test_the_interval_of_a_complex_effect_covers_it(rng):
    x = rng.standard_normal((10, 2, 2000)) * np.array([[1], [0.3]]) + np.array([[0.6], [0.8]])
    _, low, high = GroupSample(x).effect()
    assert 0.95 <= np.mean((low <= 1) & (high >= 1)) < 0.998
    assert np.array_equal(low > 0, GroupSample(x).p_values() < 0.05)


def test_presence_and_a_change_are_found_whatever_each_fits_penalty(rng):
    before = subjects(rng, penalty=3)
    found = pc.group_test(before)
    assert (found["p_fwer"][PRESENT] < 0.01).all()
    np.testing.assert_allclose(found["effect"], np.abs(TRUTH[np.triu_indices(6, 1)]), atol=0.25)
    changed = TRUTH.copy()
    changed[0, 1], changed[1, 0] = 2 * TRUTH[0, 1], 2 * TRUTH[1, 0]
    for paired in (True, False):
        table = pc.group_test(before, subjects(rng, n=2000, truth=changed), paired, strength=True)
        assert (table["effect"].idxmax(), table["p_fwer"][0] < 0.01) == (0, True)
        assert table["effect_low"][0] < abs(TRUTH[0, 1]) < table["effect_high"][0]


def test_absent_edges_hold_the_level(rng):
    tables = [pc.group_test(subjects(rng, n=200), permutations=99)[~PRESENT] for _ in range(40)]
    assert 0.02 <= np.mean([table["p_value"] < 0.05 for table in tables]) <= 0.08


def test_length_is_no_effect_although_it_biases_each_fit(rng):
    short, long = subjects(rng, 30, 60), subjects(rng, 30, 300)
    naive = stats.ttest_rel(
        *([fit.kappa[np.triu_indices(6, 1)] for fit in side] for side in (short, long))
    )
    assert np.mean(naive.pvalue < 0.05) > 0.5
    assert np.mean(pc.group_test(short, long, True, strength=True)["p_value"] < 0.05) <= 2 / 15


def test_lost_rank_is_no_effect(rng, monkeypatch):
    people = Population(16, SignalMaker(16, 0, rng).tree(), rng)
    whole = [fit_case(people.record(people.links, 60)) for _ in range(16)]
    cleaned = [fit_case(people.cleaned(people.record(people.links, 60))) for _ in range(16)]
    assert np.mean(pc.group_test(whole, cleaned, True)["p_value"] > 0.05) >= 0.92
    monkeypatch.setattr(
        "phasecoupling._study.inference.designed.patterns_to_ignore", lambda *_: None
    )
    assert set(pc.group_test(whole, cleaned, True)["withheld"]) == {"unlike cleaning"}
    monkeypatch.setattr("phasecoupling._study.inference.designed.DesignedCohort.withheld", "")
    assert np.mean(pc.group_test(whole, cleaned, True)["p_value"] < 0.05) > 0.12


def test_strength_finds_what_differing_polarity_hides(rng):
    rates = simulated_rates(DESIGNS["present_polarity"], 24, 10, rng).set_index("measure")
    assert rates.loc["strength", "power"] > 0.9 > 0.2 > rates.loc["complex", "power"]
    assert rates["rate"].max() <= 0.08


def test_runs_count_as_one_subject_and_mappings_pair_by_name(rng):
    runs = {f"{index:03}": subjects(rng, 3, 100) for index in range(4)}
    assert set(pc.group_test(runs)["subjects"]) == {4}
    others = dict(zip(runs, subjects(rng, 4), strict=True))
    expected = pc.group_test(list(runs.values()), list(others.values()), True)
    shuffled = dict(reversed(others.items())) | {"extra": subjects(rng, 1)}
    with pytest.warns(pc.DataWarning, match="lack a condition.*extra"):
        assert pc.group_test(runs, shuffled, True).equals(expected)


def test_channel_order_does_not_matter_and_a_missing_channel_follows_the_rule(rng):
    fits = subjects(rng, 5)
    turned = [*fits[:-1], pc.fit(fits[-1].phases[:, ::-1], [f"{n.upper()}." for n in NAMES[::-1]])]
    np.testing.assert_allclose(
        pc.group_test(turned)["effect"], pc.group_test(fits)["effect"], atol=1e-3
    )
    fits[2] = pc.fit(fits[2].phases[:, :5], NAMES[:5])
    with pytest.warns(pc.DataWarning, match=r"channels are left out for all.*f \(2\)"):
        assert pc.group_test(fits).pipe(lambda t: (len(t), t["subjects"][0])) == (10, 5)
    with pytest.warns(pc.DataWarning, match=r"subjects are left out.*2 \(f\)"):
        assert pc.group_test(fits, missing="subject").pipe(
            lambda t: (len(t), t["subjects"][0])
        ) == (15, 4)


def test_bad_groups_are_refused_by_cause(rng):
    fits, others = subjects(rng, 4, 50), subjects(rng, 3, 50)
    for arguments, cause in [
        ((fits[:2],), "at least 3"),
        (([],), "no subjects"),
        ((fits[0],), "list of fits"),
        (([*fits, "fit.npz"],), "Subject 4 is not a fit"),
        (([*fits, fits[0]],), "same samples twice"),
        ((fits, others, True), "equal length"),
        ((fits, None, True), "paired test"),
        ((dict(enumerate(fits)), dict(enumerate(others))), "in both groups"),
    ]:
        with pytest.raises(pc.InputError, match=cause):
            pc.group_test(*arguments)


def test_regions_across_subjects(rng):
    chain = np.diag([2.0] * 5, 1)
    table = pc.group_test(
        subjects(rng, truth=chain + chain.T), regions={"A": "a,b", "B": ["c", "d"], "C": "e,f"}
    )
    assert (table["p_value"] < 0.01).tolist() == [True, False, True]


def test_a_link_planted_in_real_recordings_is_the_top_change(shared):
    from phasecoupling_calibration.groups import REAL_DESIGNS

    rows = REAL_DESIGNS["real_planted"](
        real_people(shared / "study/recordings.tsv"), 2, np.random.default_rng(0)
    )
    assert {row["measure"]: row["top"] for row in rows}["complex, weight 0.5"] == 1


def test_a_wide_band_is_tested_in_sub_bands_across_subjects(rng):
    """A delay of 50 ms turns the phase once round across 20 Hz, so the link's mean vanishes."""

    def subject(weight):
        signals = rng.standard_normal((6000, 4))
        signals[:, 1] += weight * np.roll(signals[:, 0], 5)
        return pc.fit_recording(signals, (15, 35), 100, model="amplitude", penalty=0, check=False)

    rest, task = ([subject(weight) for _ in range(8)] for weight in (0, 0.7))
    assert np.mean([fit.kappa[0, 1] for fit in task]) < 0.15
    present, change = pc.group_test(task), pc.group_test(rest, task, paired=True)
    assert list(present["verdict"] == "direct") == [True] + [False] * 5
    for table in (present, change):
        assert list(table["p_fwer"] < 0.05) == [True] + [False] * 5
        assert table["effect"][0] == pytest.approx(0.7 / np.hypot(1, 0.7), abs=0.06)
        assert 15 < table["frequency"][0] < 35
    assert (pc.group_test(rest)["q_value"] > 0.05).all()
