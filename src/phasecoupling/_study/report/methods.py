"""A paragraph for a paper's methods, from what was really done."""

from collections.abc import Iterable, Iterator

from phasecoupling import __version__
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.registry import MODELS
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.resampling import flips_drawn
from phasecoupling._network.whole_network import RIDGE
from phasecoupling._study.design.matrix import Design, levels_of
from phasecoupling._study.inference.families import NETWORK_THRESHOLD
from phasecoupling._study.report.answer import StudyAnswer, StudyTest

_CHANGED = (
    "A pair that differed was called changed only if it was linked directly on a side, if its "
    "cross-spectrum moved the same way whether divided by neither channel's power, by either or by "
    "both, and if it moved by more than added activity could move it."
)


def _span(of_each: Iterable[float | None]) -> str:
    values = [value for value in of_each if value is not None]
    if not values:
        return ""
    low = f"{min(values):.4g}"
    high = f"{max(values):.4g}"
    return low if low == high else f"{low} to {high}"


def _data(answer: StudyAnswer) -> Iterator[str]:
    used = answer.quality.query("status == 'used'")
    first = answer.recordings[0]
    seconds = _span(each.seconds for each in answer.recordings)
    length = f" ({seconds} s each)" if seconds else ""
    yield (
        f"We analysed {len(used)} recordings{length} of {used['subject'].nunique()} subjects, on "
        f"the {len(answer.names)} channels that all of them had, with phasecoupling {__version__}."
    )
    excluded = len(answer.quality) - len(used)
    if excluded:
        yield f"Left out were {excluded} that could not be fitted, or lacked channels."
    band = first.band
    if band:
        transition = _span(each.transition for each in answer.recordings)
        yield (
            f"Analytic signals in the {band[0]:g}\N{EN DASH}{band[1]:g} Hz band were taken with a "
            f"zero-phase Hann-windowed FIR filter (transition {transition} Hz)."
        )
    if first.events and first.epoch:
        start, end = first.epoch
        yield f"Trials ran from {start:g} to {end:g} s round the events {', '.join(first.events)}."
        if not (first.across_trials or answer.locking):
            yield (
                "Each recording's evoked response was subtracted, at each trial's own size and "
                "latency where those varied."
            )
    if first.leakage == "remove":
        yield (
            "The signals were unmixed by orthogonalising their innovations. Where the band had a "
            "rhythm, the test of directness also fitted the leakage that was left, by sparseness."
        )
    if band and not first.across_trials and first.jolts != "keep":
        yield "Brief stretches of more than six times the usual power were weighed down."
    if first.across_trials:
        yield f"Samples were taken from {first.mode}."
    if answer.locking:
        return
    if answer.spec.marginals:
        yield "Each channel's preferred phase was allowed for."
    if answer.spec.reference_free:
        yield "Each common reference was projected out, and its term was restored by a robust fit."


def _estimates(answer: StudyAnswer) -> Iterator[str]:
    if answer.locking:
        yield f"Each pair's {answer.measure} was taken over the samples of those signals."
        return
    spec = answer.spec
    penalty = (
        f"a ridge penalty of {answer.penalty:g} for all recordings"
        if answer.penalty
        else "no penalty"
    )
    yield f"A pair's coupling was {MODELS[spec.model].effect_description}, with {penalty}."
    if "frequency" in answer.tests[0].edges:
        yield (
            "Edges were tested in narrow sub-bands, whose p-values were combined by Simes's method "
            "and, if family-wise, by Bonferroni's. Effects are those of the clearest sub-band."
        )
    for other in spec.tests:
        if other != spec.model:
            effect = MODELS[other].effect_description
            yield f"Every test was repeated on {effect}, and the larger p-value was kept."
    first = answer.tests[0].values
    if first.design and len(first.tested) > len(spec.tests):
        yield "A difference also had to show with the common reference projected out."
    used = answer.quality.query("status == 'used'")
    if (used["rank"] < used["channels"]).any():
        yield "Recordings of reduced rank were fitted within their own subspace."


