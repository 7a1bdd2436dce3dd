"""Compiling a kernel once per installation."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function when it is first called, and keep the code on disk.

    A division by zero gives NaN or infinity, as in NumPy. `options` go to `numba.njit`. Numba
    compiles again when the function's own file changes, but not when a file that it calls does.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache: compile on each run
        return numba.njit(**options)(function)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that may add in any order, and so in vectors."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, compiled in its place."""
    return numba.njit(inline="always")(function)
