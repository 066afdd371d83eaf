"""The pages of the process's heap. Where the system has no such call, nothing happens."""

import contextlib
import ctypes
import mmap
import sys
import threading
from functools import cache, lru_cache
from typing import Any

STEP = 128 << 20  # bytes by which a prepared heap grows
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8  # from malloc.h
_OPTIONS = {
    _M_ARENA_MAX: 1,
    _M_TOP_PAD: STEP,
    _M_TRIM_THRESHOLD: 2 * STEP,
    _M_MMAP_THRESHOLD: 32 << 20,  # which glibc would reach by itself, but not once the others are set
}
_prepared = threading.Event()


def prepare() -> None:
    """Give all threads one heap, which grows in steps that are worth large pages.

    Each thread then fills the holes that the others leave. They allocate under Python's lock anyway.
    """
    if all(_ask_glibc("mallopt", option, value) for option, value in _OPTIONS.items()):
        _prepared.set()


def use_large_pages() -> None:
    """Ask for those in the last step of a prepared heap, which is yet to be used. They save page faults."""
    if _prepared.is_set() and hasattr(mmap, "MADV_HUGEPAGE"):
        _enlarge_before(_libc().sbrk(ctypes.c_ssize_t(0)))


def return_free_memory() -> None:
    """Give the heap's unused pages back to the system."""
    _ask_glibc("malloc_trim", 0)


def return_pages(start: int, stop: int) -> None:
    """On Linux, give back the whole pages between two addresses. They read as zeros from then on."""
    if sys.platform == "linux":
        _advise(start, stop, mmap.MADV_DONTNEED)


@lru_cache(maxsize=1)  # since advice waits for the page faults of all threads
def _enlarge_before(end: int) -> None:
    _advise(end - STEP, end, mmap.MADV_HUGEPAGE)


def _advise(start: int, stop: int, advice: int) -> None:
    start, stop = start + -start % mmap.PAGESIZE, stop - stop % mmap.PAGESIZE
    if stop > start:
        _libc().madvise(ctypes.c_void_p(start), ctypes.c_size_t(stop - start), advice)


def _ask_glibc(function: str, *arguments: int) -> bool:
    """Call a function of glibc's allocator, if that is the allocator. Says whether it did anything."""
    with contextlib.suppress(AttributeError, OSError, TypeError):
        return bool(getattr(_libc(), function)(*arguments))
    return False


@cache
def _libc() -> Any:
    library = ctypes.CDLL(None)
    library.sbrk.restype = ctypes.c_size_t
    return library
