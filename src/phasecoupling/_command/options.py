"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from phasecoupling._errors import InputError
from phasecoupling._model.options import MODELS, ORIENTATIONS, REFERENCES

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
cores = click.option("--cores", default="all", show_default=True, help="How many cores to use.")
slurm = click.option("--slurm", is_flag=True, help="Submit the jobs to Slurm.")
regions = click.option(
    "--regions", type=PATH, metavar="TABLE", help="Also test regions: columns channel and region."
)
_SHARED: dict[str, dict[str, Any]] = {
    "--out": {"type": PATH, "required": True, "metavar": "DIR", "help": "Folder for the results."},
    "--band": {"nargs": 2, "type": float, "metavar": "LOW HIGH", "help": "Frequency band, in Hz."},
    "--sfreq": {"type": float, "metavar": "HZ", "help": "Sampling rate, if the file lacks it."},
    "--phases": {"is_flag": True, "help": "The file holds angles in radians, not signals."},
    "--degrees": {"is_flag": True, "help": "The file holds angles in degrees."},
    "--channels": {"multiple": True, "help": "Use these: Fz,Cz,Pz or C1-C64 or 'C*'."},
    "--exclude": {"multiple": True, "help": "Leave out these channels."},
    "--tmin": {"type": float, "metavar": "SECONDS", "help": "Start of the time range."},
    "--tmax": {"type": float, "metavar": "SECONDS", "help": "End of the time range."},
    "--annotation": {"multiple": True, "help": "Use only spans or epochs with this label."},
    "--across-trials-at": {
        "type": float,
        "metavar": "SECONDS",
        "help": "Take one sample from each epoch, at this time, instead of pooling over time.",
    },
    "--penalty": {"type": float, "help": "Ridge or lasso weight. By default cross-validated."},
    "--model": {"type": click.Choice(MODELS), "help": "By default the better on held-out data."},
    "--reference": {
        "type": click.Choice(REFERENCES),
        "help": "free: the same under any common reference.",
    },
    "--transition": {"type": float, "metavar": "HZ", "help": "The filter's; by default 2 Hz."},
    "--marginals/--no-marginals": {
        "default": None,
        "help": "Allow for preferred phases; by default across trials.",
    },
    "--sums": {"is_flag": True, "help": "Also fit couplings of sums of phases."},
    "--sparse": {"is_flag": True, "help": "Select few edges, by a group lasso."},
    "--layout": {"help": "A positions table, a standard montage's name, or grid:8x8."},
    "--variable": {"help": "The array, sheet, series or stream that holds the data."},
    "--orientation": {"type": click.Choice(ORIENTATIONS), "help": "The axes of an array."},
    "--encoding": {"help": "Of a text file that is not Unicode, such as cp1251."},
    "--decimal": {"type": click.Choice([".", ","]), "help": "A text file's decimal mark."},
    "--force": {"is_flag": True, "help": "Replace an existing result."},
}


def shared(*without: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed([flag for flag in _SHARED if flag not in without]):
            command = click.option(flag, **_SHARED[flag])(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user typed."""
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in options.items()
        if value is not None and value != () and (value is not False or key == "marginals")
    }


def require_one_kind(options: dict[str, Any]) -> None:
    if bool(options["band"]) == (options["phases"] or options["degrees"]):
        raise InputError("Give either --band LOW HIGH, for signals, or --phases, for angles.")


def slurm_arguments() -> tuple[str, ...]:
    from phasecoupling_paper.workflow.launch import workflow_root

    return "--profile", str(workflow_root() / "workflow/profiles/slurm")
