"""Pieces: records for one shelf, in order of hash, behind an index. `job` describes a record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.job import HASH_BITS, RESIDUES, SPARE
from tmframe._engine.program import Array, address

ALL_HASHES = 1 << HASH_BITS
Source = tuple[int, int, int]  # a row of `Job.sources`


def index_words(bits: int) -> int:
    """The index is 2^bits + 1 offsets of 32 bits: where the records of each bucket start, and their end."""
    return (1 << bits) // 2 + 1


@dataclass(eq=False, slots=True)
class Piece:
    """A piece in memory. `array` is the index, then `words` words of records, then SPARE more.

    `copy` is where a runner has stored it too, if anywhere.
    """

    array: Array
    bits: int
    records: int
    words: int
    copy: "StoredPiece | None" = None

    @classmethod
    def empty(cls, bits: int, records: int, words: int) -> "Piece":
        array = np.empty(index_words(bits) + words + SPARE, np.int64)
        array[index_words(bits) - 1] = 0
        return cls(array, bits, records, words)

    @classmethod
    def of_record(cls, record: Sequence[int]) -> "Piece":
        piece = cls.empty(0, 1, len(record))
        piece.index[:] = 0, len(record)
        piece.data[:] = record
        return piece

    @property
    def index(self) -> NDArray[np.int32]:
        return self.array.view(np.int32)[: (1 << self.bits) + 1]

    @property
    def data(self) -> Array:
        return self.array[index_words(self.bits) : -SPARE]

    @property
    def source(self) -> Source:
        start = address(self.array)
        return start, start + 8 * index_words(self.bits), HASH_BITS - self.bits


class StoredPiece(Protocol):
    """A piece that a runner keeps somewhere else."""

    @property
    def bits(self) -> int: ...

    @property
    def records(self) -> int: ...

    @property
    def words(self) -> int: ...

    def fetch(self, low: int, high: int) -> tuple[Source, object] | None:
        """Bring in the hashes from `low` to `high` - 1: a source and what keeps it alive, if any."""


def terms_of(piece: Piece, series: int, primes: Array) -> Iterator[tuple[int, int, Array]]:
    """(key, lo, residues[size - lo, prime, series]) for each record of a piece with one-word keys."""
    data, at = piece.data, 0
    while at < len(data):
        header, key = data[at : at + 2].tolist()
        lo, hi = header & 0xFFFF, header >> 16 & 0xFFFF
        lanes = len(primes) if header & RESIDUES else 1
        end = at + 2 + (hi - lo) * lanes * series
        yield key, lo, data[at + 2 : end].reshape(hi - lo, lanes, series) % primes[:, None]
        at = end
