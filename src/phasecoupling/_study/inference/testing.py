"""The one test across subjects: of an edge's presence, or of a term of a design."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._models.sample_size import FEWEST_SUBJECTS
from phasecoupling._network.directness.faked import without_faked
from phasecoupling._network.directness.rule import Directness, verdicts
from phasecoupling._network.edges.significance import LEVEL, false_discovery, in_any_band
from phasecoupling._network.region_pairs import RegionPairs
from phasecoupling._report.pairs import pair_table
from phasecoupling._study.design.matrix import Design
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.directness import direct_in_group
from phasecoupling._study.inference.families import families
from phasecoupling._study.inference.hotelling import GroupSample
from phasecoupling._study.inference.linear_model import TermTest
from phasecoupling._study.inference.values import SubjectValues


@dataclass(frozen=True)
class GroupTables:
    """The outcome of one test across subjects."""

    edges: pd.DataFrame
    regions: pd.DataFrame | None
    values: SubjectValues  # that the effects are of


def statistical_test(
    design: Design | None, values: NDArray, positive: bool = False
) -> GroupSample | TermTest:
    """Of real values, (rows, parts, pairs). Two groups or two conditions have closed forms.

    For two groups, Welch's degrees of freedom follow the groups' own variances, and keep the level
    better than those of a general design, which cannot.
    """
    if design is None:
        return GroupSample(values, positive=positive)
    sides = design.sides
    if sides:
        return GroupSample.from_sides([values[rows] for rows in sides], design.within)
    return TermTest(design, values)


def parts_of(values: SubjectValues, model: int, lagged: bool) -> NDArray:
    """The real values that are tested, as (rows, parts, pairs)."""
    couplings = values.values[:, model]
    if lagged:
        return couplings.imag[:, None]
    return (
        couplings.real[:, None]
        if values.strength
        else np.stack([couplings.real, couplings.imag], axis=1)
    )


def edge_test(values: SubjectValues, model: int, lagged: bool = False) -> GroupSample | TermTest:
    return statistical_test(values.design, parts_of(values, model, lagged), values.strength)


def largest_contrast(design: Design, test: GroupSample | TermTest) -> dict[str, NDArray]:
    """For each edge, the term's largest comparison. The intervals of all hold together."""
    labels = list(design.contrasts)
    if isinstance(test, GroupSample):
        means = [test.observed]
    else:
        means = [test.contrast(weights) for weights in design.contrasts.values()]
    effects = np.array([mean.effect(1 - LEVEL / len(means)) for mean in means])
    best = np.abs(effects[:, 0]).argmax(axis=0)
    pairs = np.arange(effects.shape[2])
    columns = dict(
        zip(("effect", "effect_low", "effect_high"), effects[best, :, pairs].T, strict=True)
    )
    if len(means[0].value) == 2:
        real, imaginary = np.array([mean.value[:, 0] for mean in means])[best, :, pairs].T
        columns["offset"] = np.arctan2(imaginary, real)
    return columns | {"contrast": np.array(labels, object)[best]}


def _directions(columns: dict[str, NDArray]) -> NDArray:
    """A complex mean moves outwards or inwards, and round. The longer move names its change."""
    outwards = columns["strength_b"] - columns["strength_a"]
    is_turned = columns["effect"] ** 2 > 2 * outwards**2
    return np.select([is_turned, outwards > 0], ["turned", "stronger"], "weaker").astype(object)


def _of_sides(values: SubjectValues, model: int) -> dict[str, NDArray]:
    """The effects that one side or two have, and a general design lacks."""
    whole, lagged = (edge_test(values, model, part) for part in (False, True))
    assert isinstance(whole, GroupSample) and isinstance(lagged, GroupSample)
    columns = dict(zip(("effect", "effect_low", "effect_high"), whole.effect(), strict=True))
    columns["standardised"] = columns["effect"] / np.maximum(whole.spread(), 1e-300)
    if not values.strength:
        columns["offset"] = np.arctan2(*whole.observed.value[::-1, 0])
    columns |= dict(zip(("lagged", "lagged_low", "lagged_high"), lagged.effect(), strict=True))
    if values.design:
        for letter, side in zip("ab", values.sides, strict=True):
            mean = side[:, model].mean(axis=0)
            columns[f"strength_{letter}"] = mean.real if values.strength else np.abs(mean)
        columns["direction"] = _directions(columns)
    return columns


def _effects(values: SubjectValues, model: int) -> dict[str, object]:
    design = values.design
    count = design.subject_count if design else len(values.subjects)
    of_sides = _of_sides(values, model) if values.side_rows else {}
    if design is None:
        return {**of_sides, "subjects": count}
    of_term = largest_contrast(design, edge_test(values, model))
    classical = TermTest(design, parts_of(values, model, False), robust=False).classical()
    of_term |= dict(zip(("f_classical", "p_classical"), classical, strict=True))
    return {**of_sides, "subjects": count, **of_term}


