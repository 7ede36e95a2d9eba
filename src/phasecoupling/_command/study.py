"""The command for a whole study."""

import sys
from pathlib import Path
from typing import Any

import click

from phasecoupling._command import options as common
from phasecoupling._errors import InputError


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("source", metavar="TABLE_OR_BIDS_FOLDER", type=common.PATH)
@click.option("--compare", nargs=2, metavar="A B", help="Test B minus A: conditions or groups.")
@click.option("--by", metavar="COLUMN", help="The column that holds the conditions or groups.")
@click.option("--formula", help='A model of the columns, as in "~ group * condition + age".')
@click.option("--term", help="The term of the formula to test, as in group:condition.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Use only these recordings.")
@click.option("--strength", is_flag=True, help="Test the strength alone, not the complex value.")
@click.option(
    "--missing",
    type=click.Choice(["channel", "subject"]),
    default="channel",
    show_default=True,
    help="What is left out where a subject lacks a channel.",
)
@click.option("--permutations", type=click.IntRange(19), default=2000, show_default=True)
@common.regions
@common.out_folder
@common.fit_options()
@common.cores
@common.slurm
@click.option("--mem-mb", type=click.IntRange(1), help="For each recording's job on a cluster.")
@click.option("--runtime", type=click.IntRange(1), help="Minutes, likewise.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def study(out: Path, cores: str, slurm: bool, arguments: tuple[str, ...], **options: Any) -> None:
    """Fit every recording of a study, and test the edges across its subjects.

    The table has the columns subject and path, and any others. Run it again after a change,
    and it redoes only what it must. Further ARGUMENTS go to Snakemake, as --unlock does.
    """
    common.require_one_kind(options)
    from phasecoupling._core.checks import as_permutations
    from phasecoupling._report.folder import check_destination
    from phasecoupling._workflow.launch import only_looks
    from phasecoupling._workflow.study_launch import run_study

    if not (source := options.pop("source")).exists():
        raise InputError(f"There is no file or folder {source}. Check the path.")
    check_destination(out, force=True)
    regions = options.pop("regions")
    settings = {
        "source": str(source),
        "regions": regions and str(regions),
        **{key: list(options.pop(key) or ()) for key in ("compare", "where")},
        **{key: options.pop(key) for key in ("by", "formula", "term", "strength", "missing")},
        "permutations": as_permutations(options.pop("permutations")),
    }
    if slurm:
        arguments += common.slurm_arguments()
    status, failed = run_study(out, settings | {"options": common.given(options)}, cores, arguments)
    if not status and not only_looks(arguments):
        click.echo((out / "summary.txt").read_text(encoding="utf-8"), nl=False)
        click.echo(f"Wrote {out / 'report.html'} and {out / 'group_edges.csv'}.")
    if failed:
        click.echo(f"These recordings could not be fitted: {', '.join(failed)}.", err=True)
    sys.exit(status or int(bool(failed)))
