"""Did the couplings change between two recordings, two spans or two windows?"""

from dataclasses import replace
from typing import Annotated, Any

from phasecoupling._compare import locking_change, verdict
from phasecoupling._compare.changes import COUPLING, MEASURES
from phasecoupling._compare.plain import model_options, plain_fit, plain_steps, refuse_model_options
from phasecoupling._compare.results import comparison_result, locking_result
from phasecoupling._errors import InputError
from phasecoupling._network.columns import NETWORK, shared
from phasecoupling._network.fit.recording import filtered_pair, fit_of, fit_pair
from phasecoupling._network.fit.saved import is_fit
from phasecoupling._recordings.options import (
    DEFAULT_BAND,
    INTERVAL,
    OVER_TIME,
    TEXTS,
    Option,
    Options,
    make_options,
)
from phasecoupling._recordings.read.format import OF_READING
from phasecoupling._recordings.read.sources import taken_by
from phasecoupling._report.question import question
from phasecoupling._report.result import Result

_COLUMNS = {
    **shared("channel_a"),
    **verdict.COLUMNS,
    "direction, size": (
        "Whether the coupling is stronger in B, weaker, or turned in phase, and by how much, in "
        "partial coherence. Where there is none, as for angles, the size is in kappa."
    ),
    "turn": "The change of its phase in radians, if it is coupled on both sides.",
    "partial_coherence_a, partial_coherence_b": "Each side's strength, from 0 to 1.",
    "p_value, q_value": "The test that the pair differs, and its false discovery rate.",
    "p_beyond_power": "For a pair that differs, the test that noise, gain or power made that.",
    **shared("p_lagged"),
    "p_phase, p_amplitude": "Each model's own test, where it is made. p_value is the larger.",
    "kappa_a, kappa_b, mu_a, mu_b": "Each side's fitted coupling K.",
    "change, change_real, change_imag": "The modulus of K_b - K_a, and its two parts.",
    "change_real_unpenalised, change_imag_unpenalised, se_real, se_imag": (
        "Those parts without the penalty, and their standard errors."
    ),
    "plv_a, plv_b": "Each side's phase-locking value.",
    **locking_change.COLUMNS,
}
_NETWORK = NETWORK | {
    "network_tests": NETWORK["network_tests"]
    | {"verdict": "As for a pair. The network has changed only if some pair has."}
}


@question(
    "compare",
    tables={"edges": _COLUMNS, **_NETWORK},
    sources=["file_a", "file_b"],
    files=["network.graphml", "fit_a.npz", "fit_b.npz"],
)
def answer(
    first: Any,
    second: Any = None,
    *,
    annotation_a: Annotated[Any, Option(TEXTS, "The spans or epochs of side A.")] = None,
    annotation_b: Annotated[Any, Option(TEXTS, "The spans or epochs of side B.")] = None,
    window_a: Annotated[
        Any,
        Option(INTERVAL, "The times of side A. In trials, sides are paired.", needs=[OVER_TIME]),
    ] = None,
    window_b: Annotated[Any, Option(INTERVAL, "The times of side B.", needs=[OVER_TIME])] = None,
    measure: Annotated[
        str,
        Option(MEASURES, "Test the plain PLV or wPLI of each pair, in place of its coupling."),
    ] = COUPLING,
    **keywords: Any,
) -> Result:
    """Test which couplings changed from A to B, beyond what noise, gain or power could do.

    The sides are two recordings, two annotations of one recording, two windows of the same
    trials, or two saved fits.
    """
    if (window_a is None) != (window_b is None):
        raise InputError("Give both --window-a and --window-b (window_a=, window_b=).")
    sources = [first, first if second is None else second]
    if any(map(is_fit, sources)):
        if (
            annotation_a
            or annotation_b
            or window_a
            or second is None
            or not all(map(is_fit, sources))
        ):
            raise InputError(
                "Saved fits are compared as they are: give two of them, without --annotation-a, "
                "--annotation-b, --window-a or --window-b. To choose spans, compare the recordings."
            )
        fit_a = fit_of(first, keywords)
        fit_b = fit_of(second, keywords)
        if measure == COUPLING:
            return comparison_result(fit_a, fit_b)
        locking_change.require_plain([fit_a, fit_b])
        return locking_result(fit_a, fit_b, measure)

    options = make_options(**{"band": DEFAULT_BAND, **keywords})
    sides = [_side(options, annotation_a, window_a), _side(options, annotation_b, window_b)]
    sides = _each_with_its_reading(sources, sides)
    same_trials = window_a is not None and second is None and annotation_a == annotation_b
    if same_trials:
        if options.angles and options.events:
            raise InputError(
                "--window-a and --window-b of the same trials get a paired test, which takes "
                "signals and not angles. Give the signals and a band."
            )
        longest = max(end - start for start, end in (window_a, window_b))
        sides = [replace(side, trials_apart=longest) for side in sides]
    if measure == COUPLING:
        fit_a, fit_b = fit_pair(sources, sides)
    else:
        refuse_model_options(measure, keywords)
        sides = [replace(side, check=False) for side in sides]
        fit_a, fit_b = map(plain_fit, filtered_pair(sources, sides, plain_steps(options)))
    paired = same_trials and fit_a.record.trials is not None
    if measure != COUPLING:
        return locking_result(fit_a, fit_b, measure, paired)
    result = comparison_result(fit_a, fit_b, paired)
    if result.next_step or model_options(keywords) or options.angles:
        return result
    step = "For the usual measures, run it into another folder with --measure wpli, or plv."
    return replace(result, next_step=step)


def _side(options: Options, annotation: Any, window: Any) -> Options:
    if annotation:
        options = replace(options, annotation=annotation)
    if window is not None:
        options = replace(options, tmin=window[0], tmax=window[1])
    return options


def _each_with_its_reading(sources: list[Any], sides: list[Options]) -> list[Options]:
    """Of two formats, only one may need an option such as --decimal. The other is spared it."""
    for name in [name for name in OF_READING if getattr(sides[0], name) is not None]:
        takes = [name in taken_by(source) for source in sources]
        if takes[0] != takes[1]:
            other = takes.index(False)
            unset: dict[str, Any] = {name: None}
            sides[other] = replace(sides[other], **unset)
    return sides
