"""The recordings of a study, from a table or a BIDS folder."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from phasecoupling._errors import InputError
from phasecoupling._readers.word_table import read_words, spelling_key

_SUBJECT = ["subject", "participant_id", "participant", "subject_id", "sub", "id"]
_PATH = ["path", "file", "filename", "recording"]
_BIDS_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".nwb", ".ds", ".con", ".sqd")


@dataclass(frozen=True)
class Member:
    """One recording, or one part of it."""

    origin: str  # where it is listed
    subject: str
    path: Path
    labels: dict[str, str]
    options: dict[str, Any]  # those that are its own


def _options(row: dict[str, str], origin: str) -> dict[str, Any]:
    given = {key: text for key, text in row.items() if text.lower() not in ("", "n/a")}
    options: dict[str, Any] = {"annotation": [given["annotation"]]} if "annotation" in given else {}
    for key in ("tmin", "tmax"):
        if key in given and not re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d{1,2})?", given[key]):
            raise InputError(f"{origin}: {key} is {given[key]!r}. Give seconds, or leave it empty.")
        options |= {key: float(given[key].replace(",", "."))} if key in given else {}
    return options


def _from_table(table: Path) -> Iterator[Member]:
    for line, row in read_words(table, _SUBJECT, _PATH, warn=True).to_dict("index").items():
        origin, subject, typed = f"{table}, line {line}", row.pop("subject"), row.pop("path")
        if not (subject and typed):
            raise InputError(
                f"{origin}: the {'path' if subject else 'subject'} is empty. Fill it in."
            )
        path = table.absolute().parent / Path(typed).expanduser()
        if not path.exists():  # as Windows writes it
            path = table.absolute().parent / typed.replace("\\", "/")
        yield Member(origin, subject, path, row, _options(row, origin))


def _from_bids(root: Path) -> Iterator[Member]:
    try:
        from mne_bids import find_matching_paths
    except ImportError as error:
        raise InputError(
            "A BIDS folder needs mne-bids, the `bids` extra: pip install mne-bids"
        ) from error
    people: dict[str, dict[str, str]] = {}
    if (participants := root / "participants.tsv").is_file():
        for row in read_words(participants, _SUBJECT).to_dict("records"):
            if people.setdefault(subject := row.pop("subject").removeprefix("sub-"), row) != row:
                raise InputError(f"{participants} has two different rows for {subject}. Keep one.")
    kinds = ["eeg", "ieeg", "meg"]
    found = find_matching_paths(root.absolute(), suffixes=kinds, datatypes=kinds, ignore_nosub=True)
    paths = [
        p
        for p in found
        if str(p.extension).lower() in _BIDS_SUFFIXES and p.split in (None, "01", "1")
    ]
    columns = dict.fromkeys((column for row in people.values() for column in row), "")
    for path in sorted(paths, key=str):
        if path.subject != "emptyroom":
            entities = {
                key: getattr(path, key) or "" for key in ("task", "session", "run", "acquisition")
            }
            labels = columns | people.get(path.subject, {}) | entities
            yield Member(path.basename, path.subject, Path(path.fpath), labels, {})


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", text).strip("_-")


def _named(members: list[Member], source: Path) -> dict[str, Member]:
    """Names for folders. A member keeps its name when others are added."""
    names = []
    for member in members:
        subject, stem = _slug(member.subject), _slug(member.path.name.partition(".")[0])
        prefix = "" if re.match(rf"(sub-)?{subject}(?![A-Za-z0-9])", stem) else subject
        parts = [prefix, stem, *(_slug(str(value)) for value in member.options.values())]
        names.append("_".join(filter(None, parts))[:100])
    counts, named = Counter(name.lower() for name in names), {}
    for name, member in zip(names, members, strict=True):
        if not name or counts[name.lower()] > 1:
            place = str(member.path).removeprefix(str(source.absolute().parent))
            digest = hashlib.sha256(f"{place}{member.options}".encode()).hexdigest()
            name = f"{name or 'recording'}_{digest[:6]}"
        named[name] = member
    return named


def _overlap(a: Member, b: Member) -> bool:
    first, second = a.options, b.options
    if len({tuple(each["annotation"]) for each in (first, second) if "annotation" in each}) == 2:
        return False
    start = max(each.get("tmin", float("-inf")) for each in (first, second))
    return start < min(each.get("tmax", float("inf")) for each in (first, second))


def _problems(members: list[Member]) -> Iterator[str]:
    files: dict[Path, list[Member]] = {}
    spellings: dict[tuple[str, str], str] = {}
    for member in members:
        if not member.path.exists():
            yield f"{member.origin}: there is no file {member.path}."
        earlier = files.setdefault(member.path.resolve(), [])
        if same := [other for other in earlier if _overlap(other, member)]:
            yield f"{member.origin}: the same data as in {same[0].origin}. List them once."
        earlier.append(member)
        for column, text in [("subject", member.subject), *member.labels.items()]:
            other = spellings.setdefault((column, spelling_key(text)), text)
            if other != text and column in ("subject", "condition", "group", "task", "session"):
                yield f"{member.origin}: the {column} {text!r} was {other!r} above. Keep one."


def read_study(source: Path) -> dict[str, Member]:
    """Paths in a table start from its folder. Columns that are empty throughout are dropped."""
    members = list(_from_bids(source) if source.is_dir() else _from_table(source))
    if not members:
        raise InputError(
            f"{source} holds no recordings. Give a table with the columns subject and path, or "
            "the top folder of a BIDS data set."
        )
    if problems := list(_problems(members)):
        raise InputError("The study cannot start:\n  " + "\n  ".join(problems))
    used = [column for column in members[0].labels if any(m.labels[column] for m in members)]
    return _named([replace(m, labels={c: m.labels[c] for c in used}) for m in members], source)
