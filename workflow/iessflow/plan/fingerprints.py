"""Digests of settings and code, by which a job reruns exactly when something it uses changes.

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
# A job depends on its settings' values, not their docs. Nor is a package's __init__ followed.
_BY_VALUE = {_LIBRARY / "settings.py", _LIBRARY / "sections.py"}
# What a script imports by name. Every cohort step follows `collect`, and so a changed declaration.
_REACHED_BY_NAME = {
    "collect": [
        file for name in ("__init__", "summary") for file in _LIBRARY.glob(f"measures/*/{name}.py")
    ],
    "iessflow.measures.own.compute": [_LIBRARY / "measures" / "own" / "__init__.py"],
}
_RESOURCES = ("*.html", "*.css", "*.js")  # count as part of the modules in their folder


def digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@functools.cache
def _imported(file: Path) -> set[Path]:
    found = set()
    for package, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        base = _LIBRARY.joinpath(*package.split("."))
        candidates = [
            base.with_suffix(".py"),
            *(base / f"{n}.py" for n in re.findall(r"\w+", names)),
        ]
        found |= {candidate for candidate in candidates if candidate.is_file()}
    return found - _BY_VALUE


def _module_file(name: str) -> Path:
    return _LIBRARY.joinpath(*name.split(".")[1:]).with_suffix(".py")


def used_files(*entries: Path) -> set[Path]:
    """These files, the library modules that they reach, and their templates."""
    files, queue = set(entries), list(entries)
    for file in queue:
        queue += _imported(file) - files
        files |= _imported(file)
    folders = {file.parent for file in files}
    return files | {
        found for folder in folders for kind in _RESOURCES for found in folder.glob(kind)
    }


@functools.cache
def code_digest(*names: str) -> str:
    """Of scripts, and of modules by their dotted names."""
    entries = [
        _module_file(name) if "." in name else ROOT / "workflow" / "scripts" / f"{name}.py"
        for name in names
    ]
    entries += [file for name in names for file in _REACHED_BY_NAME.get(name, [])]
    return digest(sorted(file.read_text(encoding="utf-8") for file in used_files(*entries)))
