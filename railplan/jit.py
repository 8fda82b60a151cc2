"""How the searches' inner loops are compiled. Numba's cache watches one file, so a module of
kernels calls only its own functions."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
UNWRAPPED: Any = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""Numba's options for a function that only kernels call."""


def kernel(function: F) -> F:
    """Called from Python, and runs beside other threads."""
    try:
        return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(F, njit(nogil=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """Called only from kernels, and inlined there."""
    return cast(F, njit(forceinline=True, **UNWRAPPED)(function))
