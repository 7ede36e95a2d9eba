import fcntl
import os
import shutil

import pytest
from projects import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One quick run, which all test processes share and none changes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with open(base / "finished.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (base / "finished").exists():
            Project.copy_sources(base / "finished").snakemake("all", "check")
    return Project(base / "finished")


@pytest.fixture
def project(finished, tmp_path):
    return Project(shutil.copytree(finished.root, tmp_path / "copy"))
