"""Commands for recordings. Each imports what it needs, so that --help is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from phasecoupling._errors import InputError
from phasecoupling._model.options import MODELS, ORIENTATIONS, REFERENCES

_PATH = click.Path(path_type=Path)
_SHARED = [
    click.option("--out", type=_PATH, required=True, metavar="DIR", help="Folder for the results."),
    click.option("--band", nargs=2, type=float, metavar="LOW HIGH", help="Frequency band, in Hz."),
    click.option("--sfreq", type=float, metavar="HZ", help="Sampling rate, if the file lacks it."),
    click.option("--phases", is_flag=True, help="The file holds angles in radians, not signals."),
    click.option("--degrees", is_flag=True, help="The file holds angles in degrees."),
    click.option("--channels", multiple=True, help="Use these: Fz,Cz,Pz or C1-C64 or 'C*'."),
    click.option("--exclude", multiple=True, help="Leave out these channels."),
    click.option("--tmin", type=float, metavar="SECONDS", help="Start of the time range."),
    click.option("--tmax", type=float, metavar="SECONDS", help="End of the time range."),
    click.option("--annotation", multiple=True, help="Use only spans or epochs with this label."),
    click.option(
        "--across-trials-at",
        type=float,
        metavar="SECONDS",
        help="Take one sample from each epoch, at this time, instead of pooling over time.",
    ),
    click.option("--penalty", type=float, help="Ridge weight. By default it is cross-validated."),
    click.option(
        "--model", type=click.Choice(MODELS), help="By default the better on held-out data."
    ),
    click.option(
        "--reference",
        type=click.Choice(REFERENCES),
        help="free: the same under any common reference.",
    ),
    click.option("--transition", type=float, metavar="HZ", help="The filter's; by default 2 Hz."),
    click.option(
        "--marginals/--no-marginals",
        default=None,
        help="Allow for preferred phases; by default across trials.",
    ),
    click.option("--sums", is_flag=True, help="Also fit couplings of sums of phases."),
    click.option("--layout", help="A positions table, a standard montage's name, or grid:8x8."),
    click.option("--variable", help="The array, sheet, series or stream that holds the data."),
    click.option("--orientation", type=click.Choice(ORIENTATIONS), help="The axes of an array."),
    click.option("--encoding", help="Of a text file that is not Unicode, such as cp1251."),
    click.option("--decimal", type=click.Choice([".", ","]), help="A text file's decimal mark."),
    click.option("--force", is_flag=True, help="Replace an existing result."),
]


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_SHARED):
        command = option(command)
    return command


def _require_one_kind(options: dict[str, Any]) -> None:
    if bool(options["band"]) == (options["phases"] or options["degrees"]):
        raise InputError("Give either --band LOW HIGH, for signals, or --phases, for angles.")


@click.command()
@click.argument("file", type=_PATH)
@_shared_options
def fit(file: Path, out: Path, force: bool, **options: Any) -> None:
    """Fit the coupling network of one recording."""
    _require_one_kind(options)
    from phasecoupling._interface.folders import check_destination, write_fit
    from phasecoupling._interface.recording import fit_source
    from phasecoupling._model.options import make_options
    from phasecoupling._storage import is_saved_fit

    check_destination(out, force)
    if is_saved_fit(file):
        raise InputError(f"{file} is a saved fit. Give a recording, or read it with pc.load.")
    click.echo("\n".join(write_fit(fit_source(file, make_options(**options)), out)))


@click.command()
@click.argument("file_a", type=_PATH)
@click.argument("file_b", type=_PATH, required=False)
@click.option("--annotation-a", multiple=True, help="The spans or epochs of side A.")
@click.option("--annotation-b", multiple=True, help="The spans or epochs of side B.")
@_shared_options
def compare(file_a: Path, file_b: Path | None, out: Path, force: bool, **options: Any) -> None:
    """Test the change in each coupling, B minus A.

    The sides are two recordings, two annotations of one recording, or two saved fits.
    """
    from phasecoupling._interface.folders import check_destination, write_comparison
    from phasecoupling._interface.recording import fit_pair
    from phasecoupling._interface.result import load
    from phasecoupling._model.options import make_options
    from phasecoupling._storage import is_saved_fit

    files = [file_a, file_b or file_a]
    labels = [options.pop(f"annotation_{side}") or options["annotation"] for side in "ab"]
    check_destination(out, force)
    if any(map(is_saved_fit, files)):
        given = any(labels) or any(
            v is not None and v is not False and v != () for v in options.values()
        )
        if given or file_b is None or not all(map(is_saved_fit, files)):
            raise InputError(
                "Saved fits are compared as they are: give two of them, with no options but --out "
                "and --force. To change a setting, compare the recordings."
            )
        a, b = map(load, files)
    else:
        _require_one_kind(options)
        sides = [make_options(**options | {"annotation": label}) for label in labels]
        a, b = fit_pair([file.absolute() for file in files], sides)
    click.echo("\n".join(write_comparison(a, b, out)))


@click.command()
@click.argument("file", type=_PATH)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--force", is_flag=True, help="Replace an existing file.")
def simulate(file: Path, seed: int, force: bool) -> None:
    """Write a simulated EEG recording with known couplings, as FIF."""
    from phasecoupling._files import replacing
    from phasecoupling._simulation.example import SECONDS, STATES, example_recording

    if file.suffix != ".fif":
        raise InputError(f"The recording is written as FIF: name it {file.stem}.fif.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Name another file, or add --force to replace it.")
    with replacing(file) as scratch:
        example_recording(seed).save(scratch, verbose="error")
    for state, pairs in STATES.items():
        click.echo(f"True couplings in {state} ({SECONDS} s): {', '.join(map('-'.join, pairs))}")


COMMANDS = [fit, compare, simulate]
