"""The one test across subjects: of an edge's presence, or of a term of a design."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._network.directness.rule import verdicts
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
    return table, clearest


def _over_sub_bands(
    parts: Sequence[GroupTables], whole: SubjectValues, frequencies: Sequence[float]
) -> GroupTables:
    """The same subjects are in every sub-band, so Fisher's method would count them too often."""
    edges, clearest = _joined([part.edges for part in parts])
    edges["frequency"] = np.array(frequencies)[clearest]
    if "verdict" in edges:
        edges["verdict"] = verdicts(edges)
    in_sets = edges[edges["component"] > 0].sort_values("p_network")
    numbers = in_sets.groupby(["frequency", "component"], sort=False).ngroup() + 1
    edges["component"] = numbers.reindex(edges.index, fill_value=0)
    by_region = [part.regions for part in parts if part.regions is not None]
    regions = _joined(by_region)[0] if by_region else None
    values = np.array([part.values.values for part in parts])
    chosen = np.take_along_axis(values, clearest[None, None, None], 0)[0]
    return GroupTables(edges, regions, replace(whole, values=chosen, sub_bands=[]))


def tested(
    cohort: Cohort,
    values: SubjectValues,
    regions: RegionPairs | None,
    permutations: int,
    seed: int,
) -> GroupTables:
    """Each model is tested, and a p-value is the larger of theirs."""
    if values.sub_bands:
        parts = [tested(cohort, v, regions, permutations, seed) for v in values.sub_bands]
        return _over_sub_bands(parts, values, cohort.frequencies)
    models = range(len(cohort.spec.tests))
    main_model = cohort.spec.tests.index(cohort.spec.model)
    whole, lagged = ([edge_test(values, model, part) for model in models] for part in (False, True))
    by_model = [
        families(test, permutations, seed, regions.edges if regions else ()) for test in whole
    ]

    def largest(p_values: Iterable[NDArray]) -> NDArray:
        p_value = np.max(list(p_values), axis=0)
        return np.full_like(p_value, np.nan) if values.withheld else p_value

    p_value, p_lagged = (largest(test.p_values() for test in part) for part in (whole, lagged))
    effects = _effects(values, main_model)
    edges = {
        "effect": effects["effect"],
        "p_value": p_value,
        "q_value": false_discovery(p_value),
        "p_fwer": largest(each.p_fwer for each in by_model),
        "p_network": largest(each.p_network for each in by_model),
        "component": by_model[main_model].component,
        "p_lagged": p_lagged,
        "q_lagged": false_discovery(p_lagged),
        **effects,
        **({} if values.design else direct_in_group(cohort, values, p_value, p_lagged)),
    }
    p_regions = largest(each.p_regions for each in by_model)
    by_region = regions.table(by_model[main_model].region_scores, p_regions) if regions else None
    return GroupTables(pair_table(cohort.channels.names, edges), by_region, values)
