"""The command of each question, made from its entry."""

from pathlib import Path
from typing import Any

import click

from phasecoupling._cli.options import (
    PATH,
    flags,
    force_flag,
    given,
    out_folder,
    require_one_kind,
    verbose_flag,
)
from phasecoupling._questions import question_named
from phasecoupling._report.console import console_text
from phasecoupling._runtime.files import inputs_of


def command_of(name: str) -> click.Command:
    question = question_named(name)

    def run(out: Path, force: bool, verbose: bool, **options: Any) -> None:
        # These load SciPy and pandas, which --help should not wait for.
        from phasecoupling._network.fit.saved import is_fit
        from phasecoupling._report.folder.writer import Destination
        from phasecoupling._runtime.lock import holding

        paths = [options.pop(key) for key in question.sources]
        sources = [path for path in paths if path]
        if not any(map(is_fit, sources)):
            require_one_kind(options)
        with holding(out):
            # Before the work, and again after it.
            Destination(out, force, inputs_of(sources, options)).check(question.file_names)
            result = question.put(sources, given(options))
            result.write(out, force)
        wrote = f"Wrote {out / 'report.html'}, with figure.png and {question.file_names[0]}."
        click.echo(console_text(result, wrote, verbose))

    command = out_folder(flags(question.options)(force_flag(verbose_flag(run))))
    for source in reversed(question.sources):
        command = click.argument(source, type=PATH, required=source == question.sources[0])(command)
    return click.command(name, help=question.help)(command)
