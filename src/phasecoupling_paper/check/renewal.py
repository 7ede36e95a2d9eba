"""Make new references for the regression check."""

import sys
import tempfile
from pathlib import Path

from phasecoupling import InputError
from phasecoupling._workflow.config import Config, resolve
from phasecoupling._workflow.launch import run_snakemake, size_overlay, workflow_root
from phasecoupling_paper.check.regression import (
    build_aggregates,
    build_references,
    read_folder,
    write_references,
)

FIRST_REFERENCE_REPLICATE = 1001  # far from those that people try by hand
_SWEEP_TABLE = "figure3_sweep"  # nearly 90% of a full run's time


def update_references(quick: bool, replicates: int, sweep_replicates: int, cores: str) -> Path:
    """Run the figure data once for each replicate, and store their mean and tolerances."""
    root, overlay = workflow_root(), size_overlay(quick)
    if not (root / "pyproject.toml").exists():
        raise InputError("References belong to the source. Run this command in a git checkout.")
    numbers = range(FIRST_REFERENCE_REPLICATE, FIRST_REFERENCE_REPLICATE + replicates)
    runs: list[Config] = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in numbers:
            print(f"Replicate {len(runs) + 1} of {replicates}", file=sys.stderr, flush=True)
            data, targets = Path(scratch, "results/figure_data"), ["figure_data"]
            if len(runs) >= sweep_replicates:
                (data / f"{_SWEEP_TABLE}.csv").unlink(missing_ok=True)
                targets = [f"results/figure_data/{t}.csv" for t in runs[0] if t != _SWEEP_TABLE]
            arguments = [*targets, "--quiet", "rules", "progress", "host"]
            if run_snakemake(Path(scratch), {**overlay, "replicate": number}, cores, arguments):
                raise InputError("The workflow failed, so the references are unchanged.")
            runs.append(read_folder(data))
    folder = root / "tests/reference" / ("quick" if quick else "full")
    made_from = {"replicates": numbers, "sweep_replicates": numbers[:sweep_replicates]}
    write_references(
        folder, build_references(runs), resolve(root, overlay), made_from, build_aggregates(runs)
    )
    return folder
