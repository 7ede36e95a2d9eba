"""A paragraph for a paper's methods, from what was really done."""

from collections.abc import Iterator

from phasecoupling import __version__
from phasecoupling._inference.families import NETWORK_THRESHOLD
from phasecoupling._report.answer import Answer, Test
from phasecoupling._report.wording import LEVEL


def _span(answer: Answer, key: str) -> str:
    values = [settings[key] for settings in answer.recordings if settings.get(key) is not None]
    low, high = (f"{value:.4g}" for value in (min(values, default=0), max(values, default=0)))
    return "" if not values else low if low == high else f"{low} to {high}"


def _data(answer: Answer) -> Iterator[str]:
    used, first = answer.quality.query("status == 'used'"), answer.recordings[0]
    length = f" ({seconds} s each)" if (seconds := _span(answer, "seconds")) else ""
    yield (
        f"We analysed {len(used)} recordings{length} of {used['subject'].nunique()} subjects, on "
        f"the {len(answer.names)} channels that all of them had, with phasecoupling {__version__}."
    )
    if excluded := len(answer.quality) - len(used):
        yield f"Left out were {excluded} that could not be fitted, or lacked channels."
    if band := first.get("band"):
        yield (
            f"Analytic signals in the {band[0]:g}\N{EN DASH}{band[1]:g} Hz band were taken with a "
            f"zero-phase Hann-windowed FIR filter (transition {_span(answer, 'transition')} Hz)."
        )
    if "across" in first.get("mode", ""):
        yield f"Samples were taken from {first['mode']}."
    if answer.design.marginals:
        yield "Each channel's preferred phase was allowed for."
    if answer.design.reference_free:
        yield "The common reference was projected out, and its term of rank one was restored."


def _estimates(answer: Answer) -> Iterator[str]:
    models = {
        "amplitude": "the partial coherency of the analytic signals",
        "phase": "the coupling of the multivariate phase distribution, fitted by score matching "
        "(Cadieu and Koepsell, arXiv:0809.4291)",
    }
    design = answer.design
    penalty = (
        f"a ridge penalty of {answer.penalty:g} for all recordings"
        if answer.penalty
        else "no penalty"
    )
    yield f"A pair's direct coupling was {models[design.model]}, with {penalty}."
    if len(design.tests) > 1:
        yield f"Every test was repeated on {models['phase']}, and the larger p-value was kept."
    used = answer.quality.query("status == 'used'")
    if (used["rank"] < used["channels"]).any():
        yield "Recordings of reduced rank were fitted within their own subspace."
    if any("are averaged" in note for note in answer.notes):
        yield "A subject's repeated recordings were averaged."


def _test(test: Test, strength: bool) -> str:
    counts = [
        test.subjects.loc[test.subjects["side"] == side, "subject"].nunique() for side in test.sides
    ]
    if len(test.sides) == 1:
        how = (
            "a one-sided t-test of the signed root of the product of estimates from two halves "
            "of each recording"
            if strength
            else "Hotelling's T\N{SUPERSCRIPT TWO} on the complex value"
        )
        return f"The presence of each edge was tested across subjects by {how}."
    what = "strength" if strength else "complex value"
    alike = "from pieces of equal length, blind to any components that either side had lost"
    if test.paired:
        name = "t-test" if strength else "Hotelling's T\N{SUPERSCRIPT TWO}"
        return (
            f"Each edge's {what} was compared between {test.sides[0]} and {test.sides[1]} in "
            f"{counts[0]} subjects by a paired {name}, {alike}."
        )
    name = (
        "Welch's t-test" if strength else "Hotelling's T\N{SUPERSCRIPT TWO} for unequal covariances"
    )
    return (
        f"Each edge's {what} was compared between {test.sides[0]} (n = {counts[0]}) and "
        f"{test.sides[1]} (n = {counts[1]}) by {name}, {alike}."
    )


def methods(answer: Answer) -> str:
    settings, first = answer.settings, answer.tests[0]
    given = [test for test in answer.tests if test.edges["p_value"].notna().any()]
    tests = dict.fromkeys(_test(test, settings["strength"]) for test in given)
    groups = " and, between groups, relabellings" * (len(first.sides) == 2 and not first.paired)
    corrections = (
        f"The false discovery rate was held at {LEVEL:.0%} (Benjamini\N{EN DASH}Hochberg). "
        "Family-wise p-values came from the largest statistic, and network p-values from the "
        f"summed excess of connected edges with p < {NETWORK_THRESHOLD}, in up to "
        f"{settings['permutations']:,} sign flips of subjects{groups}."
    )
    regions = ["Pairs of regions were tested by their edges' mean and largest statistic, likewise."]
    return " ".join(
        [
            *_data(answer),
            *_estimates(answer),
            *tests,
            corrections,
            *regions * bool(settings["regions"]),
        ]
    )
