"""A module with one fault seeded into its source."""

import sys
from pathlib import Path
from types import ModuleType


def mutant(module, old, new):
    source = Path(module.__file__).read_text()
    assert old in source
    copy = sys.modules["mutant"] = ModuleType("mutant")
    exec(source.replace(old, new), vars(copy))
    return copy
