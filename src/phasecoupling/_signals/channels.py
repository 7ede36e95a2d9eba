"""Choose channels by name."""

import difflib
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from phasecoupling._errors import InputError
from phasecoupling._model.names import listed, plain
from phasecoupling._model.options import Options
from phasecoupling._readers.recording import Recording

_NOT_NEURAL = re.compile(
    r"(?<![a-z])(ecg|ekg|[hvlr]?eog|emg|resp|accel|gyro|acc[ _]?[xyz]|spo2|pleth|ppg|gsr"
    r"|eda(?![a-z])|pulse|photic|temperature|battery|aux|analog|digital|not used|other(?![a-z])"
    r"|status|trig|sti(m|(?![a-z]))|marker|event|annotation)",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(.*?)(\d+)\s*-\s*(?:\1)?(\d+)")


def _matches(request: str, names: Sequence[str]) -> tuple[list[str], bool]:
    """The channels that one request means, and whether it named them one by one."""
    if request in names:
        return [request], True
    if similar := [name for name in names if plain(name) == plain(request)]:
        if len(similar) > 1:
            raise InputError(f"{request!r} could be {listed(similar)}. Give the exact name.")
        return similar, True
    if "," in request:
        parts = [_matches(part.strip(), names) for part in request.split(",") if part.strip()]
        return [name for found, _ in parts for name in found], all(named for _, named in parts)
    if (span := _RANGE.fullmatch(request)) and 0 <= int(span[3]) - int(span[2]) < len(names):
        numbers = range(int(span[2]), int(span[3]) + 1)
        members = (f"{span[1]}{number:0{len(span[2])}}" for number in numbers)
        return [_matches(member, names)[0][0] for member in members], False
    if found := [name for name in names if fnmatchcase(plain(name), plain(request))]:
        return found, False
    close = difflib.get_close_matches(request, names, 1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    raise InputError(f"There is no channel {request!r}. {hint}The names are {listed(names, 40)}.")


def choose(recording: Recording, options: Options) -> tuple[list[int], dict[str, str]]:
    """The indices to use, and the reason that each other channel is left out."""
    names = [*recording.names, *recording.unusable]
    doubts = {name: "not neural, by its name" for name in names if _NOT_NEURAL.search(name)}
    doubts |= recording.left_out
    wanted = names
    if options.channels:
        wanted = []
        for request in options.channels:
            found, named = _matches(request, names)
            wanted += found
            for name in found if named else ():
                if name in recording.unusable:
                    raise InputError(f"{name!r} cannot be a channel: {recording.unusable[name]}.")
                doubts.pop(name, None)  # asking by name overrules our guess
    left_out = {name: "not selected" for name in names if name not in wanted}
    left_out |= {name: reason for name, reason in doubts.items() if name in wanted}
    left_out |= recording.unusable
    for request in options.exclude or ():
        left_out |= dict.fromkeys(_matches(request, names)[0], "excluded on request")
    for name, rate in recording.rates.items():
        if options.band is not None and options.band[1] >= rate / 2:
            left_out.setdefault(name, f"recorded at {rate:g} Hz, too slowly for this band")
    kept = [names.index(name) for name in dict.fromkeys(wanted) if name not in left_out]
    return kept, left_out


def require_two(recording: Recording, kept: Sequence[int], left_out: dict[str, str]) -> None:
    if len(kept) < 2:
        reasons = listed([f"{n} ({why})" for n, why in left_out.items() if why != "not selected"])
        raise InputError(
            f"{recording.label} has {len(kept)} usable channel(s), and a coupling takes 2. "
            + (f"Left out: {reasons}. " if reasons else "")
            + "Name the channels to use with --channels (channels=)."
        )
