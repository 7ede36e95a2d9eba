"""The options that several commands share."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

from phasecoupling._errors import InputError
from phasecoupling._options import TYPED_OPTIONS, Declaration

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
cores = click.option("--cores", default="all", show_default=True, help="How many cores to use.")
slurm = click.option("--slurm", is_flag=True, help="Submit the jobs to Slurm.")
regions = click.option(
    "--regions", type=PATH, metavar="TABLE", help="Also test regions: columns channel and region."
)
out_folder = click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="Folder for the results."
)
force_flag = click.option("--force", is_flag=True, help="Replace an existing result.")
_TYPES = {"number": float, "integer": int, "string": str}


def _flag(name: str, declaration: Declaration) -> Callable[[Command], Command]:
    """The kind of flag follows from the option's schema."""
    schema, word = declaration.constraint.schema, name.replace("_", "-")
    shown: dict[str, Any] = {"help": declaration.help, "metavar": declaration.constraint.metavar}
    if schema["type"] == "boolean":
        flag = f"--{word}" if declaration.default is False else f"--{word}/--no-{word}"
        return click.option(flag, is_flag=True, default=None, **shown)
    if "enum" in schema:
        return click.option(f"--{word}", type=click.Choice(schema["enum"]), **shown)
    if schema["type"] != "array":
        return click.option(f"--{word}", type=_TYPES[schema["type"]], **shown)
    kind = _TYPES[schema["items"]["type"]]
    if "maxItems" in schema:
        return click.option(f"--{word}", type=kind, nargs=schema["maxItems"], **shown)
    return click.option(f"--{word}", type=kind, multiple=True, **shown)


def fit_options(without: Collection[str] = ()) -> Callable[[Command], Command]:
    """A flag for each option of a fit."""

    def decorate(command: Command) -> Command:
        for name, declaration in reversed(TYPED_OPTIONS.items()):
            if name not in without:
                command = _flag(name, declaration)(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user typed."""
    typed = {key: value for key, value in options.items() if value not in (None, ())}
    return {key: list(value) if isinstance(value, tuple) else value for key, value in typed.items()}


def require_one_kind(options: dict[str, Any]) -> None:
    if bool(options["band"]) == bool(options["phases"] or options["degrees"]):
        raise InputError("Give either --band LOW HIGH, for signals, or --phases, for angles.")


def slurm_arguments() -> tuple[str, ...]:
    from phasecoupling._workflow.launch import workflow_root

    return "--profile", str(workflow_root() / "workflow/profiles/slurm")
