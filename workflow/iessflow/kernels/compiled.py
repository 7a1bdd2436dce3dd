"""Compiling a kernel once per installation."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache: compile on each run
        return numba.njit(**options)(function)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """One that may add in any order, and so in vectors."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, compiled in its place."""
    return numba.njit(inline="always")(function)
