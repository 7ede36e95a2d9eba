"""Commands that ask more of one recording: bands and time, and delays."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from phasecoupling._command.options import PATH, fit_options, force_flag, out_folder
from phasecoupling._errors import InputError

_NOT_OFFERED = ("band", "phases", "degrees", "layout")
_BAND: dict[str, Any] = {"nargs": 2, "type": float, "metavar": "LOW HIGH", "required": True}


def _times(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        start, stop, step = map(float, text.split(":"))
        return [start + step * index for index in range(int((stop - start) / step + 1e-6) + 1)]
    except (ValueError, ZeroDivisionError, OverflowError):
        raise InputError(
            f"--times is {text!r}. Give seconds as 0,0.1,0.2 or as START:STOP:STEP."
        ) from None


def _tally(table: Any) -> str:
    direct, undecided = ((table["verdict"] == each).sum() for each in ("direct", "undecided"))
    return (
        f"Of {table['q_value'].count():,} tests, {direct:,} show a direct link at a false "
        "discovery "
        f"rate of 5%, and {undecided:,} are undecided."
    )


def _say(notes: Sequence[str], cautions: Sequence[str], *findings: str) -> None:
    click.echo("\n".join([*notes, *(f"Warning: {caution}" for caution in cautions), *findings]))


@click.command()
@click.argument("file", type=PATH)
@click.option("--band", "bands", multiple=True, help="A band, in Hz. May be repeated.", **_BAND)
@click.option("--window", type=float, metavar="SECONDS", help="The length of sliding windows.")
@click.option(
    "--step", type=float, metavar="SECONDS", help="Between windows; by default half of one."
)
@click.option("--times", help="Across trials, or windows' centres: 0,0.1 or START:STOP:STEP.")
@click.option("--edge", nargs=2, metavar="A B", help="The edge to draw; by default the clearest.")
@out_folder
@fit_options(without=_NOT_OFFERED)
@force_flag
def scan(file: Path, out: Path, force: bool, edge: tuple[str, str] | None, **options: Any) -> None:
    """Fit a recording in several bands and at many times."""
    from phasecoupling._options import make_options
    from phasecoupling._questions.scan import plot_scan, scan_source
    from phasecoupling._questions.slices import Timing
    from phasecoupling._report.document import png
    from phasecoupling._report.folder import check_destination, write_files

    check_destination(out, force)
    timing = Timing.of(options.pop("window"), options.pop("step"), _times(options.pop("times")))
    found = scan_source(file, options.pop("bands"), timing, make_options(**options), edge or ())
    table = found.table
    clearest = table.sort_values(["p_direct", "kappa"], ascending=[True, False]).iloc[0]
    a, b = edge or (clearest["channel_a"], clearest["channel_b"])
    write_files(out, {"edges.csv": table, "scan.png": png(plot_scan(table, a, b))})
    _say(
        found.notes,
        found.cautions,
        _tally(table),
        f"Wrote {out / 'edges.csv'}, and {out / 'scan.png'} for the edge {a} to {b}.",
    )


@click.command()
@click.argument("file", type=PATH)
@click.option("--band", help="In Hz. The wider, the better.", **_BAND)
@out_folder
@fit_options(without=(*_NOT_OFFERED, "penalty", "sums", "sparse", "across_trials_at", "marginals"))
@force_flag
def delays(file: Path, out: Path, force: bool, **options: Any) -> None:
    """Estimate the delay along each direct link. A lead is not a cause."""
    from phasecoupling._options import make_options
    from phasecoupling._questions.delays import delays_of
    from phasecoupling._report.folder import check_destination, write_files

    check_destination(out, force)
    table, notes, cautions = delays_of(file, make_options(**options))
    write_files(out, {"edges.csv": table})
    found, leads = table[(table["q_value"] < 0.05) & (table["verdict"] == "direct")], []
    for row in found.nsmallest(10, "p_value").itertuples():
        first, second = row.channel_a, row.channel_b
        if row.delay <= 0:
            first, second = second, first
        leads.append(
            f"  {first} leads {second} by {1000 * abs(row.delay):.1f} ms (SE "
            f"{1000 * row.se_delay:.1f})"
        )
    _say(notes, cautions, _tally(table), *leads, f"Wrote {out / 'edges.csv'}.")


COMMANDS = [scan, delays]
