"""The verdict of a difference across subjects, and what it is not fooled by."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import phasecoupling as pc
from phasecoupling._recordings.simulate.voltages import Link
from phasecoupling._study.design.formula import TWO_SIDES
from phasecoupling._study.design.matrix import Design
from phasecoupling._study.inference.changes import sides_of_contrast
from phasecoupling._study.inference.linear_model import Weights
from phasecoupling_calibration.study_changes import CHANNELS, Session

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SUBJECTS = 8
KEPT = [Link(2, 3, 0.7, 0.015), Link(3, 4, 0.7, 0.015), Link(6, 7, 0.7, 0.015)]
ONES = np.ones(CHANNELS)
USUAL = Session([Link(0, 1, 0.8, 0.015), *KEPT], 0, ONES, ONES, 0.2 * ONES)
IN_THIRD = np.arange(CHANNELS) == 3
SESSIONS = {
    "usual": USUAL,
    "weaker link": replace(USUAL, links=[Link(0, 1, 0.2, 0.015), *KEPT]),
    "reference": replace(USUAL, reference_noise=2),
    "gain": replace(USUAL, gains=1 + IN_THIRD),
    "noise": replace(USUAL, sensor_noise=0.2 + IN_THIRD),
    "louder driver": replace(USUAL, sources=1 + (np.arange(CHANNELS) == 6)),
    "interpolated": replace(USUAL, interpolated=3),
}


@cache
def people(kind, count=SUBJECTS):
    rng = np.random.default_rng(list(SESSIONS).index(kind))
    return [SESSIONS[kind].fit(rng) for _ in range(count)]


def verdicts(*arguments, **options):
    edges = pc.group_test(*arguments, permutations=19, progress=False, **options)
    return edges.set_index(edges["channel_a"] + "-" + edges["channel_b"])


def called(edges, verdict):
    return list(edges.index[edges["verdict"] == verdict])


@pytest.mark.parametrize("options", [{"paired": True}, {"paired": False}, {"strength": True}])
def test_a_link_that_weakens_has_changed(options):
    edges = verdicts(people("usual"), people("weaker link"), **options)
    assert called(edges, "changed") == ["0-1"]
    assert edges.loc["0-1", "direction"] == "weaker"


def test_a_change_between_groups_is_found_whatever_each_persons_overall_size(rng):
    def group(kind, median):
        sizes = median * np.geomspace(0.75, 1.33, SUBJECTS)
        return [replace(SESSIONS[kind], gains=size * ONES).fit(rng) for size in sizes]

    assert called(verdicts(group("usual", 1), group("weaker link", 0.85)), "changed") == ["0-1"]


def test_a_term_of_a_formula_gets_the_verdict_too():
    fits = [*people("usual"), *people("weaker link")]
    age = np.arange(2 * SUBJECTS) + 20.0
    design = pd.DataFrame({"age": age + 20 * (age > 27), "site": ["x", "y"] * SUBJECTS})
    edges = verdicts(fits, design=design, formula="~ age + site", term="age")
    assert called(edges, "changed") == ["0-1"]


@pytest.mark.parametrize(("kind", "pair"), [("noise", "2-3"), ("louder driver", "6-7")])
def test_noise_and_power_differ_with_power(kind, pair):
    edges = verdicts(people("usual"), people(kind), True)
    assert called(edges, "changed") == []
    assert pair in called(edges, "with power")


@pytest.mark.parametrize("kind", ["reference", "gain"])
def test_the_references_noise_and_a_gain_are_no_difference(kind):
    assert set(verdicts(people("usual"), people(kind), True)["verdict"]) == {"not found"}
    assert pc.network_change(people("usual"), people(kind), True).p_value > 0.05


def test_a_channel_that_one_group_has_interpolated_is_left_out():
    with pytest.warns(pc.DataWarning, match="interpolated.*missing there: 3"):
        edges = verdicts(people("usual"), people("interpolated"))
    assert set(edges["verdict"]) == {"not found"}
    assert "3" not in {*edges["channel_a"], *edges["channel_b"]}


def test_one_subjects_interpolation_costs_nobody_that_channel():
    second = [*people("weaker link")[1:], people("interpolated")[0]]
    edges = verdicts(people("usual"), second)
    assert edges.loc["2-3", "verdict"] == "not found"


def test_a_pair_that_a_waveform_could_fake_gets_no_verdict():
    first, *others = people("usual")
    sharp = replace(first, settings=first.settings | {"faked": {"sharp waves": {"1": ["0"]}}})
    change = verdicts([sharp, *others], people("weaker link"), True)
    assert list(change.loc["0-1", ["verdict", "withheld"]]) == ["not tested", "sharp waves"]
    assert verdicts([sharp, *others]).loc["0-1", "verdict"] == "undecided"
    assert verdicts(people("usual")).loc["0-1", "verdict"] == "direct"


def test_a_turn_of_phase_is_not_called_weaker(rng):
    def side(offset):
        phases = rng.uniform(-np.pi, np.pi, (6, 300, 3))
        phases[..., 1] = rng.vonmises(phases[..., 0] + offset, 2)
        return [pc.fit(each) for each in phases]

    edges = verdicts(side(0), side(2))
    assert list(edges.loc["0-1", ["verdict", "direction"]]) == ["changed", "turned"]


@given(st.integers(0, 999), st.integers(4, 9), st.booleans())
def test_a_contrasts_sides_are_the_means_and_their_errors_those_of_the_t_test(seed, n, paired):
    sizes = (n, n if paired else n + 3)
    values = np.random.default_rng(seed).standard_normal((sum(sizes), 2))
    table = pd.DataFrame({"side": pd.Categorical(np.repeat(["a", "b"], sizes))})
    subjects = [str(row % n if paired else row) for row in range(sum(sizes))]
    design = Design.from_table(TWO_SIDES, table, subjects)
    sides, errors = sides_of_contrast(design, Weights.from_design(design), np.ones(1), values)
    np.testing.assert_allclose(sides, [values[:n].mean(axis=0), values[n:].mean(axis=0)])
    test = stats.ttest_rel if paired else lambda b, a: stats.ttest_ind(b, a, equal_var=False)
    error = np.linalg.norm(errors[:, 1] - errors[:, 0], axis=0)
    np.testing.assert_allclose((sides[1] - sides[0]) / error, test(values[n:], values[:n])[0])
