"""What a study is asked, and the options that the studies of all measures share."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from phasecoupling._errors import InputError
from phasecoupling._recordings.options import TEXT, TEXTS, Constraint, Option, Options, one_of

PERMUTATIONS = 2000


def _two_labels(value: Any, name: str) -> list[str]:
    labels = TEXTS.clean(value, name) or []
    if len(labels) != 2:
        raise InputError(f"{name} takes two labels, not {value!r}.")
    return labels


_TWO_LABELS = Constraint(TEXTS.schema | {"maxItems": 2}, _two_labels, "A B")
Compare = Annotated[Any, Option(_TWO_LABELS, "Test B minus A: conditions or groups.")]
By = Annotated[str | None, Option(TEXT, "The column that holds the conditions or groups.")]
Formula = Annotated[str | None, Option(TEXT, 'A model of the columns, as in "~ group + age".')]
Term = Annotated[
    str | None, Option(TEXT, "The term of the formula to test, as in group:condition.")
]
Where = Annotated[Any, Option(TEXTS, "Use only the recordings with COLUMN=VALUE.")]
Missing = Annotated[
    str, Option(one_of("channel", "subject"), "What is left out where a subject lacks a channel.")
]


@dataclass(frozen=True)
class Settings:
    """The user's choices. Those with an `Option` belong to every measure's study."""

    source: str  # the table, or the BIDS folder
    options: Options = field(default_factory=Options)  # of every recording
    compare: Compare = ()
    by: By = None
    formula: Formula = None
    term: Term = None
    where: Where = ()
    missing: Missing = "channel"
    measure: str = "coupling"  # or the PLV or wPLI
    strength: bool = False
    permutations: int = PERMUTATIONS
    regions: str | None = None


def refuse_strength(measure: str, strength: bool) -> None:
    if strength:
        raise InputError(
            f"--measure {measure} has no phase to leave aside. Leave out --strength (strength=)."
        )
