"""Numba, for loops that NumPy cannot express."""

from collections.abc import Callable
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable)


def compiled(function: Function) -> Function:
    jit = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **jit)(function)  # type: ignore[call-overload]
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(**jit)(function)  # type: ignore[call-overload]
