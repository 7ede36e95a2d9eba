"""Which couplings hold across the subjects of a study?"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import pandas as pd

from phasecoupling._compare import verdict
from phasecoupling._compare.changes import COUPLING, MEASURES
from phasecoupling._network.columns import NETWORK, REGIONS, shared
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import network_tables
from phasecoupling._network.options import Regions
from phasecoupling._network.resampling import as_permutations
from phasecoupling._recordings.options import (
    SWITCH,
    Constraint,
    Option,
)
from phasecoupling._report.result import Result
from phasecoupling._report.words import counted, hertz
from phasecoupling._study import settings
from phasecoupling._study.answer import answer_study
from phasecoupling._study.files import ANSWER_FILES
from phasecoupling._study.fitting import coherency_files, fit_member, load_member, save_with_tests
from phasecoupling._study.measure import Measure
from phasecoupling._study.question import study_question
from phasecoupling._study.report.answer import StudyAnswer
from phasecoupling._study.report.figure import study_caption, study_figure
from phasecoupling._study.report.findings import study_findings
from phasecoupling._study.report.methods import methods
from phasecoupling._study.report.page import study_sections
from phasecoupling._study.report.recording import report_files
from phasecoupling._study.runner import run_study
from phasecoupling._study.study import Study, planned_study

_REGION_COLUMNS = ["region_a", "region_b", "statistic", "p_value", "q_value", "edges"]
_POWER_COLUMNS = ["channel", "change_db", "low_db", "high_db", "p_value", "q_value"]


def _stacked(
    by_test: Mapping[str, pd.DataFrame | None], columns_if_none: Sequence[str] = ()
) -> pd.DataFrame:
    """The tests' tables below each other, with the test's name first."""
    tables = [
        table.rename(columns={"test": "test_label"}).assign(test=name)
        for name, table in by_test.items()
        if table is not None
    ]
    if not tables:
        return pd.DataFrame(columns=["test", *columns_if_none])
    whole = pd.concat(tables, ignore_index=True)
    return whole[["test", *whole.columns.drop("test")]]


def _network_tables(answer: StudyAnswer) -> dict[str, pd.DataFrame]:
    tables = network_tables({answer.network_name(test): test.network for test in answer.tests})
    if answer.tests[0].values.design and not answer.locking:
        tables["network_tests"].loc[0, "verdict"] = answer.network_verdict(answer.tests[0])
    return tables


def _title(answer: StudyAnswer) -> str:
    first = answer.tests[0]
    what = answer.unit if answer.locking else "Phase coupling"
    asked = ""
    if first.values.design:
        asked = f", {first.name}," if first.sides else f", by {first.name},"
    return f"{what}{asked} in the study {Path(answer.settings.source).name}"


def _about(answer: StudyAnswer) -> list[str]:
    used = answer.quality.query("status == 'used'")
    band = answer.recordings[0].band
    return [
        *([hertz(band)] if band else []),
        counted(used["subject"].nunique(), "subject"),
        counted(len(used), "recording"),
        counted(len(answer.names), "channel" if band else "angle"),
        *answer.settings.where,
        *filter(None, [answer.settings.formula]),
    ]


def _unit(answer: StudyAnswer) -> str:
    if answer.locking:
        return (
            f"Sizes are the {answer.locking.description}, from 0 to 1. Indirect links, noise and "
            "power move it too, so it gets no verdict."
        )
    return f"Sizes are in {answer.unit}, with all other channels held fixed."


def _answer(study: Study, fits: Mapping[str, Fit]) -> Result:
    answer = answer_study(study, fits)
    tests = answer.tests
    result = Result(
        title=_title(answer),
        about=_about(answer),
        unit=_unit(answer),
        tables={
            "edges": _stacked({test.name: test.edges for test in tests}),
            "group_regions": _stacked({test.name: test.regions for test in tests}, _REGION_COLUMNS),
            "group_power": _stacked({test.name: test.power for test in tests}, _POWER_COLUMNS),
            "subject_edges": _stacked({test.name: test.subjects for test in tests}),
            **_network_tables(answer),
            "quality": answer.quality,
        },
        findings=study_findings(answer),
        draw=lambda: study_figure(answer),
        caption=study_caption(answer),
        notes=answer.notes,
        warnings=answer.warnings,
        next_step=answer.next_step,
        sections=lambda: study_sections(answer),
        more_files=lambda: {"methods.txt": f"{methods(answer)}\n", "summary.txt": f"{result}\n"},
        file_names={"edges": "group_edges.csv"},
    )
    return result


_TEST = {"test": "The test's name."}
_TABLES = {
    "edges": {
        **shared("channel_a", "p_direct", "p_no_leakage", "via", "p_lagged"),
        **verdict.COLUMNS,
        "verdict": (
            f"Of presence: {shared('verdict')['verdict']} Of a difference or a term: "
            f"{verdict.COLUMNS['verdict']}"
        ),
        "p_fwer": "The family-wise p-value, which allows for all edges.",
        "test": "The test's name.",
        "effect, effect_low, effect_high": (
            "The mean, the difference or the slope, with its 95% interval. It is a modulus, but "
            "with --strength it has a sign."
        ),
        "contrast": "The comparison that the effect belongs to.",
        "standardised": "The effect in standard deviations among subjects.",
        "offset": "The effect's phase.",
        "frequency": "In a wide band: the centre of the clearest sub-band, whose effect is given.",
        "p_value, q_value": "The test across subjects, and its false discovery rate.",
        "p_network, component": (
            "The p-value of the connected set of edges with p < 0.01 that this edge is in, and "
            "that set's number. It speaks of the set, and not of each edge."
        ),
        "lagged, lagged_low, lagged_high": "The imaginary part, with its interval.",
        "strength_a, strength_b": "The two sides of a contrast.",
        "direction": "Whether the second is stronger, weaker, or turned in phase.",
        "f_classical, p_classical": "The ordinary F test, which assumes equal variances.",
        "subjects": "How many subjects were tested.",
        "power_change_a, power_change_b": "The change of the two channels' band power, in dB.",
    },
    "group_regions": _TEST | REGIONS,
    "group_power": _TEST
    | {
        "channel, contrast": "The channel, and the comparison that its change belongs to.",
        "change_db, low_db, high_db": "The change in its band power, with a 95% interval.",
        "p_value, q_value": "The test of that change, and its false discovery rate.",
    },
    "subject_edges": _TEST
    | {
        "side, subject, channel_a, channel_b": "Whose value it is. Your own labels come last.",
        "strength, real, lagged, offset": "Its modulus, its two parts and its phase.",
    },
    **NETWORK,
    "network_tests": NETWORK["network_tests"]
    | {"verdict": "As for a pair. The network has changed only if some pair has."},
    "quality": {
        "recording, subject, status": "The recording, and whether it was used.",
        "channels, rank, seconds, independent_samples, reference": "What was fitted.",
        "band_power_db, best_model, misfit, bridged_pairs": "How it fared.",
        "p_lagged_network": "Its own test of a lag in the whole network.",
        "left_out, remarks": "The channels that were left out, and its warnings.",
    },
}
MEASURE = Measure(
    name="couplings",
    command="study",
    estimate=fit_member,
    file_name="fit.npz",
    save=save_with_tests,
    more_files=coherency_files,
    load=load_member,
    report=report_files,
    answer=_answer,
    answer_files=ANSWER_FILES,
)
_PERMUTATIONS = Constraint({"type": "integer"}, lambda value, _: as_permutations(value))
Which = Annotated[
    str, Option(MEASURES, "Test the plain PLV or wPLI of each pair, in place of its coupling.")
]
Strength = Annotated[bool, Option(SWITCH, "Test the strength alone, not the complex value.")]
Permutations = Annotated[int, Option(_PERMUTATIONS, "Of the resampling.")]


@study_question("study", _TABLES)
def coupling_study(
    source: Any,
    *,
    measure: Which = COUPLING,
    strength: Strength = False,
    permutations: Permutations = settings.PERMUTATIONS,
    regions: Regions = None,
    **keywords: Any,
) -> Result:
    """Fit every recording of a study, and test the edges across its subjects.

    The table has the columns subject and path, and any others.
    """
    study = planned_study(
        MEASURE,
        source,
        keywords,
        measure=measure,
        strength=strength,
        permutations=permutations,
        regions=regions,
    )
    return run_study(study)
