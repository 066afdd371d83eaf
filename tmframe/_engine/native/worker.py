"""A worker: the space of one thread, and the calls of the kernel that do a task in it."""

import ctypes
import secrets
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding import job as fields
from tmframe._engine.encoding.arrays import Allocate, Array, address, aligned, first_byte, fresh
from tmframe._engine.encoding.job import CHUNK, DESTINATIONS, Job, Query, structure
from tmframe._engine.encoding.layout import ALL_HASHES, KEY_WORDS, MAX_SLOTS, MOST_WORDS
from tmframe._engine.encoding.places import END, Part, Phase, Place, Route
from tmframe._engine.encoding.segments import SOURCE, Arena, Segment, StoredSegment, terms_of
from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.sweeps.steps import SiteStep
from tmframe._errors import RunError

ALL_SAMPLED, ONE_IN = 2e7, 5  # after so many state steps, one task in so many gives the watch enough
AMPLE = 1 << 23  # words of terms, that the blocks of most counts never outgrow
PAST = 32 * fields.SPARE  # items that the kernel may touch past the end of an array
MERGE_FINISHED = 8  # more finished records than this are merged by the kernel before Python reads them


class Cancelled(Exception):
    """The run was told to stop while this task was under way."""


@dataclass(eq=False, slots=True)
class Task:
    """A task takes some blocks of one signature set through one part of a row.

    Attributes:
        edges: block i has the hashes from edges[i] to edges[i + 1] - 1.
        held, sources: the signature set's segments in memory, and their sources end to end.
        stored: its other segments.
        words: about how much it will read.
        bits: the most hash bits by which to index what it writes.
        compresses: whether to spend time on making that smaller.
    """

    part: Part
    edges: Sequence[int]
    held: Sequence[Segment]
    sources: bytes
    stored: Sequence[StoredSegment]
    words: int
    bits: int
    compresses: bool = False


@dataclass(eq=False, slots=True)
class Result:
    """A task gives this: a segment for each destination that got records, and the index of a stored one."""

    outputs: Mapping[int, Segment | StoredSegment] = field(default_factory=dict)
    indexes: Mapping[int, NDArray[np.int32]] = field(default_factory=dict)
    finished: list[tuple[int, int, Array]] = field(default_factory=list)
    steps: int = 0
    loaded: int = 0
    discards: Array | None = None


