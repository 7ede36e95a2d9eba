"""What the user asks of a recording.

Each option is declared once, as a field of `Options`. The keyword of `fit_recording`, the command's
flag and the config's schema are all made from that field.

An option is obeyed or refused, and never ignored. Three things can leave it nothing to do:
the question (`Question.without`), the source's format (`Format.takes`), and the other options
(the `needs` of its `Option`).
"""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Annotated, Any, TypedDict, get_args, get_origin

import numpy as np

from phasecoupling._errors import Function, InputError, checked_keywords, require_known
from phasecoupling._method.checks import as_count, as_positive
from phasecoupling._models.periods import DEGREES, TURN
from phasecoupling._models.registry import MODELS, able_models
from phasecoupling._models.samples import METHODS
from phasecoupling._runtime.files import PathLike
from phasecoupling._runtime.limits import Limit

DEFAULT_BAND = (8, 12)  # in Python. A command has none
PENALTY = Limit("for a penalty", 10**9)
ORIENTATIONS = (
    "samples-by-channels",
    "channels-by-samples",
    "epochs-by-channels-by-samples",
    "channels-by-samples-by-epochs",
)


def _unchanged(value: Any, _name: str) -> Any:
    return value


@dataclass(frozen=True)
class Constraint:
    """The values that an option may take."""

    schema: dict[str, Any]  # in JSON Schema. It also decides the kind of flag
    clean: Callable[[Any, str], Any] = _unchanged  # (value, the option's name) -> checked value
    metavar: str | None = None  # what stands for the value in --help


def _as_switch(value: Any, name: str) -> bool:
    if not (np.isscalar(value) and value in (True, False)):  # "no" would count as true
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _as_any_texts(value: Any, _name: str) -> list[str] | None:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items = value if several else [value]
    return [str(getattr(item, "name", item)) for item in items] or None  # MNE's labels have names


def _as_texts(value: Any, name: str) -> list[str]:
    texts = _as_any_texts(value, name)
    if texts is None:
        raise InputError(f"{name} is empty, so it names nothing. Fill it, or leave it out.")
    return texts


