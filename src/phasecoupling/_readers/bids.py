"""What a BIDS data set says of a recording, in the tables beside or above it."""

from pathlib import Path

import numpy as np
import pandas as pd

from phasecoupling._errors import InputError
from phasecoupling._readers.bids_names import sidecars
from phasecoupling._readers.labels import apply_types
from phasecoupling._readers.recording import Recording
from phasecoupling._readers.word_table import read_words


def _channels(recording: Recording, path: Path) -> None:
    table = read_words(path, ["name"]).drop_duplicates("name").set_index("name")
    if not set(table.index) & set(recording.names):
        raise InputError(f"{path} names none of the recording's channels. Give them its names.")
    if unknown := [name for name in table.index if name not in recording.names]:
        recording.warnings.append(
            f"{path.name} lists channels that the file lacks: {', '.join(unknown)}."
        )
    if "type" in table:
        apply_types(recording, table["type"].to_dict())
    if "status" in table:
        bad = table.index[table["status"].str.lower() == "bad"]
        recording.mark_bad(name for name in bad if name in recording.names)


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


def _electrodes(recording: Recording, path: Path) -> None:
    table = read_words(path, ["name"], ["x"], ["y"]).set_index("name")
    places = table.reindex(columns=["x", "y", "z"]).apply(pd.to_numeric, errors="coerce")
    places = places.fillna({"z": 0}).dropna()
    recording.positions = (
        dict(zip(places.index, places.to_numpy(), strict=True)) or recording.positions
    )


def apply_sidecars(recording: Recording, path: Path) -> None:
    found = sidecars(path)
    if recording.epoch_times is not None or not recording.sfreq:
        found.pop("events", None)
    for kind, apply in [("channels", _channels), ("events", _events), ("electrodes", _electrodes)]:
        if kind in found:
            apply(recording, found[kind])
            recording.notes.append(f"The {kind} are as {found[kind].name} describes them.")
