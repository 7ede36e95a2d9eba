"""The question of a study: a measure's own options, after those that all studies share."""

import inspect
from collections.abc import Callable, Collection, Mapping

from phasecoupling._recordings.options import declared_options
from phasecoupling._report.question import question
from phasecoupling._report.result import Result
from phasecoupling._study.settings import Settings

Answer = Callable[..., Result]


def study_question(
    name: str, tables: Mapping[str, Mapping[str, str]], without: Collection[str] = ()
) -> Callable[[Answer], Answer]:
    """As `question`, with the options that `Settings` declares.

    They reach the function among its other keywords, which it hands to `planned_study`.
    """

    def decorate(answer: Answer) -> Answer:
        of_settings = inspect.signature(Settings).parameters
        shared = [
            of_settings[option].replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for option in declared_options(Settings)
        ]
        signature = inspect.signature(answer)
        source, *own = signature.parameters.values()
        answer.__signature__ = signature.replace(parameters=[source, *shared, *own])  # type: ignore[attr-defined]
        return question(name, tables, without, sources=["table_or_bids_folder"])(answer)

    return decorate
