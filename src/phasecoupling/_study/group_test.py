"""Tests across subjects."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from phasecoupling._compare.changes import COUPLING, MEASURES
from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.locking_change import require_plain
from phasecoupling._compare.plain import refuse_model_options
from phasecoupling._errors import InputError, checked_keywords, warn
from phasecoupling._flow.result import Flow
from phasecoupling._method.checks import as_count, as_positive
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.region_pairs import RegionPairs
from phasecoupling._network.resampling import as_permutations
from phasecoupling._recordings.options import SWITCH
from phasecoupling._recordings.prepare.regions import Regions
from phasecoupling._study.design.rows import entries_of_design, entries_of_lists, not_pairs
from phasecoupling._study.design.subjects import (
    as_entries,
    by_subject,
    runs_by_name,
    with_numbers_as_names,
)
from phasecoupling._study.inference.changes import with_verdicts
from phasecoupling._study.inference.cohort import Cohort
from phasecoupling._study.inference.designed import DesignedCohort
from phasecoupling._study.inference.flow import FlowEdges, flow_by_design, net_flow
from phasecoupling._study.inference.testing import tested
from phasecoupling._study.inference.values import default_penalty, presence
from phasecoupling._study.settings import PERMUTATIONS, refuse_strength

Entry = Fit | Flow | Sequence[Fit] | Sequence[Flow]
Fits = Iterable[Entry] | Mapping[str, Entry]


def _refuse_for_flows(given: Mapping[str, bool]) -> None:
    unused = [name for name, is_given in given.items() if is_given]
    if unused:
        raise InputError(
            "The strengths of flows are tested as they are, pair by pair and without resampling. "
            f"Leave out {', '.join(unused)}."
        )


def _edges_of(flows: Iterable[Flow]) -> list[FlowEdges]:
    return [FlowEdges.of(flow) for flow in flows]


@checked_keywords
def group_test(
    fits: Fits,
    others: Fits | None = None,
    paired: bool = False,
    *,
    measure: str = COUPLING,
    strength: bool = False,
    regions: Regions | None = None,
    missing: str = "channel",
    penalty: float | None = None,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    progress: bool = True,
    design: Any = None,
    formula: str | None = None,
    term: str | None = None,
) -> pd.DataFrame:
    """Test each edge across subjects: that it is present, differs, or follows a formula's term.

    All recordings are estimated again from their samples, on one set of channels, with one model
    and penalty and, for a difference, in pieces of equal length and rank.

    Args:
        fits: an entry for each subject: a `Fit`, or a list of that subject's runs. A mapping names
            the subjects. Or a `Flow` for each, whose strengths are tested as they are. Flows take
            no `measure`, `strength`, `regions`, `penalty`, `permutations` or `seed`.
        others: a second condition or group. The effect is `others` minus `fits`.
        paired: both hold the same subjects, in the same order or under the same names.
        measure: "plv" or "wpli" tests that plain measure in place of the coupling.
        strength: test the modulus alone, where offsets or polarity differ between people.
        regions: as in `Fit.regions`. The rows are then pairs of regions.
        missing: what is left out where a subject lacks a channel: that "channel" or that "subject".
        penalty: for all. By default 0, or 0.003 if a recording is short or has lost rank.
        permutations, seed: of the family-wise and network tests.
        progress: show progress bars during long work.
        design: a table, or its path, with a row for each entry of `fits`. Rows that share a value
            in its column of subjects, such as `subject` or `id`, are repeated measures.
        formula: the model, in the design's columns, as in "~ group * condition + age".
        term: the term of the formula that is tested, as in "age" or "group:condition".

    Returns:
        A row for each pair of channels, with the columns that docs/studies.md describes. The
        `verdict` of a difference is `changed`, `with power` or `not found`.

    >>> K = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    >>> fits = [pc.fit(pc.sample(K, 500, seed=subject).phases) for subject in range(8)]
    >>> (pc.group_test(fits)["q_value"] < 0.001).tolist()
    [True, False, False]
    """
    permutations = as_permutations(permutations)
    seed = as_count(seed, "The seed", 0)
    paired = SWITCH.clean(paired, "paired")
    strength = SWITCH.clean(strength, "strength")
    locking = LOCKING.get(MEASURES.clean(measure, "measure"))
    if paired:
        fits, others = with_numbers_as_names(fits, others), with_numbers_as_names(others, fits)
    else:
        fits = with_numbers_as_names(fits, design)
    fits = as_entries(fits)
    by_formula = not (design is None and formula is None and term is None)
    if by_formula and (design is None or formula is None or others is not None or paired):
        raise InputError(
            "A formula takes all fits in one list, and a design with a row for each. Give both "
            "design= and formula=, and neither others nor paired."
        )
    runs = [run for of_subject in runs_by_name(fits).values() for run in of_subject]
    kind = Flow if any(isinstance(run, Flow) for run in runs) else Fit
    entries = None  # for the presence of edges, which compares nothing
    if formula is not None:
        entries = entries_of_design(fits, design, formula, term, kind)
    elif others is not None:
        entries = entries_of_lists(fits, others, paired, kind)
    elif paired:
        raise not_pairs(kind)

    if kind is Flow:
        _refuse_for_flows(
            {
                "measure": locking is not None,
                "strength": strength,
                "regions": regions is not None,
                "penalty": penalty is not None,
                "permutations": permutations != PERMUTATIONS,
                "seed": seed != 0,
            }
        )
        if entries is None:
            subjects = {name: _edges_of(flows) for name, flows in by_subject(fits, Flow).items()}
            table, warnings = net_flow(subjects, missing)
        else:
            entries = replace(entries, runs=[_edges_of(flows) for flows in entries.runs])
            table, warnings = flow_by_design(entries, missing)
        warn(warnings)
        return table if by_formula else table.drop(columns="contrast", errors="ignore")

    designed = DesignedCohort.from_entries(entries, missing, locking) if entries else None
    cohort = designed.cohort if designed else Cohort.from_fits(by_subject(fits), missing, locking)
    if locking:
        refuse_strength(measure, strength)
        refuse_model_options(measure, [] if penalty is None else ["penalty"])
        require_plain(list(cohort.run_of))
    region_pairs = None
    if regions is not None:
        region_pairs = RegionPairs(regions, cohort.channels.names, cohort.left_out)
    if penalty is None:
        penalty = default_penalty(cohort)
    penalty = as_positive(penalty, "The penalty", zero=True)
    if designed:
        values = designed.values(strength, penalty, progress)
    else:
        values = presence(cohort, cohort.runs_by_subject(), strength, penalty, progress)
    tables = tested(cohort, values, region_pairs, permutations, seed)
    warn([*cohort.warnings, *values.warnings, *(region_pairs.warnings if region_pairs else ())])
    if tables.regions is not None:
        return tables.regions
    return with_verdicts(cohort, values, tables, progress).edges
