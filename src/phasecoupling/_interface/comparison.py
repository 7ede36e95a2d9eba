"""The change in each coupling between two fits."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._inference.significance import change_statistics, reordered
from phasecoupling._interface.alignment import common_design, refitted
from phasecoupling._interface.result import Fit
from phasecoupling._model.names import shared_channels
from phasecoupling._model.observed import Design


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    cautions: list[str]
    a: Fit  # as compared: on the shared channels, and of one model
    b: Fit
    order: np.ndarray  # the place in b of each channel of a


def _cautions(a: Fit, b: Fit, shared: dict[str, str], design: Design) -> Iterator[str]:
    alone = [n for n in a.names if n not in shared] + [
        n for n in b.names if n not in shared.values()
    ]
    if alone:
        yield f"Refitted without the channels that one fit lacks: {', '.join(alone)}."
    if (band_a := a.settings.get("band")) != (band_b := b.settings.get("band")):
        yield f"The fits have different bands: {band_a} and {band_b}."
    for side, fit in zip("AB", (a, b), strict=True):
        own = fit.evidence.design
        terms = ("model", "marginals", "sums", "reference_free", "sparse")
        if changed := [t.replace("_", "-") for t in terms if getattr(own, t) != getattr(design, t)]:
            yield (
                f"{side} was refitted, with the {design.model} model, as the two fits differ in: "
                f"{', '.join(changed)}."
            )
        if "amplitude" in own.tests and "amplitude" not in design.tests:
            yield (
                "The test is the phase model's alone, as the other fit has no amplitude model. On "
                "signals it calls indirect changes too: fit both recordings again for the full "
                "test."
            )


def changes(fit_a: Fit, fit_b: Fit, independent: bool = False) -> Comparison:
    if not (isinstance(fit_a, Fit) and isinstance(fit_b, Fit)):
        raise InputError("compare takes two fits, from fit, fit_recording or load.")
    shared, design = shared_channels(fit_a.names, fit_b.names), common_design([fit_a, fit_b])
    cautions = list(_cautions(fit_a, fit_b, shared, design))

    def penalty(*fits: Fit) -> float | None:
        """A penalty means something else in another model, so a refit takes its partner's."""
        wanted = design.model, design.sparse
        return next(
            (f.penalty for f in fits if (f.model, f.evidence.design.sparse) == wanted), None
        )

    a = refitted(fit_a, list(shared), design, penalty(fit_a, fit_b))
    b = refitted(fit_b, list(shared.values()), design, penalty(fit_b, fit_a))
    order = np.array([b.names.index(shared[name]) for name in a.names])
    (first, reason_a), (second, reason_b) = (
        fit.evidence.uncertainty(independent) for fit in (a, b)
    )
    cautions += [f"{side}: {r}" for side, r in [("A", reason_a), ("B", reason_b)] if r]
    second = {model: reordered(found, order) for model, found in second.items()}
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
        **change_statistics([first, second], design.model, withhold=bool(reason_a or reason_b)),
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
