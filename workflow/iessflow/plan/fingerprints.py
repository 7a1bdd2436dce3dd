"""Digests of settings, files and code, by which a job reruns exactly when what it uses changes.

Snakemake does not see the modules that a script imports, so they are followed here.
"""

import functools
import hashlib
import json
import re
from pathlib import Path

_LIBRARY = Path(__file__).parent.parent
_INSTALLED = _LIBRARY.parent / "iessflow_workflow"
ROOT = _INSTALLED if _INSTALLED.is_dir() else _LIBRARY.parents[1]  # holds the Snakefile
_IMPORT = re.compile(r"^\s*from iessflow([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# A job depends on its settings' values, and not on their docs.
_BY_VALUE = {_LIBRARY / "settings.py", _LIBRARY / "sections.py"}
# What a script imports by name. Every cohort step follows these, and so any changed declaration.
_REACHED_BY_NAME = {"measure": ("measures/*/__init__.py", "measures/*/summary.py")}
_RESOURCES = ("*.html", "*.css", "*.js")  # count as part of the modules in their folder


def digest(content: object) -> str:
    """Twelve hexadecimal digits that stand for some plain values."""
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def checksum(file: Path) -> str:
    """The SHA-256 of a file, or nothing if it cannot be read: its job will say why."""
    try:
        with file.open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return ""


def _file_of(module: Path) -> Path:
    """A package's code is in its __init__.py, as a measure's declaration is."""
    return module / "__init__.py" if module.is_dir() else module.with_suffix(".py")


@functools.cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@functools.cache
def _imported(file: Path) -> set[Path]:
    modules = set()
    for package, names in _IMPORT.findall(_text(file)):
        base = _LIBRARY.joinpath(*package.split("."))
        submodules = [_file_of(base / name) for name in re.findall(r"\w+", names)]
        modules.update(submodules)
        if not all(submodule.is_file() for submodule in submodules):
            modules.add(_file_of(base))
    return {module for module in modules if module.is_file()} - _BY_VALUE


def used_files(*entries: Path) -> set[Path]:
    """These files, the library modules that they reach, and their templates."""
    files, queue = set(entries), list(entries)
    for file in queue:
        queue += _imported(file) - files
        files |= _imported(file)
    folders = {file.parent for file in files}
    return files | {page for folder in folders for kind in _RESOURCES for page in folder.glob(kind)}


@functools.cache
def code_digest(*names: str) -> str:
    """Of scripts by their names, and of modules by their dotted names, with all that they use."""
    entries = []
    for name in names:
        if "." in name:
            entries.append(_file_of(_LIBRARY.joinpath(*name.split(".")[1:])))
        else:
            entries.append(ROOT / "workflow" / "scripts" / f"{name}.py")
        for pattern in _REACHED_BY_NAME.get(name, ()):
            entries += _LIBRARY.glob(pattern)
    return digest(sorted(map(_text, used_files(*entries))))
