"""Memory and runtime for the scheduler, from the size of a job's input, doubled on each retry."""

from collections.abc import Callable
from typing import Any

Estimate = Callable[[Any, int], int]


def scaled(
    base: float, per_unit: float, size: Callable[[Any], float], most: float = 1e9
) -> Estimate:
    def estimate(wildcards: Any, attempt: int) -> int:
        return round(min(base + per_unit * size(wildcards), most) * 2.0 ** (attempt - 1))

    return estimate
