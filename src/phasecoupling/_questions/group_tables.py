"""The tables of a test across subjects, whether of groups or of a formula's term."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._inference.families import families
from phasecoupling._inference.linear_model import TermTest
from phasecoupling._inference.region_pairs import RegionPairs
from phasecoupling._inference.significance import false_discovery
from phasecoupling._inference.subjects import GroupSample
from phasecoupling._questions.cohort import Cohort


def edges_and_regions(
    cohort: Cohort,
    whole: Sequence[GroupSample | TermTest],
    lagged: Sequence[GroupSample | TermTest],
    effects: Mapping[str, object],
    regions: RegionPairs | None,
    permutations: int,
    seed: int,
    withheld: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """`whole` and `lagged` have a test for each model. A p-value is the larger of the models'."""
    found = [families(test, permutations, seed, regions.edges if regions else ()) for test in whole]
    own = found[cohort.spec.tests.index(cohort.spec.model)]

    def largest(p_values: Iterable[NDArray]) -> NDArray:
        p_value = np.max(list(p_values), axis=0)
        return np.full_like(p_value, np.nan) if withheld else p_value

    p_value, p_lagged = (largest(test.p_values() for test in part) for part in (whole, lagged))
    names = np.array(cohort.channels.names, object)
    a, b = np.triu_indices(len(names), 1)
    edges = {
        "channel_a": names[a],
        "channel_b": names[b],
        "effect": effects["effect"],
        "p_value": p_value,
        "q_value": false_discovery(p_value),
        "p_fwer": largest(each.p_fwer for each in found),
        "p_network": largest(each.p_network for each in found),
        "component": own.component,
        "p_lagged": p_lagged,
        "q_lagged": false_discovery(p_lagged),
    }
    p_regions = largest(each.p_regions for each in found)
    by_region = regions.table(own.region_scores, p_regions) if regions else None
    return pd.DataFrame(edges | dict(effects)), by_region