def _test(answer: StudyAnswer, test: StudyTest) -> str:
    strength = test.values.strength
    what = answer.unit if answer.locking else "strength" if strength else "complex value"
    if test.values.design and not test.sides:
        return " ".join(_term(test.values.design, what))
    counts = [len(rows) for rows in test.values.side_rows]
    if len(test.sides) == 1:
        how = (
            "a one-sided t-test of the signed root of the product of estimates from two halves "
            "of each recording"
            if strength
            else "Hotelling's T\N{SUPERSCRIPT TWO} on the complex value"
        )
        direct = ""
        if not answer.locking and test.edges["via"].ne("").any():
            direct = (
                " An edge was called direct only if its mean partial coherence also exceeded a "
                "bound on what two-step paths, the reference, cleaning and any leakage could "
                f"produce. That rule (version {RULE.version}) is calibrated by simulation, and "
                "has no proven error rate."
            )
        return f"The presence of each edge was tested across subjects by {how}.{direct}"
    alike = "from pieces of equal length"
    if not answer.locking:
        alike += ", blind to any components that either side had lost"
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


def _term(design: Design, what: str) -> Iterator[str]:
    kinds = [
        f"{name} ({', '.join(levels_of(design.table[name])) or 'a number, centred'})"
        for name in design.formula.columns
    ]
    yield (
        f"Each edge's {what}, from pieces of equal length, "
        f"was fitted by the linear model {design.formula.text}, with {'; '.join(kinds)}."
    )
    where = "within subjects" if design.within else "on the subjects' means"
    yield (
        f"The term {design.name} was tested {where} (n = {design.subject_count}), given all other "
        "terms, by a Wald test with a covariance that is robust to unequal variances and repeated "
        "measures (CR2), and approximate Hotelling degrees of freedom."
    )


def _resampling(answer: StudyAnswer) -> str:
    """With the numbers that were really drawn: few subjects have few sign flips."""
    draws = answer.settings.permutations
    tests = answer.tests
    counts = [int(test.edges["subjects"].iloc[0]) for test in tests]
    what = "subjects"
    other = "relabellings between groups"
    relabels = any(len(test.sides) == 2 and not test.paired for test in tests)
    design = tests[0].values.design
    if design and not design.sides:
        relabels = not design.within
        what = "each subject's residuals from the other terms (Freedman\N{EN DASH}Lane)"
        other = "permutations of them"
        if design.subject_kinds.any():
            other += ", both as they were and at each group's own spread"
    flips = sorted({flips_drawn(count, draws) for count in counts})
    text = f"{' or '.join(f'{count:,}' for count in flips)} sign flips of {what}"
    return f"{text} and {draws:,} {other}, whichever gave the larger p" if relabels else text


def methods(answer: StudyAnswer) -> str:
    settings = answer.settings
    given = [test for test in answer.tests if test.edges["p_value"].notna().any()]
    sentences = [*_data(answer), *_estimates(answer)]
    if answer.averages_runs:
        sentences.append("A subject's repeated recordings were averaged.")
    tests = list(dict.fromkeys(_test(answer, test) for test in given))
    # One side's text may be the other's, with the rule for direct edges added.
    sentences += [text for text in tests if sum(text in other for other in tests) == 1]
    if answer.tests[0].values.design and answer.of_signals and not answer.locking:
        sentences.append(_CHANGED)
    sentences.append(
        f"The false discovery rate was held at {LEVEL:.0%} (Benjamini\N{EN DASH}Hochberg). "
        "Family-wise p-values came from the largest statistic, and network p-values from the "
        f"summed excess of connected edges with p < {NETWORK_THRESHOLD}, in {_resampling(answer)}."
    )
    how = f": their lagged parts for a lag and, for a change, estimates with a ridge of {RIDGE}"
    sentences.append(
        "The whole network was tested by the sum of its edges' statistics, likewise"
        f"{'' if answer.locking else how}."
    )
    if settings.regions:
        sentences.append(
            "Pairs of regions were tested by their edges' mean and largest statistic, likewise."
        )
    return " ".join(sentences)
