"""The command that writes example data."""

from collections.abc import Mapping
from pathlib import Path

import click

from phasecoupling._cli.options import PATH
from phasecoupling._errors import InputError
from phasecoupling._runtime.limits import Limit

SUBJECTS = Limit("subjects in a simulated study", 1_000)
_WAIT_SECONDS = 60


@click.command()
@click.argument("file", type=PATH)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--study", is_flag=True, help="Write a small study into the folder FILE.")
@click.option("--subjects", type=click.IntRange(3), help="Of the study.  [default: 8]")
@click.option("--force", is_flag=True, help="Replace what an earlier simulate wrote.")
def simulate(file: Path, seed: int, study: bool, subjects: int | None, force: bool) -> None:
    """Write a simulated EEG recording with known couplings, as FIF."""
    from phasecoupling._recordings.simulate.example import (
        SECONDS,
        STATES,
        example_recording,
        further_truths,
    )
    from phasecoupling._recordings.simulate.study import STUDY_SECONDS, study_files
    from phasecoupling._report.folder.writer import Content, Destination
    from phasecoupling._runtime.lock import holding

    study = study or subjects is not None
    files: Mapping[str, Content]
    # Each has a list of its own, so that a result in the same folder does not replace the data.
    if study:
        SUBJECTS.require(subjects or 0, "Give fewer with --subjects.")
        files = study_files(subjects or 8, seed)
        destination = Destination(file, force, list_name=".phasecoupling-simulated.json")
    elif file.suffix == ".fif":
        files = {file.name: lambda path: example_recording(seed).save(path, verbose="error")}
        destination = Destination(file.parent, force, list_name=f".phasecoupling-{file.name}.json")
    else:
        raise InputError(
            f"The recording is written as FIF: name it {file.stem}.fif, or add --study."
        )
    # Recordings may be simulated side by side into one folder, so each waits for its turn.
    with holding(destination.folder, wait=0 if study else _WAIT_SECONDS):
        destination.check(files)
        destination.write(files)
    for state, pairs in STATES.items():
        seconds = STUDY_SECONDS if study else SECONDS
        click.echo(f"True couplings in {state} ({seconds} s): {', '.join(map('-'.join, pairs))}")
    if not study:
        click.echo("\n".join(further_truths()))
