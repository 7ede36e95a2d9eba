"""What the summary of a study says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from phasecoupling._compare.findings import change_finding, yardstick
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._errors import listed
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.report.findings import lag_finding
from phasecoupling._report.words import counted
from phasecoupling._study.report.answer import StudyAnswer, StudyTest

_RATE = f"false discovery rate {LEVEL:.0%}"
_MOST_NAMED = 4


def _pair_names(answer: StudyAnswer, edges: pd.DataFrame) -> list[str]:
    ends = edges[["channel_a", "channel_b"]].to_numpy()
    return [f"{answer.labels[a]}\N{EN DASH}{answer.labels[b]}" for a, b in ends]


def _named(answer: StudyAnswer, edges: pd.DataFrame) -> str:
    return listed(_pair_names(answer, edges), _MOST_NAMED)


def _number(edges: pd.DataFrame) -> str:
    return f"{len(edges):,}" if len(edges) else "none"


def _in_whom(test: StudyTest) -> str:
    design = test.values.design
    assert design is not None
    if not test.sides:
        how = "within" if design.within else "between"
        return f"In a test {how} {design.subject_count:,} subjects ({design.formula.text})"
    if design.within:
        return f"In a paired test of {design.subject_count:,} subjects"
    return f"In a test of {len(design.sides[0]):,} against {len(design.sides[1]):,} subjects"


def _between(test: StudyTest) -> str:
    return f"between {test.sides[0]} and {test.sides[1]}" if test.sides else f"with {test.name}"


def _how(answer: StudyAnswer, test: StudyTest, edge: pd.Series) -> str:
    """One pair's difference, in words and numbers."""
    effect = f"{edge['effect']:.2g}, 95% CI {edge['effect_low']:.2g} to {edge['effect_high']:.2g}"
    if not test.sides:
        return f"({edge['contrast']}: {answer.unit} {effect})"
    way = "had another phase" if edge["direction"] == "turned" else f"was {edge['direction']}"
    values = f"{edge['strength_b']:.2f} against {edge['strength_a']:.2f}"
    return f"{way} in {test.sides[1]} ({answer.unit} {values}; difference {effect})"


def _which(answer: StudyAnswer, test: StudyTest, edges: pd.DataFrame) -> str:
    """`edges` has the clearest first."""
    clearest = f"{_pair_names(answer, edges)[0]} {_how(answer, test, edges.iloc[0])}"
    if len(edges) == 1:
        return f": {clearest}."
    return f": {_named(answer, edges)}. Most clearly, {clearest}."


def _by_direction(answer: StudyAnswer, test: StudyTest, edges: pd.DataFrame) -> Iterator[str]:
    if len(edges) > 1 and test.sides:
        ways = edges.groupby("direction")
        each = [f"{len(own):,} {way} ({_named(answer, own)})" for way, own in ways]
        yield f"In {test.sides[1]}: {'; '.join(each)}."


def _power(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    if test.power is None:
        return
    differing = test.power[test.power["q_value"] < LEVEL]
    names = [answer.labels[name] for name in differing["channel"]]
    where = listed(names, _MOST_NAMED) if names else "no channel"
    text = f"Band power differed {_between(test)} in {where} ({_RATE})."
    if test.sides:
        text += f" The median channel's estimate is {test.power['change_db'].median():+.1f} dB."
    if names or test.sides:
        yield text


def _coupling_changes(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    """The answer leads with the pairs if any changed, and otherwise with the whole network."""
    edges = test.ranked
    changed = edges[edges["verdict"] == CHANGED]
    with_power = edges[edges["verdict"] == WITH_POWER]
    couplings = counted(len(edges), "coupling")
    beyond = " by more than noise, gain or power could explain" * answer.of_signals
    verdict = answer.network_verdict(test)
    if len(changed):
        yield (
            f"{_in_whom(test)}, {len(changed):,} of {couplings}{answer.in_band} changed "
            f"{_between(test)}{beyond} ({_RATE}){_which(answer, test, changed)}"
        )
        yield from _by_direction(answer, test, changed)
        yield change_finding(test.network, "", verdict)
    else:
        whole = change_finding(test.network, _between(test), verdict, f"network{answer.in_band}")
        how = f"changed{beyond}" if len(with_power) else "differed"
        yield (
            f"{_in_whom(test)}, {whole[0].lower()}{whole[1:]} None of its {couplings} {how} "
            f"({_RATE})."
        )
    if len(with_power):
        cause = "noise, power or another link" if answer.of_signals else "another link"
        yield (
            f"{counted(len(with_power), 'pair')} differed with power, which means that {cause} "
            f"could have made the difference: {_named(answer, with_power)}."
        )


def _locking_changes(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    edges = test.ranked
    differing = edges[edges["q_value"] < LEVEL]
    which = _which(answer, test, differing) if len(differing) else "."
    yield (
        f"{_in_whom(test)}, {_number(differing)} of {counted(len(edges), 'pair')} differed "
        f"{_between(test)} in the {answer.measure}{answer.in_band} ({_RATE}){which}"
    )
    yield from _by_direction(answer, test, differing)
    yield change_finding(test.network, "", what=f"{answer.unit} of all pairs together")


def _changes(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    if test.values.withheld:
        yield f"No difference {_between(test)} is tested, because of {test.values.withheld}."
        return
    yield from (_locking_changes if answer.locking else _coupling_changes)(answer, test)
    yield from _power(answer, test)


def _presence(answer: StudyAnswer, test: StudyTest) -> str:
    edges = test.ranked
    subjects = counted(len(test.values.subjects), "subject")
    where = f"Across {subjects}" if test.sides == ["all"] else f"In {test.sides[0]} ({subjects})"
    pairs = counted(len(edges), "pair")
    if test.values.withheld:
        return f"{where}, the couplings are estimated, but not tested."
    if answer.locking:
        count = np.count_nonzero(edges["q_value"] < LEVEL)
        return (
            f"{where}, the {answer.measure}{answer.in_band} was above chance in {count:,} of "
            f"{pairs} ({_RATE}), and its mean was {edges['effect'].mean():.2f}."
        )
    counts = edges["verdict"].value_counts()
    direct = edges[edges["verdict"] == "direct"]
    text = (
        f"{where}, {_number(direct)} of {pairs} "
        f"{'were' if len(direct) > 1 else 'was'} directly coupled{answer.in_band} ({_RATE})"
    )
    text += f": {_named(answer, direct)}." if len(direct) else "."
    meanings = {"zero-lag": "zero-lag, which leakage could make", "undecided": "undecided"}
    others = [f"{counts[word]:,} {meaning}" for word, meaning in meanings.items() if word in counts]
    return text + f" Also dependent: {'; '.join(others)}." * bool(others)


def further_findings(answer: StudyAnswer, test: StudyTest) -> Iterator[str]:
    """For a test's own section of the page."""
    if test.values.design:
        yield from yardstick(test.network)
        connected = np.count_nonzero(test.edges["p_network"] < LEVEL)
        if connected > np.count_nonzero(test.edges["q_value"] < LEVEL):
            yield f"As a connected set, {counted(int(connected), 'pair')} differed."
        return
    if answer.tests[0].values.design:
        yield _presence(answer, test)
    if not answer.locking:
        yield from lag_finding(test.network, answer.of_signals, ", alike across subjects")


def study_findings(answer: StudyAnswer) -> list[str]:
    """Those of the comparison or term. Without one, those of presence on each side."""
    first = answer.tests[0]
    if first.values.design:
        return list(_changes(answer, first))
    return [_presence(answer, test) for test in answer.tests]
