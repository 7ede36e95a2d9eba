"""A hash of all the code that a script runs, so that Snakemake sees library edits."""

import ast
import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
_TRACKED = {"matplotlib", "mne", "networkx", "numba", "numpy", "pandas", "scipy"}


@cache
def _imports(file: Path) -> frozenset[str]:
    """Every module that `file` may import, inside functions too."""
    names: set[str] = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
    return frozenset(names)


def dependencies(script: Path) -> tuple[list[Path], list[str]]:
    """The package's files that `script` reaches, and the libraries that they use."""
    files: set[Path] = set()
    libraries: set[str] = set()
    pending = [script]
    while pending:
        for name in _imports(pending.pop()):
            top, *parts = name.split(".")
            libraries |= {top} & _TRACKED
            if top == "phasecoupling" and parts:
                module = PACKAGE.joinpath(*parts).with_suffix(".py")
                if module.is_file() and module not in files:
                    # A module's style sheet or templates sit beside it, under its name.
                    files.update(module.parent.glob(f"{module.stem}.*"))
                    pending.append(module)
    return sorted(files), sorted(libraries)


@cache
def _version(library: str) -> str:
    return metadata.version(library)


def code_hash(script: Path) -> str:
    files, libraries = dependencies(script)
    digest = hashlib.sha256()
    for file in [script, *files]:
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    digest.update(repr([(name, _version(name)) for name in libraries]).encode())
    return digest.hexdigest()
