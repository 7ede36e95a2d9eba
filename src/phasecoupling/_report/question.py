"""A question is one annotated function.

Its command, its entry in `ask`, its public function and its page of the reference all follow from
that function. docs/contributing.md has an example.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from phasecoupling._errors import InputError, UnknownKeyword, require_known, warn
from phasecoupling._recordings.options import (
    DECLARATIONS,
    Option,
    declared_options,
    make_options,
    require_needs,
    spell_out,
    spelled,
)
from phasecoupling._runtime.files import inputs_of

if TYPE_CHECKING:
    import pandas as pd

    from phasecoupling._report.result import Result

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", bound="Result")

# A question with two sides has a pair of options in place of each of these.
_FOR_EACH_SIDE = {
    "annotation": ("annotation_a", "annotation_b"),
    "tmin": ("window_a", "window_b"),
    "tmax": ("window_a", "window_b"),
}


@dataclass(frozen=True)
class Question:
    """One thing that can be asked of recordings. `question` makes it, and explains the fields."""

    name: str
    answer: Callable[..., Result]
    tables: Mapping[str, Mapping[str, str]]
    without: Collection[str]
    never: Collection[str]
    sources: Sequence[str]
    files: Sequence[str]

    @cached_property
    def own(self) -> dict[str, Option]:
        """The options that its function declares."""
        declared = declared_options(self.answer)
        return {name: option.naming_its_default() for name, option in declared.items()}

    @property
    def options(self) -> dict[str, Option]:
        """Its own options, and then those of a recording that it takes."""
        shared = {name: each for name, each in DECLARATIONS.items() if name not in self.without}
        return self.own | shared

    @property
    def help(self) -> str:
        """The docstring, without the part that is for Python alone."""
        return (inspect.getdoc(self.answer) or "").partition("\n\nArgs:")[0]

    @property
    def file_names(self) -> list[str]:
        tables = [f"{name}.csv" for name in self.tables]
        return [*tables, "report.html", "figure.svg", "figure.png", *self.files]

    def put(self, sources: Sequence[Any], keywords: Mapping[str, Any]) -> Result:
        """Check the arguments, and answer."""
        shared, own = self.checked(sources, keywords)
        result = self.answer(*sources, **shared, **own)
        return replace(result, inputs=result.inputs | inputs_of(sources, keywords))

    def checked(
        self, sources: Sequence[Any], keywords: Mapping[str, Any]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keywords for `make_options`, and the values of all its own options.

        An option that would have no effect is refused. None stands for an option's default.
        """
        given = {key: value for key, value in keywords.items() if value is not None}
        self._refuse_options_not_taken(given)
        require_known(keywords.keys() - DECLARATIONS.keys(), list(self.options), self.name)
        if not 1 <= len(sources) <= len(self.sources):
            most = "one source" if len(self.sources) == 1 else f"1 to {len(self.sources)} sources"
            raise InputError(
                f"{self.name} takes {most}, not {len(sources)}. Name every other argument."
            )
        # An iterator becomes a list, since both this check and the answer read it.
        shared = {
            key: list(value) if isinstance(value, Iterator) else value
            for key, value in given.items()
            if key not in self.own
        }
        if self._has_no_band(keywords):
            shared["phases"] = True
        options = make_options(**shared)
        own = {
            key: option.constraint.clean(given[key], key) if key in given else option.default
            for key, option in self.own.items()
        }
        require_needs(self.own, own, options)
        return shared, own

    def _has_no_band(self, keywords: Mapping[str, Any]) -> bool:
        """Where a function names its band and can take angles, `band=None` says that they are."""
        if "band" not in inspect.signature(self.answer).parameters or "phases" in self.without:
            return False
        return "band" in keywords and keywords["band"] is None and not keywords.get("degrees")

    def _refuse_options_not_taken(self, given: Mapping[str, Any]) -> None:
        renamed = {option.flag: name for name, option in self.own.items()}
        for key, value in given.items():
            is_left_out = key in DECLARATIONS and key not in self.options
            if is_left_out and key in renamed:
                raise UnknownKeyword(f"{self.name} takes {renamed[key]}=, not {key}=.")
            if is_left_out or (key in self.never and value):
                raise UnknownKeyword(
                    f"{self.name} has no option {key!r}: it would have no effect there."
                )
        for key, (a, b) in _FOR_EACH_SIDE.items():
            if {key, a, b} <= given.keys() & self.options.keys():
                raise InputError(
                    f"{spelled(a)} and {spelled(b)} take the place of {spelled(key)}. Leave it out."
                )


def question(
    name: str,
    tables: Mapping[str, Mapping[str, str]],
    without: Collection[str] = (),
    never: Collection[str] = (),
    sources: Sequence[str] = ("file",),
    files: Sequence[str] = (),
) -> Callable[[Callable[Arguments, Answer]], Callable[Arguments, Answer]]:
    """Make a function a question.

    The function takes its sources first. Each parameter that is `Annotated` with an `Option` is an
    option of its own, and arrives checked. It passes all other keywords to `make_options`.
    `{options}` in its docstring becomes the list of all.

    Args:
        name: of its command.
        tables: what the columns of each table mean.
        without: the options of a recording that it does not take.
        never: switches that are always off for it, and may only be set so.
        sources: what the command calls them. All but the first may be left out.
        files: what it writes besides the tables, the page and the figure.

    Returns:
        The public function, which issues the result's warnings. Its `question` is the `Question`.
    """

    def decorate(answer: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
        declared = Question(name, answer, tables, without, never, sources, files)
        signature = inspect.signature(answer)
        *named, other_keywords = signature.parameters

        @wraps(answer)
        def public(*arguments: Any, **keywords: Any) -> Any:
            given = signature.bind(*arguments, **keywords).arguments
            given |= given.pop(other_keywords, {})
            data = [given.pop(key) for key in named[: len(sources)] if key in given]
            result = declared.put(data, given)
            warn(result.warnings)
            return result

        spell_out(public, declared.options)
        public.question = declared  # type: ignore[attr-defined]
        return public

    return decorate


def returning_edges(function: Callable[Arguments, Result]) -> Callable[Arguments, pd.DataFrame]:
    """For a public function that gives its main table alone, with the notes and warnings."""

    @wraps(function)
    def edges(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> pd.DataFrame:
        for name, option in declared_options(function).items():
            if option.page_only and keywords.get(name) is not None:
                raise InputError(
                    f"{name}= chooses what a page draws, and this function returns the table "
                    "alone. Use pc.ask."
                )
        result = function(*arguments, **keywords)
        table = result.edges()
        table.attrs |= {"notes": result.notes, "warnings": result.warnings}
        return table

    signature = inspect.signature(function).replace(return_annotation="pandas.DataFrame")
    edges.__signature__ = signature  # type: ignore[attr-defined]
    return edges
