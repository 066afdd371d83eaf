"""What the two methods share: the members of a part, and how it holds its results.

A value is kept twice: modulo 2^64, and roughly, as a float. The two together give it exactly, and need no
primes. A result's key is two words of 16-bit fields: n, w and l, and then the further variables.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.typed import Dict
from numpy.typing import NDArray

from tmframe._errors import RunError

LARGEST = 2.0**100  # value whose float, after all its roundings, is still far closer than 2^63
Tally = dict[tuple[int, ...], list[int]]  # by n, w, l and the variables: the value of each series


class Part(ABC):
    """The count of the objects that fit one placement. Its state is whole between two calls of `advance`.

    Attributes:
        tally: the objects that are complete.
        steps: the work that it has done so far.
        held, working: the bytes that its state takes in memory, and those that the next step may add.
    """

    held = working = steps = 0

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self.tally: Tally = {}

    @property
    @abstractmethod
    def remains(self) -> bool: ...

    @abstractmethod
    def advance(self) -> None:
        """Take the next step."""

    @abstractmethod
    def state(self) -> Iterator[tuple[int, NDArray[np.int64]]]:
        """Yield the work that remains, in numbered arrays."""

    @abstractmethod
    def clear(self) -> None:
        """Drop the work that remains."""

    @abstractmethod
    def restore(self, number: int, array: NDArray[np.int64]) -> None:
        """Take on one of the arrays of `state`."""

    def spill(self, new_folder: Callable[[], Path]) -> None:  # noqa: B027 - a listing holds nothing large
        """Move the state to disk."""

    def _collect(self, totals: Any) -> None:
        for (shape, word), (exact, rough) in totals.items():
            biased = word + packed([1 << 15] * self._variables)
            values = [(biased >> 16 * place & 0xFFFF) - (1 << 15) for place in range(self._variables)]
            key = shape >> 32, shape >> 16 & 0xFFFF, shape & 0xFFFF, *values
            series = map(_lifted, exact.tolist(), rough.view(np.float64).tolist())
            self.tally[key] = list(map(add, series, self.tally.get(key, [0] * len(exact))))


def packed(values: Iterable[int]) -> int:
    """Return the word that adds these amounts to the variables."""
    return sum(value << 16 * place for place, value in enumerate(values))


def new_totals() -> Any:
    """Return an empty dictionary for compiled code. A value has a row of words, and one of floats' bits."""
    return Dict.empty(types.UniTuple(types.int64, 2), types.int64[:, ::1])


def _lifted(residue: int, rough: float) -> int:
    value = residue + (round((rough - residue) / 2**64) << 64)
    if abs(rough) > LARGEST or abs(value - rough) > 2**61:
        raise RunError("A count of symmetric objects has outgrown 100 bits, which is the limit: lower n.")
    return value
