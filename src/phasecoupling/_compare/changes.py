"""The change in each coupling between two fits, and its test."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling._compare.comparable import cleaned_alike, run_of
from phasecoupling._compare.locking import LOCKING
from phasecoupling._compare.locking_change import locking_change, require_plain
from phasecoupling._compare.network_change import CLEANED_APART, OTHER_BANDS
from phasecoupling._compare.pair_tests import pair_tests, whole_band_errors
from phasecoupling._compare.sides import Sides
from phasecoupling._compare.trials import shared_trials, trials_of
from phasecoupling._compare.verdict import NOT_TESTED
from phasecoupling._errors import InputError, checked_keywords, listed, warn
from phasecoupling._models.samples import ModelSpec
from phasecoupling._network.directness.coherencies import interpolated_channels
from phasecoupling._network.directness.faked import faked_causes
from phasecoupling._network.edges.uncertainty import UNDETERMINED
from phasecoupling._network.fit.alignment import common_spec, lost_tests, refitted
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.names import shared_channels
from phasecoupling._recordings.options import one_of
from phasecoupling._report.pairs import pair_table

COUPLING = "coupling"
MEASURES = one_of(COUPLING, *LOCKING)
_INTERPOLATED = "an interpolated channel"
_TOO_LITTLE = "too little data"
_CIRCULAR = "the samples were chosen for their network"
_UNLIKE = "the sides were cleaned differently"


@dataclass(frozen=True)
class Comparison:
    """The table of changes, and the two fits as they were compared."""

    table: pd.DataFrame
    warnings: list[str]
    a: Fit  # as compared: on the shared channels, and of one model
    b: Fit
    tested: tuple[Fit, Fit]  # a and b, without the channels that either has interpolated


@checked_keywords
def compare(
    fit_a: Fit,
    fit_b: Fit,
    independent: bool = False,
    *,
    paired: bool = False,
    measure: str = COUPLING,
) -> pd.DataFrame:
    """Which couplings differ between two fits, and which of those changed?

    Args:
        fit_a, fit_b: fits of different samples. Channels are matched by name. Fits that differ in
            channels or model are refitted, with a warning. `change` is between the fitted
            couplings, so give both the same penalty; the tests do not depend on it.
        independent: as in `Fit.edges`.
        paired: the fits are two windows of the same trials. The test is then of the partial
            coherency, within trials, and without the evoked response.
        measure: "plv" or "wpli" tests that in place of the coupling, and gives no verdict.

    Returns:
        A row for each pair of channels. `q_value` tests that it differs. Its `verdict` is
        "changed" if noise, gain or power could not have made that, and otherwise "with power".

    >>> weak, strong = (pc.fit(pc.sample([[0, k], [k, 0]], 4000, seed=k).phases) for k in (1, 2))
    >>> pc.compare(weak, strong)[["change", "direction", "verdict"]].round().values.tolist()
    [[1.0, 'stronger', 'changed']]
    """
    if not (isinstance(fit_a, Fit) and isinstance(fit_b, Fit)):
        raise InputError("compare takes two fits, from fit, fit_recording or load.")
    if paired and independent:
        raise InputError("A paired test counts trials, and not samples. Leave out independent.")
    if MEASURES.clean(measure, "measure") != COUPLING:
        require_plain([fit_a, fit_b])
        change = locking_change(fit_a, fit_b, measure, paired, independent)
        warn(change.warnings)
        return change.table
    comparison = changes(fit_a, fit_b, independent, paired)
    warn(comparison.warnings)
    return comparison.table


def changes(fit_a: Fit, fit_b: Fit, independent: bool = False, paired: bool = False) -> Comparison:
    """Bring two fits to the same channels and model, and test each pair."""
    if paired:
        shared_trials(trials_of(fit_a, fit_b))  # refuses fits that cannot be paired
    name_in_b = shared_channels(fit_a.names, fit_b.names)
    spec = common_spec([fit_a, fit_b])
    differences = list(_differences(fit_a, fit_b, name_in_b, spec))
    a, b, order = _on_channels(fit_a, fit_b, name_in_b, spec)

    is_own = _with_their_own_signal(a, b, order)
    own = np.array(a.names)[is_own].tolist()
    tested_a, tested_b, tested_order = _on_channels(a, b, {n: name_in_b[n] for n in own}, spec)
    tests, warnings = _tests(tested_a, tested_b, tested_order, independent, paired)
    if not is_own.all():
        warnings.append(
            "Not tested, as they are interpolated on a side: "
            f"{listed(np.array(a.names)[~is_own].tolist())}."
        )
    i, j = np.triu_indices(len(order), 1)
    tests.index = np.flatnonzero(is_own[i] & is_own[j])
    table = pair_table(a.names, _estimates(a, b, order)).join(tests)
    table = table.fillna({"verdict": NOT_TESTED, "withheld": _INTERPOLATED})

    as_in_b = pair_table([name_in_b[name] for name in a.names], {})
    for causes in faked_causes(table, a.record.faked), faked_causes(as_in_b, b.record.faked):
        table.loc[causes != "", ["q_changed", "verdict"]] = [np.nan, NOT_TESTED]
        table.loc[causes != "", "withheld"] = causes[causes != ""]
    table = _with_directions(table)
    return Comparison(table, [*warnings, *differences], a, b, (tested_a, tested_b))


def _on_channels(
    fit_a: Fit, fit_b: Fit, name_in_b: dict[str, str], spec: ModelSpec
) -> tuple[Fit, Fit, NDArray]:
    """Both on these channels, and the place in the second of each channel of the first."""
    a = refitted(fit_a, list(name_in_b), spec, _penalty_for(spec, [fit_a, fit_b]))
    b = refitted(fit_b, list(name_in_b.values()), spec, _penalty_for(spec, [fit_b, fit_a]))
    return a, b, np.array([b.names.index(name_in_b[name]) for name in a.names])


def _cleaned_alike(a: Fit, b: Fit, order: NDArray) -> bool:
    runs = [run_of(a, range(len(order)), False), run_of(b, order.tolist(), False)]
    return cleaned_alike(runs, a.data.spec)


def _with_their_own_signal(a: Fit, b: Fit, order: NDArray) -> NDArray:
    """The channels of a that neither side interpolated. Without the others, both are alike again.

    If the sides were cleaned apart in other ways too, all are kept: to drop one would hide that.
    """
    spec = a.data.spec
    in_a, in_b = (interpolated_channels(fit.data.samples, spec.reference_free) for fit in (a, b))
    is_own = ~(in_a | in_b[order])
    if is_own.all():
        return is_own
    lost = [run_of(fit, range(len(order)), False).lost(spec).shape[1] for fit in (a, b)]
    is_all_that_differs = lost == [in_a.sum(), in_b.sum()] or _cleaned_alike(a, b, order)
    return is_own if is_all_that_differs and is_own.sum() >= 2 else np.ones_like(is_own)


def _tests(
    a: Fit, b: Fit, order: NDArray, independent: bool, paired: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The columns of the tests and, if no pair can be tested, the warnings that say why."""
    errors = whole_band_errors(a, b, independent, paired)
    warnings = Sides(a, b).by_side(*([each.withheld] if each.withheld else [] for each in errors))
    if warnings:
        withheld = _CIRCULAR if a.data.spec.of_a_state else _TOO_LITTLE
    elif not _cleaned_alike(a, b, order):
        withheld = _UNLIKE
        warnings = [CLEANED_APART]
    else:
        with suppress(np.linalg.LinAlgError):  # a part of the band may have no inverse
            return pd.DataFrame(pair_tests(a, b, order, independent, paired, "")), []
        withheld = _TOO_LITTLE
        warnings = [UNDETERMINED]
    return pd.DataFrame(pair_tests(a, b, order, independent, paired, withheld)), warnings


