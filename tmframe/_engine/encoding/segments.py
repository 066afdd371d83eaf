"""Segments: records for one signature set, in order of hash, behind an index. `layout` describes a record."""

import struct
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding.arrays import Allocate, Array, address, first_byte, fresh
from tmframe._engine.encoding.job import SPARE
from tmframe._engine.encoding.layout import HASH_BITS, read_header

SOURCE = struct.Struct("3q")  # a `job.Source`


def index_words(bits: int) -> int:
    """The index is 2^bits + 1 offsets of 32 bits: where the records of each bucket start, and their end."""
    return (1 << bits) // 2 + 1


class Arena:
    """An arena lends arrays that live for one task. Using the same pages again saves faulting them in."""

    def __init__(self, allocate: Allocate) -> None:
        self._allocate, self._space, self._used = allocate, fresh(0), 0

    def take(self, words: int) -> Array:
        self._used += words
        if self._used > len(self._space):
            return self._allocate(words)
        return self._space[self._used - words : self._used]

    def clear(self) -> None:
        if self._used > len(self._space):
            del self._space  # or both would take memory at once
            self._space = self._allocate(self._used + self._used // 8)
        self._used = 0


class Segment:
    """A segment holds some records of one signature set, sorted by hash. This one is in memory.

    Attributes:
        array: the index, then `words` words of records, then SPARE more.
        source: its addresses, as the kernel reads them.
        copy: where a runner has stored it too, if anywhere.
    """

    __slots__ = ("array", "bits", "copy", "records", "source", "words")

    def __init__(self, bits: int, records: int, words: int, allocate: Allocate = fresh) -> None:
        head = index_words(bits)
        array = allocate(head + words + SPARE)
        array[head - 1] = 0
        self.array, self.bits, self.records, self.words = array, bits, records, words
        start = first_byte(array)
        self.source = SOURCE.pack(address(array, 0, start), address(array, head, start), HASH_BITS - bits)
        self.copy: StoredSegment | None = None

    @classmethod
    def of_records(cls, records: Sequence[Sequence[int]]) -> "Segment":
        words = [word for record in records for word in record]
        segment = cls(0, len(records), len(words))
        segment.index[:] = 0, len(words)
        segment.data[:] = words
        return segment

    @property
    def index(self) -> NDArray[np.int32]:
        return np.frombuffer(self.array, np.int32, (1 << self.bits) + 1)

    @property
    def data(self) -> Array:
        return self.array[index_words(self.bits) : -SPARE]

    def between(self, low: int, high: int) -> tuple[int, int]:
        """Return the addresses at which the buckets of two hashes start."""
        start, shift = first_byte(self.data), HASH_BITS - self.bits
        return start + 8 * int(self.index[low >> shift]), start + 8 * int(self.index[high >> shift])


class StoredSegment(Protocol):
    """A segment that a runner keeps somewhere else."""

    bits: int
    records: int
    words: int

    def fetch(self, low: int, high: int, allocate: Allocate) -> tuple[bytes, object] | None:
        """Bring in the hashes from `low` to `high` - 1: a source and what keeps it alive, if any."""


def terms_of(segment: Segment, series: int, primes: Array) -> Iterator[tuple[int, int, Array]]:
    """Yield (key, lo, residues[size - lo, prime, series]) for each record, whose key must be one word."""
    data, at = segment.data, 0
    while at < len(data):
        header, key = data[at : at + 2].tolist()
        lo, hi, residues = read_header(header)
        copies = len(primes) if residues else 1
        end = at + 2 + (hi - lo) * copies * series
        yield key, lo, data[at + 2 : end].reshape(hi - lo, copies, series) % primes[:, None]
        at = end
