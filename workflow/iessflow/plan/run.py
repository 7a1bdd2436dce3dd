"""What happens around a run: its environment, its lock and its own files."""

import errno
import fcntl
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from iessflow.script import USAGE_VARIABLE

_LIBRARY = Path(__file__).parent.parent
# glibc would hand each large array back to the system, and fault the next one in afresh.
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
STARTED = time.time()
_held: list[TextIO] = []
watchers: list[Callable[[Path, list[str]], None]] = []  # told when a run begins


def prepare_environment(results: Path) -> None:
    """Jobs import this very library, keep to one thread, and cache where they may write."""
    if (_LIBRARY.parent / "Snakefile").exists():  # a checkout, not an installed package
        paths = [
            str(_LIBRARY.parent),
            *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)),
        ]
        os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(paths))
    # Snakemake limits BLAS and OpenMP, but not these.
    os.environ |= dict.fromkeys(("NUMBA_NUM_THREADS", "ARROW_IO_THREADS"), "1")
    for name, value in ALLOCATOR.items():
        os.environ.setdefault(name, value)
    if not os.access(_LIBRARY, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(results / "work" / "cache" / "numba"))
    if not os.access(Path.home(), os.W_OK):
        os.environ.setdefault("MPLCONFIGDIR", str(results / "work" / "cache" / "matplotlib"))


def begin(results: Path, notices: list[str]) -> None:
    """Once it is known that jobs may run."""
    _lock(results)
    (results / "logs" / "runs").mkdir(parents=True, exist_ok=True)
    os.environ[USAGE_VARIABLE] = str(own_file(results, "tsv"))
    for watcher in watchers:
        watcher(results, notices)


def own_file(results: Path, suffix: str) -> Path:
    return (
        results
        / "logs"
        / "runs"
        / time.strftime(f"%Y-%m-%dT%H%M%S.{suffix}", time.localtime(STARTED))
    )


def _lock(results: Path) -> None:
    """One run at a time per results folder.

    Snakemake's own lock outlives a killed run and then blocks the same command. The system
    releases this one when the process ends, however it ends.
    """
    (results / "work").mkdir(parents=True, exist_ok=True)
    _held.append((results / "work" / "lock").open("w"))
    try:
        fcntl.flock(_held[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EWOULDBLOCK:  # any other: this file system has no locks
            sys.exit(f"Another run is writing to {results}. Wait for it to end.")
