"""Signature sets: the signatures that wait at one place of one strip, and how they split into tasks."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import add, sub
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding import places
from tmframe._engine.encoding.arrays import Array
from tmframe._engine.encoding.layout import ALL_HASHES, HASH_BITS
from tmframe._engine.encoding.places import Part
from tmframe._engine.encoding.segments import Segment, StoredSegment
from tmframe._engine.native.worker import Task

SHORT_PART = 3  # steps; a longer part does more work for each word
LARGEST_TASK = 1 << 25  # words


class TaskSizes(NamedTuple):
    """A signature set is split into `share` tasks, unless they would have under `least` or over `most` words.

    Each task writes segments that every block of the next set reads from. So there are at most `many`,
    unless they would outgrow LARGEST_TASK.
    """

    least: int = 1 << 17
    most: int = 1 << 19  # larger tasks lose as much in the cache as they spare Python
    share: int = 16
    many: int = 512
    coarseness: int = 1  # larger blocks mean fewer parts, which pays when every part goes through files
    block: int = LARGEST_TASK  # words that the largest block of a large signature set may have
    taper: int = 0  # times that the last of several tasks is halved
    longest: int = places.END  # steps in a part; within a long one, even a small block can grow large
    small: tuple[int, "TaskSizes"] | None = None  # these sizes serve if words times steps are so few


@dataclass(eq=False)
class SignatureSet:
    """A signature set holds the signatures that wait at one place, in segments.

    Attributes:
        stop: the step where its next part ends. Hashes are of what that part leaves alone.
        merged: whether mirror images have been merged since the last row ended.
        done: the hashes below this have been advanced, and their targets are in other sets.
    """

    stop: int
    merged: bool = True
    done: int = 0
    segments: list[Segment | StoredSegment] = field(default_factory=list)
    records: int = 0
    words: int = 0
    held: int = 0  # bytes of the segments in memory
    released: int = 0  # the hashes below this may be gone from memory
    _indexes: dict[int, Array] = field(default_factory=dict)  # the sum of the segments' indexes, by bits

    def add(self, segment: Segment | StoredSegment, index: NDArray[np.int32] | None = None) -> None:
        """A stored segment comes with its `index`."""
        self.segments.append(segment)
        self.records += segment.records
        self.words += segment.words
        if isinstance(segment, Segment):
            self.held += segment.array.nbytes
            index = segment.index if segment.words > places.FEW_WORDS else None
        if index is not None:
            if segment.bits in self._indexes:
                self._indexes[segment.bits] += index
            else:
                self._indexes[segment.bits] = index.astype(np.int64)

    @property
    def weight(self) -> int:
        """Its signatures, with those that hold very many terms counted as several."""
        return max(self.records, self.words // 6)

    def blocks(self, whole: bool) -> tuple[list[int], list[int]]:
        """Return the edges of the blocks still to do, and about how many words lie below each edge."""
        if whole or self.weight <= places.BLOCK or not self._indexes:
            return [self.done, ALL_HASHES], [0, self.words]
        # Go by the segments that hold most. Edges then fall between their buckets, which are read but once.
        known = 0
        for bits in sorted(self._indexes, reverse=True):
            known += int(self._indexes[bits][-1])
            if 2 * known >= self.words:
                break
        below = reduce(add, (each[:: 1 << own - bits] for own, each in self._indexes.items() if own >= bits))
        first = self.done >> HASH_BITS - bits
        goals = np.arange(below[first], known, max(known * places.BLOCK // self.weight, 1))[1:]
        cuts = sorted({first, *below.searchsorted(goals).tolist(), 1 << bits})
        edges = [self.done, *(cut << HASH_BITS - bits for cut in cuts[1:])]
        return edges, [words * self.words // known for words in below[cuts].tolist()]

    def crowding(self, below: list[int], whole: bool, sizes: TaskSizes) -> float:
        """Return its largest block, as a share of the most that one should have.

        A few patterns hold far more than the rest. Shorter parts would make every signature pay for
        those, so they may be as large as lets the threads still share the signature set.
        """
        words_each = self.words / self.weight
        most = (2 * places.SMALL if whole else places.LARGEST_BLOCK * sizes.coarseness) * words_each
        largest: int = max(map(sub, below[1:], below))
        return largest / max(most, min(self.words / (2 * sizes.share), sizes.block))

    def tasks(
        self, part: Part, edges: list[int], below: list[int], sizes: TaskSizes, compresses: bool
    ) -> list[Task]:
        if sizes.small and self.words * max(part.stop - part.start, 1) < sizes.small[0]:
            sizes = sizes.small[1]
        least = sizes.least // max((part.stop - part.start) // SHORT_PART, 1)
        size = min(max(self.words // sizes.share, least), sizes.most)
        size = max(size, min(self.words // sizes.many, LARGEST_TASK))
        cuts = [0, len(edges) - 1]
        if below[-1] - below[0] > size:
            left = [*range(size, below[-1] - below[0], size), *(size >> k + 1 for k in range(sizes.taper))]
            cuts = sorted({*cuts, *(bisect_left(below, below[-1] - words) for words in left)})
        held = [segment for segment in self.segments if isinstance(segment, Segment)]
        stored = [segment for segment in self.segments if not isinstance(segment, Segment)]
        sources = b"".join([segment.source for segment in held])
        bits = min(max(12, (self.weight // 500).bit_length()), HASH_BITS)
        return [
            Task(part, edges[a : b + 1], held, sources, stored, below[b] - below[a], bits, compresses)
            for a, b in pairwise(cuts)
        ]
