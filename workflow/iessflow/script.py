"""The frame around every rule's script."""

import contextlib
import fcntl
import gc
import os
import re
import resource
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from iessflow.errors import InputError

PROBLEM_PREFIX = "iessflow: "
USAGE_VARIABLE = "IESSFLOW_USAGE"  # names the run's table of its jobs' time and memory
_USAGE_COLUMNS = "rule\tjob\tseconds\tcpu_seconds\tpeak_mb\trequested_mb\n"


@contextlib.contextmanager
def logged(job: Any) -> Iterator[None]:
    """Send a job's messages to its log, and end it with clear lines if it fails.

    Scripts import inside this block: much of a short job's time would otherwise go to the garbage
    collector, which walks the libraries' objects again and again as they load, and at exit.
    """
    gc.set_threshold(500_000, 20, 20)
    path, started = job.log[0], time.monotonic()
    try:
        with Path(path).open("w", encoding="utf-8", buffering=1) as log:
            terminal, sys.stderr = sys.stderr, log
            try:
                yield
            except Exception as error:
                for problem in _problems(error, path):
                    for stream in (terminal, log):
                        print(PROBLEM_PREFIX + " ".join(problem.splitlines()), file=stream)
                raise SystemExit(1) from None
            finally:
                sys.stderr = terminal
                _save_usage(job, time.monotonic() - started)
                gc.freeze()
    except OSError as error:  # a full disk takes the log with it
        raise SystemExit(f"{PROBLEM_PREFIX}{path}: {error.strerror}") from None


def _problems(error: Exception, log: str) -> list[str]:
    if isinstance(error, InputError | OSError):
        return getattr(error, "problems", [str(error)])
    sys.excepthook(type(error), error, error.__traceback__)
    return [f"a fault in iessflow itself. Please report it, with {log}"]


def _save_usage(job: Any, seconds: float) -> None:
    cpu = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
    # Not getrusage's peak, which a process inherits from the one that started it.
    peak = "n/a"
    with contextlib.suppress(OSError, IndexError):
        kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        peak = str(int(kilobytes) // 1024)
    name, requested = "/".join(job.wildcards) or job.rule, job.resources.get("mem_mb", "n/a")
    with contextlib.suppress(KeyError, OSError), open(os.environ[USAGE_VARIABLE], "a") as table:
        with contextlib.suppress(OSError):  # a file system without locks
            fcntl.flock(table, fcntl.LOCK_EX)
        heading = "" if table.seek(0, os.SEEK_END) else _USAGE_COLUMNS
        table.write(f"{heading}{job.rule}\t{name}\t{seconds:.2f}\t{cpu:.2f}\t{peak}\t{requested}\n")
