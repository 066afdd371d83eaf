"""The decorators of the compiled loops, which numba caches on disk and runs on any thread."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))


def inner(function: F) -> F:
    """Compile a function that allocates nothing, so that it need not count references."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
