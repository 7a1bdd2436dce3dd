"""What happens around a run: its environment, its lock and its last words."""

import contextlib
import errno
import fcntl
import os
import sys
import time
from pathlib import Path
from typing import TextIO

from iessflow.script import PROBLEM_PREFIX

_LIBRARY = Path(__file__).parent.parent
_STARTED = time.time()
_held: list[TextIO] = []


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
    # glibc would hand each large array back to the system, and fault the next one in afresh.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
    if not os.access(_LIBRARY, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(results / "work" / "cache" / "numba"))
    if not os.access(Path.home(), os.W_OK):
        os.environ.setdefault("MPLCONFIGDIR", str(results / "work" / "cache" / "matplotlib"))


def begin(results: Path) -> None:
    """Once it is known that jobs may run."""
    _lock(results)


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


def closing_words(results: Path) -> str:
    report, left_out = results / "report.html", results / "left_out.tsv"
    lines = [f"Results: {results}"]
    newest = max((table.stat().st_mtime for table in results.glob("*.tsv")), default=0)
    if report.exists() and report.stat().st_mtime >= newest:
        lines = [f"Report: {report}"]
    with contextlib.suppress(FileNotFoundError):
        count = len(left_out.read_text(encoding="utf-8").splitlines()) - 1
        lines.append(
            f"{count} recording{'s were' if count != 1 else ' was'} left out"
            + (f": see {left_out}" if count else ".")
        )
    return "\n".join([*lines, "For research use only, not for diagnosis."])


def failures(results: Path) -> str:
    """The clear line of each job that failed in this run, gathered below Snakemake's output."""
    lines = {
        line.removeprefix(PROBLEM_PREFIX)
        for log in (results / "logs").rglob("*.log")
        if log.stat().st_mtime >= _STARTED
        for line in log.read_text(encoding="utf-8", errors="replace").splitlines()
        if line.startswith(PROBLEM_PREFIX)
    }
    listing = "".join(f"\n  - {line}" for line in sorted(lines)) or f" See {results / 'logs'}."
    return (
        f"The run is not complete.{listing}\nFinished jobs are kept; the same command goes on from"
        " here."
    )
