"""Arrays as the kernel is handed them."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding.job import CHECKED

LINE = 64  # bytes
Array = NDArray[np.int64]
Allocate = Callable[[int], Array]  # from a number of words
_extents: list[Array] = []


def fresh(words: int) -> Array:
    return np.empty(words, np.int64)


def first_byte(array: NDArray[Any]) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.size else 0  # the quickest way


def aligned(size: int, dtype: Any = np.int64, allocate: Allocate = fresh) -> NDArray[Any]:
    """Allocate an array that starts a cache line, so that a vector is read from one line and not two."""
    raw = allocate((size * np.dtype(dtype).itemsize + LINE) // 8 + 1)
    return np.frombuffer(raw, dtype, size, -first_byte(raw) % LINE)


def address(array: NDArray[Any], offset: int = 0, start: int = 0) -> int:
    """Return a pointer to the item at `offset`, through which only `array` may be touched.

    `start` is its first byte, if that is known. For the checked kernel the result is the address of three
    words: the pointer and the array's two ends.
    """
    start = start or first_byte(array)
    pointer = start + offset * array.itemsize
    if not CHECKED:
        return pointer
    extent = np.array([pointer, start, start + array.nbytes], np.int64)
    _extents.append(extent)
    return first_byte(extent)
