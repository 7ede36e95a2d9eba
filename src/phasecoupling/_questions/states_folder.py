"""Write hidden states into a folder."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from phasecoupling._inference.edges import CIRCULAR
from phasecoupling._plots.states import state_networks, state_path
from phasecoupling._questions.folders import write_fit
from phasecoupling._questions.states import States
from phasecoupling._readers.layout import find_layout
from phasecoupling._readers.recording import Recording
from phasecoupling._report.document import render
from phasecoupling._report.folder import Content, write_files

_VERDICTS = {
    None: "The recording shows one state.",
    "network": "The recording has {} states, which differ in their network and not only in power.",
    "power": "The recording has {} states. No difference between their networks is shown, so they "
    "may differ in power alone.",
}


def _annotations(recording: Recording) -> pd.DataFrame:
    table = pd.DataFrame(recording.annotations, columns=["label", "onset", "end"])
    if recording.sfreq:
        table[["onset", "end"]] = recording.elapsed_at(table[["onset", "end"]].to_numpy(float))
    return table.assign(duration=table["end"] - table["onset"])


def write_states(found: States, recording: Recording, folder: Path) -> list[str]:
    """Return the summary for the console."""
    unit, first = "s" if recording.sfreq else "samples", found.fits[0]
    numbers = np.arange(found.n_states)
    summary = pd.DataFrame({"state": numbers, "occupancy": found.occupancy, "dwell": found.dwell})
    summary[[f"to_state_{state}" for state in numbers]] = found.transitions
    path = pd.DataFrame({"time": found.times, "state": found.path})
    path[[f"probability_{state}" for state in numbers]] = found.probabilities
    stays = [
        f"State {state} holds {share:.0%} of the time, for {dwell:.3g} {unit} at a stretch."
        for state, share, dwell in zip(numbers, found.occupancy, found.dwell, strict=True)
    ]
    findings = [_VERDICTS[found.differ_in].format(found.n_states), " ".join(stays)]
    page = render(
        "states.html",
        title=f"States of {recording.label}",
        findings=findings,
        warnings=found.warnings,
        path=state_path(found.visits, _annotations(recording), unit),
        summary=summary.rename(columns=lambda heading: heading.replace("_", " ")),
        networks=state_networks(
            [fit.coupling for fit in found.fits],
            first.names,
            first.layout or find_layout(first.names),
        ),
        circular=CIRCULAR if found.n_states > 1 else "",
        scores=pd.DataFrame(found.scores.items(), columns=["states", "gain"]),
    )
    for state, fit in enumerate(found.fits):
        write_fit(fit, folder / f"state_{state}")
    for old in folder.glob("state_[0-9]/fit.npz"):
        if int(old.parent.name[-1]) >= found.n_states:
            shutil.rmtree(old.parent)
    files: dict[str, Content] = {
        "states.csv": summary,
        "path.csv": path,
        "annotations.txt": lambda file: found.annotations().save(file, verbose="error"),
        "report.html": page,
    }
    write_files(folder, files)
    cautions = [f"Warning: {caution}" for caution in found.warnings]
    return [*cautions, *findings, f"Wrote {folder / 'path.csv'} and {folder / 'report.html'}."]
