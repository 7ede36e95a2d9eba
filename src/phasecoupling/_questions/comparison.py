"""The change in each coupling between two fits."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from phasecoupling._core.names import shared_channels
from phasecoupling._core.samples import ModelSpec
from phasecoupling._errors import DataWarning, InputError
from phasecoupling._fit.result import Fit
from phasecoupling._inference.comparable import cleaned_alike
from phasecoupling._inference.significance import change_statistics, reordered
from phasecoupling._questions.alignment import common_spec, lost_tests, refitted
from phasecoupling._questions.cohort import run_of

_UNLIKE = (
    "The two sides have lost different components, as when each had its own ICA, and that alone "
    "changes the edges."
)
_WITHHELD = (
    "So the edges' p-values are withheld. Clean both recordings together, or name a model "
    "(--model) for p-values that include those changes."
)


@dataclass(frozen=True)
class Comparison:
    """The table of changes, and the two fits as they were compared."""

    table: pd.DataFrame
    cautions: list[str]
    a: Fit  # as compared: on the shared channels, and of one model
    b: Fit
    order: np.ndarray  # the place in b of each channel of a


def _cautions(a: Fit, b: Fit, shared: dict[str, str], spec: ModelSpec) -> Iterator[str]:
    alone = [n for n in a.names if n not in shared] + [
        n for n in b.names if n not in shared.values()
    ]
    if alone:
        yield f"Refitted without the channels that one fit lacks: {', '.join(alone)}."
    if (band_a := a.settings.get("band")) != (band_b := b.settings.get("band")):
        yield f"The fits have different bands: {band_a} and {band_b}."
    for side, fit in zip("AB", (a, b), strict=True):
        own = fit.data.spec
        terms = ("model", "marginals", "sums", "reference_free", "sparse")
        if changed := [t.replace("_", "-") for t in terms if getattr(own, t) != getattr(spec, t)]:
            yield (
                f"{side} was refitted, with the {spec.model} model, as the two fits differ in: "
                f"{', '.join(changed)}."
            )
        if lost := lost_tests([fit], spec):
            yield (
                f"The test is the {spec.model} model's alone, as the other fit has no {lost[0]} "
                "model. On signals it calls indirect changes too: fit both recordings again for "
                "the full test."
            )


def changes(fit_a: Fit, fit_b: Fit, independent: bool = False) -> Comparison:
    if not (isinstance(fit_a, Fit) and isinstance(fit_b, Fit)):
        raise InputError("compare takes two fits, from fit, fit_recording or load.")
    shared, spec = shared_channels(fit_a.names, fit_b.names), common_spec([fit_a, fit_b])
    cautions = list(_cautions(fit_a, fit_b, shared, spec))

    def penalty(*fits: Fit) -> float | None:
        """A penalty means something else in another model, so a refit takes its partner's."""
        wanted = spec.model, spec.sparse
        return next((f.penalty for f in fits if (f.model, f.data.spec.sparse) == wanted), None)

    a = refitted(fit_a, list(shared), spec, penalty(fit_a, fit_b))
    b = refitted(fit_b, list(shared.values()), spec, penalty(fit_b, fit_a))
    order = np.array([b.names.index(shared[name]) for name in a.names])
    first, second = a.lazy.uncertainties(independent), b.lazy.uncertainties(independent)
    reasons = {"A": first.withheld, "B": second.withheld}
    cautions += [f"{side}: {reason}" for side, reason in reasons.items() if reason]
    runs = [run_of(a, range(len(order)), False), run_of(b, order.tolist(), False)]
    unlike = not cleaned_alike(runs, spec)
    if unlike:
        cautions.append(_UNLIKE if spec.named else f"{_UNLIKE} {_WITHHELD}")
    withhold = any(reasons.values()) or (unlike and not spec.named)
    in_order = {model: reordered(found, order) for model, found in second.by_model.items()}
    i, j = np.triu_indices(len(order), 1)
    before, after = a.coupling[i, j], b.coupling[order[i], order[j]]
    names = np.array(a.names, object)
    table = {
        "channel_a": names[i],
        "channel_b": names[j],
        "change": np.abs(after - before),
        "change_real": (after - before).real,
        "change_imag": (after - before).imag,
        "kappa_a": np.abs(before),
        "kappa_b": np.abs(after),
        "mu_a": np.angle(before),
        "mu_b": np.angle(after),
        "plv_a": np.abs(a.correlation[i, j]),
        "plv_b": np.abs(b.correlation[order[i], order[j]]),
        **change_statistics([first.by_model, in_order], spec.model, withhold=withhold),
    }
    return Comparison(pd.DataFrame(table), cautions, a, b, order)


def compare(fit_a: Fit, fit_b: Fit, independent: bool = False) -> pd.DataFrame:
    """The change K_b - K_a in each coupling, and tests that it is zero.

    Args:
        fit_a, fit_b: fits of different samples. Channels are matched by name. Fits that differ in
            channels or model are refitted, with a warning. `change` is between the fitted
            couplings, so give both the same penalty; the tests do not depend on it.
        independent: as in `Fit.edges`.

    Returns:
        A row for each pair of channels.

    >>> weak, strong = (pc.fit(pc.sample([[0, k], [k, 0]], 4000, seed=k).phases) for k in (1, 2))
    >>> print(pc.compare(weak, strong)["change"].round().tolist())
    [1.0]
    """
    comparison = changes(fit_a, fit_b, independent)
    for caution in comparison.cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return comparison.table
