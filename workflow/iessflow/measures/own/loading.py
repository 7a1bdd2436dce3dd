"""Reading users' files of measures, and saying where they fail."""

import functools
import hashlib
import re
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from iessflow.catalog import BIOMARKERS, SUMMARY
from iessflow.errors import InputError
from iessflow.measures import BUILT_IN
from iessflow.measures.own import MARK, OwnMeasure

_MODELS = ("baseline", "combined", "established", "age_months", "lead_time")
_TAKEN = {*BIOMARKERS, *BUILT_IN, *_MODELS, SUMMARY, "based", "measure", "quality", "segments"}


def load_all(files: Iterable[Path]) -> dict[str, OwnMeasure]:
    found: dict[str, OwnMeasure] = {}
    problems = []
    for file in dict.fromkeys(files):
        try:
            for name, own in load(str(file)).items():
                if found.setdefault(name, own) is not own:
                    raise InputError(f"{file}: '{name}' is also a measure of {found[name].file}.")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return found


def load(file: str) -> dict[str, OwnMeasure]:
    try:
        return _load(file, Path(file).read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be opened ({error.strerror}).") from None


@functools.cache
def _load(file: str, text: bytes) -> dict[str, OwnMeasure]:
    module = ModuleType(f"iessflow_own_{hashlib.sha256(file.encode()).hexdigest()[:8]}")
    module.__file__, folder = file, Path(file).parent
    sys.modules[module.__name__] = module  # where dataclasses and numba look for it
    sys.path.append(str(folder))
    sys.dont_write_bytecode, before = True, sys.dont_write_bytecode  # not into the user's folder
    try:
        exec(compile(text, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(failure(error, file)) from None
    finally:
        sys.dont_write_bytecode = before
    marked = {
        name: value
        for name, value in vars(module).items()
        if MARK in getattr(value, "__dict__", ())
    }
    if not marked:
        raise InputError(f"{file}: has no function marked with @iessflow.measure.")
    for name in marked:
        if name in _TAKEN or not re.fullmatch("[a-z][a-z0-9_]*", name):
            why = "is one of iessflow's own names" if name in _TAKEN else "is not in a-z, 0-9 and _"
            raise InputError(f"{file}: '{name}' {why}. Rename the function.")
    source = hashlib.sha256(b"".join([text, *_neighbours(folder)])).hexdigest()
    return {name: OwnMeasure.of(name, function, file, source) for name, function in marked.items()}


def _neighbours(folder: Path) -> list[bytes]:
    """The modules that were imported from the file's own folder."""
    paths = {
        Path(path)
        for name, other in list(sys.modules.items())
        if not name.startswith(("iessflow", "__"))
        and (path := getattr(other, "__dict__", {}).get("__file__"))
        and str(path).startswith(str(folder / name.partition(".")[0]))
    }
    return [path.read_bytes() for path in sorted(paths) if path.is_file()]


def failure(error: BaseException, file: str, line: int | None = None) -> str:
    """One line that names the last place in the user's file, or else `line`."""
    frames = traceback.extract_tb(error.__traceback__)
    line = next((frame.lineno for frame in reversed(frames) if frame.filename == file), line)
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename == file:
        line, message = error.lineno, error.msg
    where = f"{file}, line {line}" if line else file
    return f"{where}: {type(error).__name__}: {' '.join(message.split())}"
