"""The options that several commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from phasecoupling._errors import InputError
from phasecoupling._recordings.options import Option

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
cores = click.option("--cores", default="all", show_default=True, help="How many cores to use.")
slurm = click.option("--slurm", is_flag=True, help="Submit the jobs to Slurm.")
out_folder = click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="Folder for the results."
)
force_flag = click.option("--force", is_flag=True, help="Replace an existing result.")
verbose_flag = click.option(
    "--verbose", is_flag=True, help="Print every finding and warning, the settings and the notes."
)
_TYPES = {"number": float, "integer": int, "string": str}


def _only_once(_context: click.Context, flag: click.Parameter, values: tuple) -> Any:
    if len(set(values)) > 1:
        mend = " For several bands, use phasecoupling scan." if flag.name == "band" else ""
        raise InputError(
            f"{flag.opts[0]} is given {len(values)} times, and only one can be used.{mend}"
        )
    return values[0] if values else None


def _flag(name: str, declaration: Option) -> Callable[[Command], Command]:
    """The kind of flag follows from the option's schema."""
    schema = declaration.constraint.schema
    word = declaration.flag or name.replace("_", "-")
    shown: dict[str, Any] = {"help": declaration.help, "metavar": declaration.constraint.metavar}
    if schema["type"] == "boolean":
        flag = f"--{word}" if declaration.default is False else f"--{word}/--no-{word}"
        return click.option(flag, name, is_flag=True, default=None, **shown)
    # Click would keep the last of a repeated flag, so each is collected, and most may come once.
    if schema["type"] == "array" and "maxItems" not in schema:
        schema = schema["items"]
    else:
        shown["callback"] = _only_once
    if schema["type"] == "array":
        shown["nargs"] = schema["maxItems"]
        schema = schema["items"]
    kind = click.Choice(schema["enum"]) if "enum" in schema else _TYPES[schema["type"]]
    return click.option(f"--{word}", name, type=kind, multiple=True, **shown)


def flags(declarations: Mapping[str, Option]) -> Callable[[Command], Command]:
    """A flag for each of these options."""

    def decorate(command: Command) -> Command:
        for name, declaration in reversed(list(declarations.items())):
            if not declaration.python_only:
                command = _flag(name, declaration)(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user typed."""
    typed = {key: value for key, value in options.items() if value not in (None, ())}
    return {key: list(value) if isinstance(value, tuple) else value for key, value in typed.items()}


def require_one_kind(options: dict[str, Any]) -> None:
    """A command has no default band. `options` has a key for each of its flags."""
    has_band = bool(options.get("band") or options.get("bands"))
    if "phases" not in options:
        if not has_band and options.keys() & {"band", "bands"}:
            raise InputError("Give the band, as --band LOW HIGH.")
        return
    has_angles = bool(options["phases"] or options["degrees"] or options["period"])
    if has_band == has_angles:
        raise InputError("Give either --band LOW HIGH, for signals, or --phases, for angles.")


def slurm_arguments() -> tuple[str, ...]:
    from phasecoupling._runtime.provenance import workflow_root

    return "--profile", str(workflow_root() / "workflow/profiles/slurm")