def _as_seconds(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number of seconds, not {value!r}.")
    return float(value)


def _as_bits(value: Any, name: str) -> int:
    bits = as_count(value, name)
    if bits >= 1 << 32:
        raise InputError(f"{name} must be a sum of at most 32 lines, such as 255, not {value!r}.")
    return bits


def _as_interval(value: Any, name: str) -> tuple[float, float]:
    times = np.ravel(value)
    if (
        times.shape != (2,)
        or times.dtype.kind not in "fiu"
        or not -np.inf < times[0] < times[1] < np.inf
    ):
        raise InputError(f"{name} must be a start and a later end in seconds, not {value!r}.")
    return float(times[0]), float(times[1])


def one_of(*choices: str) -> Constraint:
    def clean(value: Any, name: str) -> str:
        if value not in choices:
            raise InputError(f"{name} must be one of {choices}, not {value!r}.")
        return value

    return Constraint({"type": "string", "enum": list(choices)}, clean)


def positive(noun: str, metavar: str | None = None, zero: bool = False) -> Constraint:
    """`noun` names the option in messages. With `zero`, zero is allowed too."""
    schema = {"type": "number", "minimum" if zero else "exclusiveMinimum": 0}
    return Constraint(schema, lambda value, _: as_positive(value, noun, zero), metavar)


SWITCH = Constraint({"type": "boolean"}, _as_switch)
TEXT = Constraint({"type": "string", "minLength": 1})
TEXTS = Constraint({"type": "array", "items": TEXT.schema, "minItems": 1}, _as_texts)
_ANY_TEXTS = replace(TEXTS, clean=_as_any_texts)
_BITS = Constraint({"type": "integer", "minimum": 1}, _as_bits, "BITS")
SEED = Constraint({"type": "integer"}, lambda value, _: as_count(value, "The seed", 0))
SECONDS = Constraint({"type": "number"}, _as_seconds, "SECONDS")
INTERVAL = Constraint(
    {"type": "array", "items": SECONDS.schema, "minItems": 2, "maxItems": 2},
    _as_interval,
    "START END",
)
_HERTZ = {"type": "number", "exclusiveMinimum": 0}
# The filter checks a band, since that takes the sampling rate.
BAND = Constraint(
    {"type": "array", "items": _HERTZ, "minItems": 2, "maxItems": 2}, metavar="LOW HIGH"
)


@dataclass(frozen=True)
class Need:
    """What the other options must be, for an option to have any effect."""

    is_met: Callable[["Options"], bool]
    refusal: str  # it follows the option's name


SIGNALS = Need(
    lambda options: not options.angles,
    "is for signals, and not for angles. Give the signals and a band, or leave it out.",
)
_ANGLES = Need(
    lambda options: options.angles,
    "is for plain angles, and not for signals. Leave it out.",
)
_DENSE = Need(
    lambda options: not options.sparse,
    "does not apply to a sparse fit, which has its own solver. Leave it out.",
)
_EVENTS = Need(
    lambda options: options.events is not None,
    "says how to find events. Cut trials with --events and --epoch, or leave it out.",
)
OVER_TIME = Need(
    lambda options: options.across_trials_at is None,
    "is for fits over time, and one across trials takes a single moment of each. Leave it out.",
)


@dataclass(frozen=True, eq=False)
class Option:
    """All that is known of one option. It annotates a field of `Options`, or a parameter.

    An example is `seed: Annotated[int, Option(SEED, "Of the first guesses.")] = 0`.
    """

    constraint: Constraint
    help: str
    python_only: bool = False  # it has no flag, and no key in the config
    page_only: bool = False  # it chooses what is drawn, and changes no table
    flag: str | None = None  # if it is not the option's own name
    needs: Sequence[Need] = ()
    default: Any = None  # `declared_options` takes it from the signature

    def naming_its_default(self) -> "Option":
        """The same, with a default that is a number or a word added to the help."""
        if isinstance(self.default, bool) or not isinstance(self.default, Real | str):
            return self
        return replace(self, help=f"{self.help} By default, {self.default}.")


def declared_options(function: Callable[..., Any]) -> dict[str, Option]:
    """The parameters of a function or a dataclass that are annotated with an `Option`."""
    options = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if get_origin(parameter.annotation) is Annotated:
            _, option = get_args(parameter.annotation)
            options[name] = replace(option, default=parameter.default)
    return options


@dataclass(frozen=True)
class Options:
    """The options of a fit."""

    band: Annotated[
        Sequence[float] | None, Option(BAND, "The band's low and high edge, in Hz.")
    ] = None
    sfreq: Annotated[
        float | None,
        Option(positive("The sampling rate", "HZ"), "The sampling rate, if the source lacks it."),
    ] = None
    phases: Annotated[
        bool, Option(SWITCH, "The source holds angles in radians, so nothing is filtered.")
    ] = False
    degrees: Annotated[bool, Option(SWITCH, "The source holds angles in degrees.")] = False
    period: Annotated[
        float | None,
        Option(
            positive("The period"),
            "The source holds angles with this period: 24 for hours, 1 for turns, or 180 for axes "
            "in degrees.",
        ),
    ] = None
    names: Annotated[
        Sequence[str] | None,
        Option(TEXTS, "Names for the channels of an array, or MNE's labels.", python_only=True),
    ] = None
    channels: Annotated[
        Sequence[str] | None,
        Option(TEXTS, "Use these channels: names (Fz,Cz), ranges (C1-C64) or patterns ('C*')."),
    ] = None
    exclude: Annotated[Sequence[str] | None, Option(_ANY_TEXTS, "Leave out these channels.")] = None
    tmin: Annotated[
        float | None,
        Option(
            SECONDS,
            "The start, on the time axis of the recording or of its epochs.",
            needs=[OVER_TIME],
        ),
    ] = None
    tmax: Annotated[float | None, Option(SECONDS, "The end, likewise.", needs=[OVER_TIME])] = None
    annotation: Annotated[
        Sequence[str] | None, Option(TEXTS, "Use only the spans, or the epochs, with this label.")
    ] = None
    annotation_file: Annotated[
        PathLike | None,
        Option(
            TEXT,
            "Further annotations: a table of onset, duration and description, or MNE's own file.",
        ),
    ] = None
    events: Annotated[
        Sequence[str] | None,
        Option(TEXTS, "Cut trials round these events: annotations, BIDS events or trigger codes."),
    ] = None
    epoch: Annotated[
        Sequence[float] | None,
        Option(INTERVAL, "The start and end of each trial, in seconds from its event."),
    ] = None
    trigger_channel: Annotated[
        Sequence[str] | None,
        Option(
            TEXTS,
            "Take the events from this channel. By default STI101 or STI 014, or else each trigger "
            "channel.",
            needs=[_EVENTS],
        ),
    ] = None
    trigger_mask: Annotated[
        int | None,
        Option(
            _BITS,
            "Read only these lines of the trigger channel: 255 means the lowest eight.",
            needs=[_EVENTS],
        ),
    ] = None
    trigger_inverted: Annotated[
        bool | None,
        Option(
            SWITCH,
            "The trigger's lines rest high, and fall to signal. By default, a channel that looks "
            "like that is refused.",
            needs=[_EVENTS],
        ),
    ] = None
    across_trials_at: Annotated[
        float | None,
        Option(
            SECONDS, "Take one sample from each epoch, at this time, and do not pool over time."
        ),
    ] = None
    penalty: Annotated[
        float | None,
        Option(
            positive("The penalty", zero=True),
            "The ridge or lasso weight. By default it is cross-validated. Given without a model, "
            "it means the paper's model.",
        ),
    ] = None
    layout: Annotated[
        PathLike | None,
        Option(TEXT, "A table of positions, the name of a standard montage, or grid:8x8."),
    ] = None
    variable: Annotated[
        str | None,
        Option(
            TEXT,
            "The array, sheet, series or stream that holds the data. E1,E2 joins arrays as "
            "channels.",
        ),
    ] = None
    orientation: Annotated[str | None, Option(one_of(*ORIENTATIONS), "The axes of an array.")] = (
        None
    )
    encoding: Annotated[
        str | None, Option(TEXT, "The encoding of a text file that is not Unicode, such as cp1251.")
    ] = None
    decimal: Annotated[str | None, Option(one_of(".", ","), "A text file's decimal mark.")] = None
    check: Annotated[
        bool, Option(SWITCH, "Compare samples from the fit with the data.", python_only=True)
    ] = True
    progress: Annotated[
        bool, Option(SWITCH, "Show progress bars during long work.", python_only=True)
    ] = True
    model: Annotated[
        str,
        Option(
            one_of("auto", *MODELS),
            "A named model is fitted and tested alone. With auto, the one that best predicts "
            "held-out data is fitted, and an edge must pass the tests of all.",
        ),
    ] = "auto"
    reference: Annotated[
        str,
        Option(
            one_of("auto", "recorded", "free"),
            "With free, the network is the same under any common reference. With recorded, the "
            "signals are taken as they are. The default is free for average-referenced data.",
            needs=[SIGNALS],
        ),
    ] = "auto"
    transition: Annotated[
        float | None,
        Option(
            positive("The transition", "HZ"),
            "The filter's transition width. By default 2 Hz, or wider where the data are short.",
            needs=[SIGNALS],
        ),
    ] = None
    marginals: Annotated[
        bool | None,
        Option(
            SWITCH,
            "Allow for each channel's preferred phase. By default across trials, and for angles "
            "that have one.",
        ),
    ] = None
    sums: Annotated[
        bool | None,
        Option(
            SWITCH, "Also fit couplings of sums of phases. By default, for angles that need them."
        ),
    ] = None
    method: Annotated[
        str | None,
        Option(
            one_of(*METHODS),
            "For angles: score matching, or pseudo-likelihood. By default held-out rows decide.",
            needs=[_ANGLES, _DENSE],
        ),
    ] = None
    sparse: Annotated[
        bool, Option(SWITCH, "Select few edges by a lasso. Selection is not significance.")
    ] = False
    envelopes: Annotated[
        Sequence[float] | None,
        Option(
            BAND,
            "Add each signal's envelope in this fast band, for phase-amplitude coupling.",
            needs=[SIGNALS],
        ),
    ] = None
    spikes: Annotated[
        Any,
        Option(
            TEXT,
            "Add units, for spike-field coupling: a table with the columns unit and time, an NWB "
            "file or a Phy folder. In Python, also a mapping from names to seconds.",
            needs=[SIGNALS],
        ),
    ] = None
    leakage: Annotated[
        str,
        Option(
            one_of("auto", "keep", "remove"),
            "By default, the verdicts allow for channels that pick each other up. keep is your "
            "word that none does. remove also unmixes the signals, as for source estimates.",
            needs=[SIGNALS],
        ),
    ] = "auto"
    jolts: Annotated[
        str,
        Option(
            one_of("weigh", "keep"),
            "Brief, loud stretches are weighed down. With keep, they count in full.",
            needs=[SIGNALS, OVER_TIME],
        ),
    ] = "weigh"
    of_a_state: bool = False  # set by `states`, for the fit of each
    other_bands: Sequence[Sequence[float]] = ()  # of a scan, whose epochs must suit them all
    trials_apart: float | None = None  # seconds, set by a question that needs its trials whole
    of_labels: bool = False  # the names are MNE's labels, so the data are source estimates
    absent_ok: bool = False  # set by a study, where some recordings may lack a named channel

    @property
    def angles(self) -> bool:
        return self.phases or self.degrees or self.period is not None

    @property
    def angle_period(self) -> float:
        return self.period or (DEGREES if self.degrees else TURN)

    @property
    def adds_channels(self) -> bool:
        return self.envelopes is not None or self.spikes is not None

    @property
    def reads_triggers(self) -> bool:
        """Whether the user has said that the events are those of a trigger channel."""
        return (self.trigger_channel, self.trigger_mask, self.trigger_inverted) != (None,) * 3

    @property
    def fixed_model(self) -> str | None:
        """The model that these options settle, whatever the data."""
        if self.model != "auto":
            return self.model
        if self.penalty is not None:  # a penalty means something else in each model
            return able_models(self.angles, self.sums, self.reference == "free")[0]
        return None


DECLARATIONS = declared_options(Options)
TYPED_OPTIONS = {name: each for name, each in DECLARATIONS.items() if not each.python_only}


class Keywords(TypedDict, total=False):
    """The options once more, for editors, which read no declarations. A test keeps them in step."""

    phases: bool
    degrees: bool
    period: float
    names: Sequence[Any]
    channels: str | Sequence[str]
    exclude: str | Sequence[str]
    tmin: float
    tmax: float
    annotation: str | Sequence[str]
    annotation_file: PathLike
    across_trials_at: float
    penalty: float | None
    layout: PathLike
    variable: str
    orientation: str
    encoding: str
    decimal: str
    check: bool
    progress: bool
    model: str
    reference: str
    transition: float
    marginals: bool
    sums: bool
    method: str
    sparse: bool
    envelopes: Sequence[float]
    spikes: Any
    events: str | Sequence[str | int]
    epoch: Sequence[float]
    trigger_channel: str | Sequence[str]
    trigger_mask: int
    trigger_inverted: bool
    leakage: str
    jolts: str


class KeywordsWithRate(Keywords, total=False):
    """The same, for a function that does not name `sfreq` itself."""

    sfreq: float


def spell_out(function: Callable[..., Any], options: Mapping[str, Option]) -> None:
    """Put the options that `**keywords` stands for into a function's signature and docstring.

    In the docstring they replace `{options}`, after the options that the function declares itself.
    """
    signature = inspect.signature(function)
    *parameters, others = signature.parameters.values()
    own = declared_options(function)
    for index, parameter in enumerate(parameters):
        if parameter.name in own:  # `help` should show the plain type
            parameters[index] = parameter.replace(annotation=get_args(parameter.annotation)[0])
    added = [name for name in options if name not in signature.parameters]
    for name in added:
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=options[name].default))
    function.__signature__ = signature.replace(parameters=[*parameters, others])  # type: ignore[attr-defined]

    entries = [f"{name}: {options[name].help}" for name in own]
    entries.append(f"{others.name}: those below.")
    entries += [f"{name}: {options[name].help}" for name in added]
    lines = [
        textwrap.fill(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for entry in entries
    ]
    listed = "\n".join(lines).lstrip()
    function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", listed)


def listing_options(function: Function) -> Function:
    """For a public function that takes every option of a recording."""
    spell_out(function, DECLARATIONS)
    return checked_keywords(function)


def spelled(name: str) -> str:
    """An option's name, for a message that is read at the command line or in Python."""
    if name in DECLARATIONS and DECLARATIONS[name].python_only:
        return f"{name}="
    return f"--{name.replace('_', '-')} ({name}=)"


def _differs(value: Any, default: Any) -> bool:
    if default is None:
        return value is not None
    return bool(value != default)


def require_needs(
    declarations: Mapping[str, Option], values: Mapping[str, Any], options: Options
) -> None:
    """Refuse each of these values that `options` would leave without effect."""
    for name, declared in declarations.items():
        for need in declared.needs:
            if not need.is_met(options) and _differs(values[name], declared.default):
                raise InputError(f"{spelled(name)} {need.refusal}")


def _refuse_conflicts(options: Options) -> None:
    free = options.reference == "free"
    asked = set(MODELS) if options.model == "auto" else {options.model}

    def possible(**needs: bool) -> bool:
        return not asked.isdisjoint(able_models(**needs))

    if options.angles and not possible(angles=True):
        raise InputError(
            "The amplitude model needs signals: angles have no amplitudes. Give the signals and a "
            "band, or leave out --model (model=)."
        )
    if options.angles and options.band is not None:
        raise InputError("Angles are not filtered. Give either a band, or phases=True.")
    if options.degrees and options.period not in (None, DEGREES):
        raise InputError(
            "--degrees (degrees=) means a period of 360. Give it or --period, not both."
        )
    PENALTY.require(options.penalty or 0, "Far less already takes every coupling to zero.")
    if options.sparse and options.penalty == 0:
        raise InputError(
            "A lasso with a penalty of 0 selects every edge. Leave out --penalty (penalty=), and "
            "it is cross-validated."
        )
    if (options.events is None) != (options.epoch is None):
        raise InputError(
            "Trials need both their events and their extent, as in --events go --epoch -1 2."
        )
    if not possible(subspace=free):
        able = " or ".join(able_models(subspace=True))
        raise InputError(
            f"Only the {able} model can be made reference-free. Leave out --model (model=)."
        )
    if not possible(sums=bool(options.sums), subspace=free):
        able = " or ".join(able_models(sums=True))
        raise InputError(f"Only the {able} model has sums of phases. Leave out --sums (sums=).")


def make_options(**given: Any) -> Options:
    """Check what the user gave. None stands for an option's default."""
    require_known(given, [each.name for each in fields(Options)], "A recording")
    values = {name: value for name, value in given.items() if value is not None}
    names = values.get("names")
    if isinstance(names, list | tuple) and names and hasattr(names[0], "hemi"):
        values["of_labels"] = True
    for name, declaration in DECLARATIONS.items():
        if name in values:
            values[name] = declaration.constraint.clean(values[name], name)
    options = Options(**values)
    if options.angles and np.array_equal(values.get("band", ()), DEFAULT_BAND):  # it was not given
        options = replace(options, band=None)
    require_needs(DECLARATIONS, vars(options), options)
    _refuse_conflicts(options)
    return options


def from_config(entry: dict[str, Any]) -> tuple[str, Options]:
    """The path and options of a recording that a config overlay lists."""
    of_the_job = ("path", "mem_mb", "runtime")
    given = {key: value for key, value in entry.items() if key not in of_the_job}
    return entry["path"], make_options(**given)
