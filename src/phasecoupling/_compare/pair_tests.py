"""For each pair of two fits: does its coupling differ, in what way, and did it change?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.parts import Part, parts_of_recordings, parts_of_trials, sub_band_count
from phasecoupling._compare.verdict import verdict_columns
from phasecoupling._models.registry import COHERENCY_MODEL
from phasecoupling._models.results import Uncertainty
from phasecoupling._models.samples import NO_GROUP
from phasecoupling._network.directness.bound import square
from phasecoupling._network.edges.assumptions import too_few_to_decide
from phasecoupling._network.edges.significance import (
    LEVEL,
    change_statistics,
    false_discovery,
    reordered,
    tests_of,
)
from phasecoupling._network.edges.sub_bands import combined, mean_strength
from phasecoupling._network.edges.table import tested_columns
from phasecoupling._network.fit.lazy import EdgeUncertainties
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.prepare.references import bipolar_chains

Columns = dict[str, NDArray]
_NO_AMPLITUDES = "a side has no amplitudes"
_SHARED_CONTACTS = "bipolar channels of one chain"
_FEW_CHANNELS = "too few channels for their average reference or cleaning"
_NOT_IN_EQUILIBRIUM = "angles out of equilibrium, with no direct link"


def _in_any_part(p_values: Sequence[NDArray]) -> NDArray:
    return p_values[0] if len(p_values) == 1 else combined(p_values)


def _complex_value(side: Uncertainty) -> NDArray:
    real, lagged = side.under_test()[0][:2]
    return real + 1j * lagged


def _strength(by_part: Sequence[Uncertainty]) -> NDArray:
    if len(by_part) > 1:
        return mean_strength(by_part)
    return np.tanh(np.abs(_complex_value(by_part[0])))


def _turn(before: Sequence[Uncertainty], after: Sequence[Uncertainty]) -> NDArray:
    """Of the phase, in radians. Where a side has no coupling, it has no phase either."""
    products = np.array(list(map(_complex_value, after))) * np.conj(
        list(map(_complex_value, before))
    )
    q_coupled = [
        false_discovery(_in_any_part([tests_of(*each.under_test(), each.dof)[0] for each in side]))
        for side in (before, after)
    ]
    return np.where(np.maximum(*q_coupled) < LEVEL, np.angle(products.sum(axis=0)), np.nan)


def _with_q_values(p_values: NDArray) -> Columns:
    """Of (2, pairs): the tests of the whole change, and of its lagged part."""
    whole, lagged = p_values
    return {
        "p_value": whole,
        "q_value": false_discovery(whole),
        "p_lagged": lagged,
        "q_lagged": false_discovery(lagged),
    }


def _of_coherencies(parts: Sequence[Part], by_models: Columns | None) -> Columns:
    """A pair differs only if it does so as recorded, and also free of the reference.

    Gains leave the first of those alone, and the reference leaves the second alone. Under an
    average reference, the first has that average's term fitted, and the fit can differ by chance.
    `by_models` has the models' own tests, if they are of the same samples as `parts`.
    """
    differences = [part.as_recorded for part in parts]
    tests = [[each.tests for each in differences]]
    if parts[0].references.size:
        tests.append([part.reference_free_tests() for part in parts])
    p_values = np.max([[_in_any_part(p) for p in zip(*each, strict=True)] for each in tests], 0)
    columns = {f"p_{COHERENCY_MODEL}": p_values[0]}
    if by_models:
        p_values = np.maximum(p_values, [by_models["p_value"], by_models["p_lagged"]])
    else:
        columns["p_phase"] = np.full_like(p_values[0], np.nan)
    before = [each.before for each in differences]
    after = [each.after for each in differences]
    return {
        **columns,
        **_with_q_values(p_values),
        "partial_coherence_a": _strength(before),
        "partial_coherence_b": _strength(after),
        "turn": _turn(before, after),
    }


def _is_direct(a: Fit, b: Fit, order: NDArray, independent: bool) -> NDArray:
    """For each pair i < j of a: whether either fit calls it direct."""
    in_a, in_b = (tested_columns(fit, independent)[1]["verdict"] == "direct" for fit in (a, b))
    i, j = np.triu_indices(len(order), 1)
    return in_a | square(in_b)[order[i], order[j]]


def _why_never_direct(fit: Fit) -> NDArray:
    """For each pair i < j, what keeps it from being direct whatever the data show, or nothing."""
    data = fit.data
    i, j = np.triu_indices(len(fit.names), 1)
    chains = bipolar_chains(fit.names)
    count = min(data.sample_size.nominal, len(fit.phases))
    cases = {
        _SHARED_CONTACTS: (chains[i] == chains[j]) & (chains[i] != NO_GROUP),
        _FEW_CHANNELS: too_few_to_decide(data.samples, data.spec.reference_free, count)[i, j],
    }
    return np.select(list(cases.values()), list(cases), "")


def _p_beyond_power(
    a: Fit, b: Fit, order: NDArray, parts: Sequence[Part], differs: NDArray
) -> NDArray:
    """NaN where a pair does not differ."""
    p_values = np.full(len(differs), np.nan)
    if not differs.any():
        return p_values
    i, j = (ends[differs] for ends in np.triu_indices(len(order), 1))
    needs_lag = np.zeros(len(i), bool)
    if leakage := a.data.samples.leakage:
        needs_lag |= leakage.needs_lag[i, j]
    if leakage := b.data.samples.leakage:
        needs_lag |= leakage.needs_lag[order[i], order[j]]
    p_values[differs] = _in_any_part([part.p_beyond_power((i, j), needs_lag) for part in parts])
    return p_values


def _verdicts_of_angles(
    a: Fit, b: Fit, order: NDArray, q_value: NDArray, independent: bool
) -> Columns:
    """Angles have no power. In equilibrium, their couplings are the direct links."""
    withheld = np.full(len(q_value), "", object)
    if a.record.band or b.record.band:
        withheld[:] = _NO_AMPLITUDES
    elif (q_value < LEVEL).any() and (a.lazy.out_of_equilibrium or b.lazy.out_of_equilibrium):
        withheld[(q_value < LEVEL) & ~_is_direct(a, b, order, independent)] = _NOT_IN_EQUILIBRIUM
    return verdict_columns(q_value, np.zeros_like(q_value), withheld == "", withheld)


def whole_band_errors(a: Fit, b: Fit, independent: bool, paired: bool) -> list[EdgeUncertainties]:
    """Where trials or sub-bands decide, the whole band gives just the fitted model's errors."""
    is_whole = not paired and sub_band_count(a, b) == 1
    models = a.data.spec.tests if is_whole else (a.model, COHERENCY_MODEL)
    return [fit.lazy.uncertainties(independent, only=models) for fit in (a, b)]


