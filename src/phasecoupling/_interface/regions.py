"""Tables of tests between regions."""

from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._inference.evidence import UNDETERMINED, Evidence
from phasecoupling._inference.regions import block_tests, classical_tests, edges_between
from phasecoupling._inference.significance import false_discovery
from phasecoupling._signals.regions import Regions, region_members


class RegionPairs:
    def __init__(self, regions: Regions, names: Sequence[str], left_out: Collection[str]) -> None:
        members, self.cautions = region_members(regions, names, left_out)
        self._pairs = list(combinations(members, 2))
        self.edges = [edges_between(members[a], members[b], len(names)) for a, b in self._pairs]

    def table(self, statistic: NDArray, p_values: NDArray) -> pd.DataFrame:
        return pd.DataFrame(self._pairs, columns=["region_a", "region_b"]).assign(
            statistic=statistic,
            p_value=p_values,
            q_value=false_discovery(p_values),
            edges=[len(edges) for edges in self.edges],
        )

    def tested(self, evidence: Evidence, independent: bool) -> tuple[pd.DataFrame, list[str]]:
        """In one recording, with cautions. As for edges, the models' larger p-value counts."""
        nothing, found = np.full(len(self.edges), np.nan), {}
        if reason := evidence.withheld(independent):
            return self.table(nothing, nothing), [*self.cautions, reason]
        evidence.require_unchanged()
        for name in evidence.design.tests:
            blocks = evidence.blocks(name, independent)
            try:
                influence = evidence.model(name).influence(blocks, evidence.progress)
                found[name] = (block_tests if blocks else classical_tests)(influence, self.edges)
            except np.linalg.LinAlgError:
                return self.table(nothing, nothing), [*self.cautions, UNDETERMINED]
        statistic, p_values = np.array(list(found.values())).swapaxes(0, 1)
        deciding = p_values.argmax(axis=0), np.arange(len(nothing))
        cautions = [UNDETERMINED] * bool(np.isnan(p_values).any())
        return self.table(statistic[deciding], p_values[deciding]), [*self.cautions, *cautions]
