"""The questions, by the names of their commands."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from phasecoupling._errors import InputError, warn

if TYPE_CHECKING:
    from phasecoupling._report.question import Question
    from phasecoupling._report.result import Result

# Each is a function under `@question`. Its module is loaded when it is first asked.
QUESTIONS = {
    "fit": "_network.question:answer",
    "nodes": "_network.nodes:answer",
    "compare": "_compare.answer:answer",
    "scan": "_bands.scan.answer:scan",
    "delays": "_bands.delays.answer:delays",
    "spectrum": "_bands.spectrum.answer:spectrum",
    "flow": "_flow.answer:flow",
    "states": "_states.answer:states",
    "study": "_study.measures.couplings:coupling_study",
    "flow-study": "_study.measures.flow:flow_study",
}


def question_named(name: str) -> "Question":
    if not isinstance(name, str) or name not in QUESTIONS:
        raise InputError(f"There is no question {name!r}. Ask one of: {', '.join(QUESTIONS)}.")
    return resolve_name(f"phasecoupling.{QUESTIONS[name]}").question


def ask(question: str, *sources: Any, **options: Any) -> "Result":
    """Put any question that the command can, and get its whole answer.

    Args:
        question: the command's name, such as "fit", "compare", "scan" or "study".
        sources: what `fit_recording` reads. "compare" takes two, and "study" a table of recordings.
            "fit", "nodes" and "compare" also take fits.
        options: the command's flags as keywords, as the reference lists them for each question.

    Returns:
        A `Result`, with its tables, its summary and its figure.

    >>> signals = np.random.default_rng(0).standard_normal((12_000, 3))
    >>> signals[:, 1] += np.roll(signals[:, 0], 1)
    >>> print(pc.ask("fit", signals, band=(8, 12), sfreq=100).summary)
    1 of the 3 pairs of channels is directly coupled ...
    """
    result = question_named(question).put(sources, options)
    warn(result.warnings)
    return result
