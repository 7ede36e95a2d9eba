"""Time the benchmarks, and print their rows. It exits 1 if a row fails or misses its target."""

import os
import sys
import time

import click
from threadpoolctl import threadpool_info

from benchmarks import table
from benchmarks.measure import TRIAL, Row
from benchmarks.runner import LONG, USUAL, rows_of

_BY_NAME = {benchmark.__name__: benchmark for benchmark in [*USUAL, *LONG]}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(_BY_NAME)))
@click.option("--write", is_flag=True, help="Put each row into the manual as it finishes.")
@click.option("--trial", is_flag=True, help="Use tiny inputs, to see that the benchmarks run.")
def main(names: tuple[str, ...], write: bool, trial: bool) -> None:
    if trial:
        if write:
            raise click.UsageError("A trial's times mean nothing. Leave out --write.")
        os.environ[TRIAL] = "1"
    if write and not names:  # so that the table is that of one run
        table.RESULTS.unlink(missing_ok=True)
    blas = next(library for library in threadpool_info() if library["user_api"] == "blas")
    print("{internal_api} {version}, {architecture}, {num_threads} threads".format(**blas))
    missed = False
    start = time.perf_counter()
    for name in names or [benchmark.__name__ for benchmark in USUAL]:
        rows: list[Row] = []
        for row in rows_of(_BY_NAME[name]):
            rows.append(row)
            print(f"{time.perf_counter() - start:4.0f} s |", table.as_line(name, row), flush=True)
            missed |= row.met is not None and not row.met
            if write:
                table.save(name, rows, list(_BY_NAME))
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
