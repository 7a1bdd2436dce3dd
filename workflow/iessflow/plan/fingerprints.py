"""Digests of settings and code, by which a job reruns exactly when something it uses changes.

Snakemake does not see the modules that a script imports, so they are followed here.
"""

import functools
import hashlib
import json
import re
from pathlib import Path

_LIBRARY = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*from iessflow([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_BY_VALUE = {_LIBRARY / "settings.py"}  # a job depends on its settings' values, not their docs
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


def used_files(script: Path) -> set[Path]:
    """A script, the library modules that it reaches, and their templates."""
    files, queue = {script}, [script]
    for file in queue:
        queue += _imported(file) - files
        files |= _imported(file)
    folders = {file.parent for file in files}
    return files | {
        found for folder in folders for kind in _RESOURCES for found in folder.glob(kind)
    }


@functools.cache
def code_digest(script: Path) -> str:
    return digest(sorted(file.read_text(encoding="utf-8") for file in used_files(script)))