def _joined(tables: Sequence[pd.DataFrame]) -> tuple[pd.DataFrame, NDArray]:
    """Each row from its clearest sub-band, with p-values that allow for that choice."""
    clearest = np.argmin([table["p_value"] for table in tables], axis=0)
    rows = np.arange(len(clearest))
    table = pd.concat(tables).iloc[clearest * len(rows) + rows].reset_index(drop=True)
    for column in table.columns[table.columns.str.startswith("p_")]:
        if column in ("p_fwer", "p_network"):
            table[column] = np.minimum(len(tables) * table[column], 1)
        else:
            table[column] = in_any_band([each[column].to_numpy() for each in tables])
        adjusted = f"q{column[1:]}"
        if adjusted in table:
            table[adjusted] = false_discovery(table[column].to_numpy())
    if "verdict" in table:
        table["verdict"] = verdicts(table)
    return table, clearest


def _over_sub_bands(
    parts: Sequence[GroupTables], whole: SubjectValues, frequencies: Sequence[float]
) -> GroupTables:
    """The same subjects are in every sub-band, so Fisher's method would count them too often."""
    edges, clearest = _joined([part.edges for part in parts])
    edges["frequency"] = np.array(frequencies)[clearest]
    in_sets = edges[edges["component"] > 0].sort_values("p_network")
    numbers = in_sets.groupby(["frequency", "component"], sort=False).ngroup() + 1
    edges["component"] = numbers.reindex(edges.index, fill_value=0)
    by_region = [part.regions for part in parts if part.regions is not None]
    regions = _joined(by_region)[0] if by_region else None
    values = np.array([part.values.values for part in parts])
    chosen = np.take_along_axis(values, clearest[None, None, None], 0)[0]
    return GroupTables(edges, regions, replace(whole, values=chosen, sub_bands=[]))


def _largest(values: SubjectValues, p_values: Iterable[NDArray]) -> NDArray:
    p_value = np.max(list(p_values), axis=0)
    return np.full_like(p_value, np.nan) if values.withheld else p_value


def _p_values(values: SubjectValues, lagged: bool) -> NDArray:
    return _largest(values, (edge_test(values, each, lagged).p_values() for each in values.tested))


def _directness(
    cohort: Cohort, values: SubjectValues, tests: dict[str, NDArray]
) -> dict[str, NDArray]:
    """Among the subjects with enough data. With less, a penalty leaves paths in the estimate."""
    if not values.short_rows:
        return direct_in_group(cohort, values, tests["p_value"], tests["p_lagged"])
    ample = replace(values, values=np.delete(values.values, values.short_rows, axis=0))
    if len(ample.values) < FEWEST_SUBJECTS:
        unknown = Directness.without_leakage(np.full_like(tests["p_value"], np.nan))
        return unknown.columns(tests["q_value"], tests["q_lagged"])
    p_value = np.maximum(tests["p_value"], _p_values(ample, False))
    columns = direct_in_group(cohort, ample, p_value, _p_values(ample, True))
    return columns | {"verdict": verdicts(tests | columns)}


def _pair_tests(cohort: Cohort, values: SubjectValues) -> dict[str, NDArray]:
    """The columns that take no resampling."""
    p_value = _p_values(values, False)
    tests = {"p_value": p_value, "q_value": false_discovery(p_value)}
    if cohort.locking:
        return tests
    p_lagged = _p_values(values, True)
    tests |= {"p_lagged": p_lagged, "q_lagged": false_discovery(p_lagged)}
    return tests if values.design else tests | _directness(cohort, values, tests)


def presence_verdicts(cohort: Cohort, values: SubjectValues) -> NDArray:
    """Those of `tested`, without its resampling."""
    bands = values.sub_bands or [values]
    edges, _ = _joined([pd.DataFrame(_pair_tests(cohort, band)) for band in bands])
    return edges["verdict"].to_numpy()


def _in_one_band(
    cohort: Cohort,
    values: SubjectValues,
    regions: RegionPairs | None,
    permutations: int,
    seed: int,
) -> GroupTables:
    region_edges = regions.edges if regions else ()
    by_estimate = {
        each: families(edge_test(values, each), permutations, seed, region_edges)
        for each in values.tested
    }
    main = by_estimate.get(values.shown, by_estimate[0])
    tests = _pair_tests(cohort, values)
    effects = _effects(values, values.shown)
    edges: dict[str, object] = {
        "effect": effects["effect"],
        "p_value": tests["p_value"],
        "q_value": tests["q_value"],
        "p_fwer": _largest(values, (each.p_fwer for each in by_estimate.values())),
        "p_network": _largest(values, (each.p_network for each in by_estimate.values())),
        "component": main.component,
        **{name: tests[name] for name in ("p_lagged", "q_lagged") if name in tests},
        **effects,
        **tests,
    }
    p_regions = _largest(values, (each.p_regions for each in by_estimate.values()))
    by_region = regions.table(main.region_scores, p_regions) if regions else None
    return GroupTables(pair_table(cohort.channels.names, edges), by_region, values)


def tested(
    cohort: Cohort,
    values: SubjectValues,
    regions: RegionPairs | None,
    permutations: int,
    seed: int,
) -> GroupTables:
    """Each estimate is tested, and a p-value is the largest of theirs."""
    if values.sub_bands:
        parts = [_in_one_band(cohort, v, regions, permutations, seed) for v in values.sub_bands]
        tables = _over_sub_bands(parts, values, cohort.frequencies)
    else:
        tables = _in_one_band(cohort, values, regions, permutations, seed)
    if cohort.locking:
        edges = tables.edges
        return replace(tables, edges=edges.loc[:, ~edges.columns.str.startswith("lagged")])
    if values.design:
        return tables
    return replace(tables, edges=without_faked(tables.edges, cohort.faked))
