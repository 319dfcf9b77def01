"""Compiling numerical loops. This imports numba, so import its users where they are called."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Machine code, cached in NUMBA_CACHE_DIR, beside the source or in the user's cache folder.

    If none can be written, each process compiles for itself. numba notices a change only in a
    function's own file, so compiled functions that call each other must share one.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba's way of saying that it has nowhere to write
        return cast(Function, numba.njit(**_OPTIONS)(function))
