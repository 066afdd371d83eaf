"""Files of segments, written once and read by ranges of hash. docs/run-directory.md has the format."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from tmframe._engine.encoding.arrays import Allocate, Array, address, fresh
from tmframe._engine.encoding.job import SPARE
from tmframe._engine.encoding.layout import HASH_BITS
from tmframe._engine.encoding.segments import SOURCE, Segment, index_words
from tmframe._errors import RunError
from tmframe._files import replacing

PAGE = 4096  # words under one checksum
SUFFIX = ".parcel"


class Damaged(RunError):
    """A stored file is missing, cut short or changed."""

    def __init__(self, path: Path | str, how: str) -> None:
        super().__init__(path, how)

    def __str__(self) -> str:
        return f"{self.args[0]} {self.args[1]}"


@dataclass(eq=False)
class SegmentFile:
    """This stands for one file. Its folder's owner removes it when the last reference to this is gone."""

    path: Path


@dataclass(eq=False, slots=True)
class FileSegment:
    """This segment lies at word `offset` of a file: its index and records, then each page's checksum."""

    segment_file: SegmentFile
    offset: int
    bits: int
    records: int
    words: int
    seed: int
    verified: bool = False

    @property
    def length(self) -> int:
        return index_words(self.bits) + self.words

    def fetch(self, low: int, high: int, allocate: Allocate) -> tuple[bytes, object] | None:
        shift, head = HASH_BITS - self.bits, index_words(self.bits)
        first, last = low >> shift, ((high - 1) >> shift) + 1
        with self._open() as file:
            whole = self.length <= 2 * PAGE
            pages, skipped = self._read(file, first // 2, self.length if whole else last // 2 + 1, allocate)
            index = pages.view(np.int32)[first - 2 * skipped : last + 1 - 2 * skipped].copy()
            start, stop = int(index[0]), int(index[-1])
            if start == stop:
                return None
            if head + stop > skipped + len(pages) - SPARE:
                pages, skipped = self._read(file, head + start, head + stop, allocate)
        # The kernel is given where the whole index and all the records would begin.
        return SOURCE.pack(address(index, -first), address(pages, head - skipped), shift), (index, pages)

    def load(self) -> Segment:
        segment = Segment(self.bits, self.records, self.words)
        with self._open() as file:
            self._read(file, 0, self.length, lambda words: segment.array)
        segment.copy = self
        return segment

    def verify(self) -> NDArray[np.int32]:
        """Check every page, and return the index."""
        with self._open() as file:
            for start in range(0, self.length, 256 * PAGE):
                self._read(file, start, min(start + 256 * PAGE, self.length))
            self.verified = True
            return self._read(file, 0, index_words(self.bits))[0].view(np.int32)[: (1 << self.bits) + 1]

    def _open(self) -> BinaryIO:
        try:
            return open(self.segment_file.path, "rb", buffering=0)
        except FileNotFoundError:
            raise Damaged(self.segment_file.path, "is missing") from None

    def _read(self, file: BinaryIO, start: int, stop: int, allocate: Allocate = fresh) -> tuple[Array, int]:
        """Read and check the pages with the words from `start` to `stop`. Also return where they begin."""
        first, last = start // PAGE, -(-stop // PAGE)
        size = min(last * PAGE, self.length) - first * PAGE
        words, sums = allocate(size + SPARE), np.empty(last - first, np.uint64)
        for at, array in ((first * PAGE, words[:size]), (self.length + first, sums)):
            file.seek(8 * (self.offset + at))
            view = array.data.cast("B")
            while view:
                if not (count := file.readinto(view)):  # type: ignore[attr-defined]
                    raise Damaged(self.segment_file.path, "is cut short")
                view = view[count:]
        if _checksums(words[:size], self.seed + first) != sums.tolist():
            raise Damaged(self.segment_file.path, "fails its checksum")
        return words, first * PAGE


def new_name() -> str:
    return secrets.token_hex(10) + SUFFIX


def write_segment_file(path: Path, segments: Sequence[Segment]) -> list[FileSegment]:
    """Write under another name and rename, so that a task that runs twice leaves one whole file."""
    segment_file, stored, offset = SegmentFile(path), [], 0
    with replacing(path) as file:
        for segment in segments:
            seed = xxh3_64_intdigest(path.name.encode(), offset) >> 16
            words = segment.array[:-SPARE]
            sums = np.array(_checksums(words, seed), np.uint64)
            file.write(words.data)
            file.write(sums.data)
            sizes = segment.bits, segment.records, segment.words
            stored.append(FileSegment(segment_file, offset, *sizes, seed))
            offset += len(words) + len(sums)
    return stored


def _checksums(words: Array, seed: int) -> list[int]:
    view = words.data
    return [xxh3_64_intdigest(view[at : at + PAGE], seed + at // PAGE) for at in range(0, len(view), PAGE)]