class Worker:
    """A worker owns the memory of one thread, and calls the kernel to do one task after another."""

    def __init__(
        self,
        program: Program,
        stopping: Callable[[], bool] = lambda: False,
        lends: bool = False,
        slack: int = 0,
        allocate: Allocate = fresh,
    ) -> None:
        """With `lends`, the segments of a result are valid only until the next task.

        `slack` is taken off the model's own bound. All large arrays come from `allocate`, and if that
        raises, the worker is of no further use.
        """
        self._fetched, self._lent = Arena(allocate), Arena(allocate) if lends else None
        self._new = allocate
        self._program, self._stopping = program, stopping
        self._primes = np.array(program.plan.primes)
        self._job = structure(Job)()
        self._arrays: dict[str, NDArray[Any]] = {}
        self._steps = 0
        most, sampled = max(KEY_WORDS), fields.MOST_DISCARDS if program.plan.watches_bound else 0
        for name, size, dtype in [
            ("chunk_keys", 3 * CHUNK * most, np.int64),
            ("chunk_polynomials", 3 * CHUNK, np.int64),
            ("limits", CHUNK, np.int16),
            ("notes", 3 * CHUNK, np.int32),
            ("sizes", 2 * CHUNK, np.int16),
            ("pairs", 2 * CHUNK, np.int32),
            ("clipped", 2 * CHUNK, np.int64),
            ("entering", MAX_SLOTS + 4, np.int64),
            ("query", len(Query.__annotations__), np.int64),
            ("bit_planes", fields.MOST_BATCH * 8 * most, np.int8),
            ("stack", fields.SLOT_NOTES * fields.MOST_BATCH * (MAX_SLOTS + 1), np.int8),
            ("letters", CHUNK * (1 + 2 * MAX_SLOTS), np.int8),
            ("discards", sampled * fields.DISCARD_WORDS, np.int64),
            ("totals", 2 * DESTINATIONS, np.int64),
            ("buckets", 0, np.int64),
            ("order", 0, np.int64),
            ("first_buckets", DESTINATIONS, np.int64),
            ("sinks", SOURCE.size * DESTINATIONS, np.uint8),
            ("sources", 0, np.uint8),
            ("edges", 0, np.uint8),
        ]:
            self._allocate(name, size, dtype)
        self._arrays["sizes"][:] = 0
        self._sinks, self._totals = self._arrays["sinks"].data, self._arrays["totals"][:DESTINATIONS]
        self._query = structure(Query).from_buffer(self._arrays["query"])
        self._query.limit, self._query.slack = program.plan.limit, slack
        self._query.letters, self._query.limits = (first_byte(self._arrays[a]) for a in ("letters", "limits"))
        self._size_blocks(1 << 14)
        self._size_values(1 << 18)
        self._size_staging(1 << 17)

    def run(self, task: Task) -> Result:
        low, high = task.edges[0], task.edges[-1]
        self._fetched.clear()
        if self._lent:
            self._lent.clear()
        fetched = [found for each in task.stored if (found := each.fetch(low, high, self._fetched.take))]
        sources = task.sources + b"".join([source for source, _ in fetched])
        self._advance(task.part, task.edges, sources, task.compresses)
        del fetched
        result = Result(steps=self._job.steps, loaded=self._job.loaded)
        if discards := min(self._job.discarded, fields.MOST_DISCARDS):
            sample = self._arrays["discards"][: discards * fields.DISCARD_WORDS]
            result.discards = sample.reshape(discards, -1).copy()
        segments = self._sort(task.bits)
        if finished := segments.pop(fields.FINISHED, None):
            if finished.records > MERGE_FINISHED:
                together = Route(Place(0, 0, END, Phase.ENDED, 0), 0)
                part = Part(task.part.stage, 0, 0, 0, 0, 0, (together,), merges=True)
                self._advance(part, [0, ALL_HASHES], finished.source)
                (finished,) = self._sort(0).values()
            result.finished = list(terms_of(finished, self._job.series, self._primes))
        result.outputs = segments
        return result

    def limits(self, keys: Sequence[int], part: Part, step: SiteStep) -> list[int]:
        """Return the size that the sweep's bound keeps each key below. Tests and benchmarks use this."""
        job, stage = self._job, self._program.stages[part.stage]
        words = stage.sweep.keys.kernel_words(part.width)
        raw = b"".join(key.to_bytes(8 * words, "little") for key in keys)
        self._arrays["chunk_keys"][: len(keys) * words] = np.frombuffer(raw, np.int64)
        self._program.aim(job, part)
        job.action, job.loaded, job.sites = fields.MEASURE, len(keys), stage.sites([step])
        self._call(words)
        return self._arrays["limits"][: len(keys)].tolist()  # type: ignore[no-any-return]

    def _call(self, words: int) -> int:
        loader.kernel(words)(ctypes.addressof(self._job))
        return int(self._job.status)

    def _advance(self, part: Part, edges: Sequence[int], sources: bytes, compresses: bool = False) -> None:
        """Take every block through the part, making room whenever the kernel asks for it."""
        job, stage, blocks = self._job, self._program.stages[part.stage], len(edges) - 1
        self._program.aim(job, part)
        self._totals.fill(0)
        self._write("edges", struct.pack(f"{len(edges)}q", *edges))
        self._write("sources", sources)
        job.source_count = len(sources) // SOURCE.size
        job.action, job.block, job.block_count = fields.ADVANCE, 0, blocks
        if self._program.plan.watches_bound and not self._program.plan.table.margin:
            self._steps += job.steps
            job.watches = self._steps < ALL_SAMPLED or secrets.randbelow(ONE_IN) == 0
        job.steps = job.loaded = job.discarded = job.staging_used = job.staged_count = 0
        job.compresses = compresses
        words = narrow = stage.sweep.keys.kernel_words(part.width) if part.width else 1
        widened = 0
        while job.block < blocks:
            if self._stopping():
                raise Cancelled
            match self._call(words):
                case fields.DONE:
                    job.block_count, words = blocks, narrow
                case fields.NEEDS_WIDER_KEYS:
                    # Only for the one block, unless that happens so often that trying is a waste.
                    widened += words == narrow
                    words = KEY_WORDS[KEY_WORDS.index(words) + 1]
                    if widened < 2 + job.block // 4:
                        job.block_count = job.block + 1
                case fields.FULL_BLOCK:
                    self._size_blocks(self._larger(job.capacity, AMPLE // 32))
                case fields.FULL_VALUES:
                    self._size_values(self._larger(job.values_end - job.values_start, AMPLE))
                case fields.FULL_STAGING:
                    self._size_staging(self._larger(job.staging_end, AMPLE // 2))
                case fields.BOUND_FAILED:
                    assert stage.own_bound is not None
                    raise stage.own_bound.failure(self._query, self._arrays["letters"])

    def _sort(self, most_bits: int) -> dict[int, Segment]:
        new, segments, buckets = self._lent.take if self._lent else self._new, {}, 0
        totals = self._totals.data
        for destination in self._totals.nonzero()[0].tolist():
            records, words = divmod(totals[destination], 1 << 32)
            segment = segments[destination] = Segment(
                min(records.bit_length(), most_bits), records, words, new
            )
            self._sinks[SOURCE.size * destination : SOURCE.size * (destination + 1)] = segment.source
            buckets += 1 << segment.bits
        if segments:
            self._ensure("buckets", buckets)
            self._ensure("order", self._job.staged_count)
            self._job.action = fields.SORT
            self._call(1)
        return segments

    def _write(self, name: str, data: bytes) -> None:
        self._ensure(name, len(data)).data[: len(data)] = data

    def _ensure(self, name: str, size: int) -> NDArray[Any]:
        """Return an array with room for so many items. Whatever it held may be lost."""
        if size + PAST > len(self._arrays[name]):
            self._allocate(name, size + size // 4, self._arrays[name].dtype)
        return self._arrays[name]

    def _allocate(self, name: str, size: int, dtype: Any = np.int64, keep: int = 0) -> None:
        if size > MOST_WORDS:
            raise RunError("One block of signatures has outgrown 16 GB: lower n, or drop a payload.")
        if not keep:
            self._arrays.pop(name, None)  # or both would take memory at once
        array = aligned(size + PAST, dtype, self._new)
        if keep:
            array[:keep] = self._arrays[name][:keep]
        self._arrays[name] = array
        setattr(self._job, name, address(array))

    def _larger(self, size: int, ample: int) -> int:
        """Each array that is outgrown leaves a hole, while fresh pages cost nothing until they are used."""
        return max(2 * size, ample if self._new is fresh else 0)

    def _size_blocks(self, capacity: int) -> None:
        self._job.capacity = capacity
        self._allocate("keys", fields.SPACES * (capacity + 2) * self._program.plan.kernels[-1])
        self._allocate("polynomials", fields.SPACES * (capacity + 2))
        self._allocate("hashes", fields.HASHES_PER_SLOT * capacity, np.int32)

    def _size_values(self, size: int) -> None:
        margin = self._program.longest  # a vector may be read this far from its polynomial
        self._job.values_start, self._job.values_end = margin, margin + size
        self._allocate("values", size + 2 * margin)

    def _size_staging(self, size: int) -> None:
        job = self._job
        job.staging_end = size
        self._allocate("staging", size, keep=job.staging_used)
        self._allocate("staged", size // 3, keep=job.staged_count)  # a record has three words or more