def pair_tests(
    a: Fit, b: Fit, order: NDArray, independent: bool, paired: bool, withheld: str
) -> Columns:
    """Of two fits with the same channels and model. `order` has the place in b of each of a's.

    `withheld` is why no p-value may be given, or is empty.
    """
    spec = a.data.spec
    before, after = (each.by_model for each in whole_band_errors(a, b, independent, paired))
    after = {model: reordered(errors, order) for model, errors in after.items()}
    columns = change_statistics([before, after], spec.model, withhold=bool(withheld))
    nothing = np.full_like(columns["p_value"], np.nan)
    columns |= {"turn": nothing, "p_beyond_power": nothing}
    if withheld:
        return columns | verdict_columns(nothing, nothing, np.isfinite(nothing), withheld)
    model = spec.model if spec.model in before else next(iter(before))
    columns["turn"] = _turn([before[model]], [after[model]])
    if a.amplitudes is None or b.amplitudes is None:
        return columns | _verdicts_of_angles(a, b, order, columns["q_value"], independent)

    parts = (
        parts_of_trials(a, b, order) if paired else parts_of_recordings(a, b, order, independent)
    )
    is_whole = len(parts) == 1 and not paired
    if COHERENCY_MODEL in spec.tests or not is_whole:
        columns |= _of_coherencies(parts, columns if is_whole else None)
    p_beyond = _p_beyond_power(a, b, order, parts, columns["q_value"] < LEVEL)
    is_direct = np.zeros(len(p_beyond), bool)
    if (p_beyond < LEVEL).any():  # directness is costly, and otherwise decides nothing
        is_direct = _is_direct(a, b, order, independent)
    causes = np.where((p_beyond < LEVEL) & ~is_direct, _why_never_direct(a), "")
    verdicts = verdict_columns(columns["q_value"], p_beyond, is_direct, causes)
    return columns | {"p_beyond_power": p_beyond} | verdicts
