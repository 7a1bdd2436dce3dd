"""What the benchmarks share. Import it first: it limits every library to one thread."""

import os
import platform
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The least CPU time of some runs, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = [x for x in info.read_text().splitlines() if "model name" in x] if info.exists() else []
    name = names[0].partition(": ")[2] if names else platform.processor()
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}. SIMULATED data."


def report(what: str, value: str, met: bool | None = None) -> None:
    print(
        f"  {what:58} {value}{'' if met is None else '  (met)' if met else '  (MISSED)'}",
        flush=True,
    )
