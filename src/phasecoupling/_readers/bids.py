"""What a BIDS data set says of a recording, in the tables beside or above it."""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from phasecoupling._core.names import paired_names
from phasecoupling._errors import InputError
from phasecoupling._readers.bids_names import sidecars
from phasecoupling._readers.coordinates import facing_y
from phasecoupling._readers.labels import apply_types
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.text_files import decode
from phasecoupling._readers.word_table import read_words


def _channels(recording: Recording, path: Path) -> None:
    table = read_words(path, ["name"]).drop_duplicates("name").set_index("name")
    own = paired_names(list(table.index), recording.names)
    if not own:
        raise InputError(f"{path} names none of the recording's channels. Give them its names.")
    if unknown := [name for name in table.index if name not in own]:
        recording.warnings.append(
            f"{path.name} lists channels that the file lacks: {', '.join(unknown)}."
        )
    if "type" in table:
        apply_types(recording, table["type"].to_dict())
    if "status" in table:
        bad = table.index[table["status"].str.lower() == "bad"]
        recording.mark_bad(own[name] for name in bad if name in own)


def _events(recording: Recording, path: Path) -> None:
    table = read_words(path, ["onset"], ["duration"])
    times = table[["onset", "duration"]].replace(["n/a", ""], "nan")
    for line, row in table.iterrows():
        try:
            onset, duration = (float(cell.replace(",", ".")) for cell in times.loc[line])
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}. Give seconds, or n/a.") from error
        labels = [
            row[key] for key in ("trial_type", "value") if row.get(key, "") not in ("", "n/a")
        ]
        if labels and np.isfinite(onset):
            recording.annotate(labels[0], onset, np.nan_to_num(duration))


def _coordinate_system(electrodes: Path, description: Path | None) -> str:
    if description is not None:
        try:
            fields = json.loads(decode(description, None)[0])
            for key in ("EEGCoordinateSystem", "iEEGCoordinateSystem"):
                if key in fields:
                    return str(fields[key])
        except (ValueError, TypeError) as error:
            raise InputError(f"{description} is not valid JSON: {error}. Mend it.") from error
    space = re.search(r"space-([^_]+)", electrodes.name)
    return space[1] if space else ""


def _electrodes(recording: Recording, path: Path, coordsystem: Path | None) -> None:
    table = read_words(path, ["name"], ["x"], ["y"]).set_index("name")
    places = table.reindex(columns=["x", "y", "z"]).apply(pd.to_numeric, errors="coerce")
    places = places.fillna({"z": 0}).dropna()
    turned = facing_y(places, _coordinate_system(path, coordsystem))
    recording.positions = dict(zip(places.index, turned, strict=True)) or recording.positions


def apply_sidecars(recording: Recording, path: Path) -> None:
    found = sidecars(path)
    if recording.epoch_times is not None or not recording.sfreq:
        found.pop("events", None)
    readers: dict[str, Callable[[Recording, Path], None]] = {
        "channels": _channels,
        "events": _events,
        "electrodes": partial(_electrodes, coordsystem=found.get("coordsystem")),
    }
    for kind, apply in readers.items():
        if kind in found:
            apply(recording, found[kind])
            recording.notes.append(f"The {kind} are as {found[kind].name} describes them.")
