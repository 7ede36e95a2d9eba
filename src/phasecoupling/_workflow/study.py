"""A study's part of the workflow: its jobs, from its table."""

from dataclasses import asdict
from pathlib import Path

from phasecoupling import InputError
from phasecoupling._workflow.config import Config

ANSWER_FILES = [
    "report.html",
    "summary.txt",
    "methods.txt",
    "group_edges.csv",
    "group_regions.csv",
    "group_power.csv",
    "subject_edges.csv",
    "quality.csv",
    "network_tests.csv",
    "network_channels.csv",
]


def _stamp(path: Path) -> list[int]:
    """Snakemake would miss a file that is replaced by an older one."""
    status = path.stat()
    return [status.st_size, int(status.st_mtime)]


def with_study(config: Config) -> Config:
    """The config, with the study's `plan` and the settings of each of its `members`."""
    settings = config["study"]
    if not settings["source"]:
        return config | {"plan": None, "members": {}}
    from phasecoupling._study.plan import plan_study

    plan, members = plan_study(settings)
    for path in [settings["regions"] or "", *(str(member.path) for member in members.values())]:
        if "{" in path or "}" in path:
            raise InputError(f"Snakemake reads the braces in {path} as a wildcard. Rename it.")
    entries = {
        name: {"path": str(m.path), "stamp": _stamp(m.path), "absent_ok": True}
        | settings["options"]
        | m.options
        for name, m in members.items()
    }
    return config | {"plan": asdict(plan), "members": entries}
