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
    """The measures in all these files, by name. Raises one InputError with every file's problem."""
    measures: dict[str, OwnMeasure] = {}
    problems = []
    for file in dict.fromkeys(files):
        try:
            for name, declared in load(str(file)).items():
                if name in measures:
                    raise InputError(
                        f"{file}: '{name}' is also a measure of {measures[name].file}."
                    )
                measures[name] = declared
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return measures


def load(file: str) -> dict[str, OwnMeasure]:
    """Run a user's file, and return its measures by name. An unchanged file is run only once."""
    try:
        return _load(file, Path(file).read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be opened ({error.strerror}).") from None


@functools.cache
def _load(file: str, text: bytes) -> dict[str, OwnMeasure]:
    module = ModuleType(f"iessflow_own_{hashlib.sha256(file.encode()).hexdigest()[:8]}")
    module.__file__ = file
    folder = Path(file).parent
    sys.modules[module.__name__] = module  # where dataclasses and numba look for it
    sys.path.append(str(folder))
    before = sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # not into the user's folder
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
        if name in _TAKEN:
            raise InputError(
                f"{file}: '{name}' is one of iessflow's own names. Rename the function."
            )
        if not re.fullmatch("[a-z][a-z0-9_]*", name):
            raise InputError(f"{file}: '{name}' is not in a-z, 0-9 and _. Rename the function.")
    source = hashlib.sha256(b"".join([text, *_neighbours(folder)])).hexdigest()
    return {name: OwnMeasure.of(name, function, file, source) for name, function in marked.items()}


def _neighbours(folder: Path) -> list[bytes]:
    """The text of the modules that were imported from the file's own folder."""
    paths = set()
    for name, module in list(sys.modules.items()):
        if name.startswith(("iessflow", "__")):
            continue
        file = getattr(module, "__dict__", {}).get("__file__")  # wakes no lazy module
        package = name.partition(".")[0]
        if file and str(file).startswith(str(folder / package)):
            paths.add(Path(file))
    return [path.read_bytes() for path in sorted(paths) if path.is_file()]


def failure(error: BaseException, file: str, line: int | None = None) -> str:
    """One line that names the last place in the user's file, or else `line`."""
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename == file:
            line = frame.lineno
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename == file:
        line, message = error.lineno, error.msg
    where = f"{file}, line {line}" if line else file
    return f"{where}: {type(error).__name__}: {' '.join(message.split())}"
