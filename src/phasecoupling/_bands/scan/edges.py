"""A fit, with its tested edges, in each band at each time."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from phasecoupling._bands.pairs import joined
from phasecoupling._bands.scan.slices import Band, Slice, Slices
from phasecoupling._models.sparse import SELECTION
from phasecoupling._network.edges.table import edge_table, how_tested
from phasecoupling._network.edges.uncertainty import limits_of_tests
from phasecoupling._network.fit.choice import ModelChoice, choose_model, with_one_penalty
from phasecoupling._network.fit.estimation import estimate_couplings
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.channels import left_out_notes
from phasecoupling._runtime.progress import progress

_PROBES = 3  # times at which the penalty is cross-validated


@dataclass(frozen=True)
class ScannedEdges:
    """A row for each band, time and pair, in that order."""

    table: pd.DataFrame
    choices: dict[Band, ModelChoice]
    notes: list[str]
    warnings: list[str]

    def of_slice(self, band: Band, make: Slice) -> pd.DataFrame:
        """The edges of other samples of a band, which are fitted as its windows were."""
        return edge_table(estimate_couplings(make(), self.choices[band]))[0]


def band_label(band: Band) -> str:
    return f"{band[0]:g}-{band[1]:g}"


def place_columns(band: Band, time: float) -> dict[str, str | float]:
    return {"band": band_label(band), "band_low": band[0], "band_high": band[1], "time": time}


def _choices(slices: Slices, show_progress: bool) -> dict[Band, ModelChoice]:
    """One model for all, and a penalty for each band: unequal shrinkage looks like change."""
    probes = {}
    for band, times in slices.by_band.items():
        makers = list(times.values())
        places = np.unique((np.arange(_PROBES) + 0.5) * len(makers) // _PROBES).astype(int)
        probes[band] = [makers[place]() for place in places]
    all_probes = [probe for in_band in probes.values() for probe in in_band]
    choices = iter(choose_model(all_probes, show_progress))
    by_band = {}
    for band, in_band in probes.items():
        by_band[band] = with_one_penalty(list(islice(choices, len(in_band))))[0]
    return by_band


def scan_edges(slices: Slices, options: Options) -> ScannedEdges:
    choices = _choices(slices, options.progress)
    cells = [
        (band, time, make) for band, times in slices.by_band.items() for time, make in times.items()
    ]
    notes = list(slices.notes)
    warnings = list(slices.warnings)
    tables = []
    why_untested = []
    for band, time, make in progress(cells, "Fitting", options.progress):
        fit = estimate_couplings(make(), choices[band])
        edges, reason = edge_table(fit)
        if reason:
            why_untested.append(reason)
        else:
            test_notes, test_warnings = how_tested(fit)
            notes += test_notes
            warnings += [*limits_of_tests(fit.data, fit.names), *test_warnings]
        place = place_columns(band, time)
        edges = edges.assign(**place, model=fit.model, penalty=fit.penalty)
        tables.append(edges[[*place, *edges.columns.drop(list(place))]])

    if options.sparse:
        notes.append(SELECTION)
    notes += left_out_notes(slices.selection.left_out)
    if why_untested:
        untested = f"In {len(why_untested)} of the {len(cells)} fits, the pairs' {why_untested[0]}"
        warnings.insert(0, untested)
    table = joined(tables, slices.selection.faked)
    return ScannedEdges(table, choices, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings)))
