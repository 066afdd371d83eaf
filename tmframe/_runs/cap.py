"""The limit that `--memory` puts on the whole process, enforced before each large allocation."""

import threading

from tmframe._engine.encoding.arrays import Array, fresh
from tmframe._runs import heap, machine

MARGIN = 12 << 20, 0.02  # bytes, and the share of a cap, left for Python's objects and for checkpoints
UNCHECKED = 1 << 20  # bytes that may be allocated between two looks at the resident size
PAGE = 512  # words


class Shortage(MemoryError):
    """An allocation was refused. `args` has the least cap that would have allowed it."""


class Cap:
    """A cap is a resident size to stay under. It grants arrays up to its `ceiling`."""

    def __init__(self, size: int | str) -> None:
        self.size = machine.parse_size(size)
        self.ceiling = self.size * (1 - MARGIN[1]) - MARGIN[0]
        self._lock = threading.Lock()
        self._unchecked = self._granted = 0  # bytes; the granted ones are not resident yet

    def allocate(self, words: int) -> Array:
        """Return an array whose pages are all resident, so that filling it takes the process no higher."""
        with self._lock:
            self._unchecked += 8 * words
            if self._unchecked > UNCHECKED:
                self._check(self._granted + 8 * words)
            self._granted += 8 * words
        try:
            array = fresh(words)
            array[::PAGE] = 0
            return array
        finally:
            with self._lock:
                self._granted -= 8 * words

    def _check(self, coming: int) -> None:
        if machine.resident() + coming > self.ceiling:
            heap.return_free_memory()
            if (excess := machine.resident() + coming - self.ceiling) > 0:
                raise Shortage(self.size + excess / (1 - MARGIN[1]))
        self._unchecked = 0