def strength_column(table: pd.DataFrame) -> str:
    """Less its _a or _b. The amplitude model's K rises with band power, and its coherence not."""
    return "partial_coherence" if table["partial_coherence_a"].notna().any() else "kappa"


def _with_directions(table: pd.DataFrame) -> pd.DataFrame:
    """A complex coupling moves outwards or inwards, and round. The longer move names its change."""
    before, after = (table[f"{strength_column(table)}_{side}"] for side in "ab")
    outwards = after - before
    chord = 2 * np.sqrt(before * after) * np.abs(np.sin(table["turn"] / 2))
    cases = {"turned": chord > outwards.abs(), "stronger": outwards > 0, "weaker": outwards < 0}
    table = table.assign(
        direction=np.select(list(cases.values()), list(cases), "").astype(object),
        size=np.fmax(chord, outwards.abs()),
    )
    first = ["channel_a", "channel_b", "verdict", "direction", "size"]
    return table[[*first, *table.columns.drop(first)]]


def _penalty_for(spec: ModelSpec, fits: Sequence[Fit]) -> float | None:
    """That of the first fit with this model, as a penalty means something else in another."""
    for fit in fits:
        if fit.model == spec.model and fit.data.spec.sparse == spec.sparse:
            return fit.penalty
    return None


def _estimates(a: Fit, b: Fit, order: NDArray) -> dict[str, NDArray]:
    i, j = np.triu_indices(len(order), 1)
    before = a.coupling[i, j]
    after = b.coupling[order[i], order[j]]
    change = after - before
    return {
        "change": np.abs(change),
        "change_real": change.real,
        "change_imag": change.imag,
        "kappa_a": np.abs(before),
        "kappa_b": np.abs(after),
        "mu_a": np.angle(before),
        "mu_b": np.angle(after),
        "plv_a": np.abs(a.plain_correlation[i, j]),
        "plv_b": np.abs(b.plain_correlation[order[i], order[j]]),
    }


def _differences(a: Fit, b: Fit, name_in_b: dict[str, str], spec: ModelSpec) -> Iterator[str]:
    """A warning for each way in which the two fits differ."""
    only_a = [name for name in a.names if name not in name_in_b]
    only_b = [name for name in b.names if name not in name_in_b.values()]
    if only_a or only_b:
        yield f"Refitted without the channels that one fit lacks: {', '.join(only_a + only_b)}."
    if a.record.band != b.record.band:
        yield OTHER_BANDS
    for side, fit in [("A", a), ("B", b)]:
        changed = _terms_that_differ(fit.data.spec, spec)
        if changed:
            yield (
                f"{side} was refitted, with the {spec.model} model, as the two fits differ in: "
                f"{', '.join(changed)}."
            )
        lost = lost_tests([fit], spec)
        if lost:
            yield (
                f"No verdict is given, as the other fit has no {lost[0]} model, and the test is "
                f"the {spec.model} model's alone. Fit both recordings again."
            )


def _terms_that_differ(first: ModelSpec, second: ModelSpec) -> list[str]:
    differs = {
        "model": first.model != second.model,
        "marginals": first.marginals != second.marginals,
        "sums": first.sums != second.sums,
        "reference-free": first.reference_free != second.reference_free,
        "sparse": first.sparse != second.sparse,
        "method": first.method != second.method,
        "independent": first.independent != second.independent,
    }
    return [term for term in differs if differs[term]]
