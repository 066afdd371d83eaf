"""Where segments are kept: in memory while it lasts, and in the segment files of a folder beyond that."""

import contextlib
import math
import os
import shutil
import time
import weakref
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import cast

from tmframe._engine.encoding.arrays import fresh
from tmframe._engine.encoding.layout import ALL_HASHES
from tmframe._engine.encoding.segments import Segment, StoredSegment
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import TaskSizes
from tmframe._engine.states.sweep_state import SweepState
from tmframe._errors import InputError, RunError
from tmframe._runs import heap, machine
from tmframe._runs.cap import Cap
from tmframe._runs.storage.segment_files import FileSegment, SegmentFile, new_name, write_segment_file
from tmframe._runs.storage.spill import spill_folder

SEGMENT_FILE_BYTES = 1 << 28
RELAX_AFTER = 10.0  # seconds with no shortage, after which the last economy is undone, since all are slow
LONG_PART = 6  # steps, to which parts are first cut when memory is short
LEAST_TASK = 1 << 15  # words, below which smaller tasks save no memory
SMALL = 1 << 17  # bytes of a segment that is spilled last, since every task that reads it pays a file's price
LEAST_ROOM = 24 << 20  # bytes that a cap must leave, for each thread
LITTLE = 1 << 24  # bytes of segments, up to which the system is asked nothing
ROOMY = 0.2  # signature sets are compressed once they fill this share of their room, or any is in files
LARGE = 3 << 27  # bytes, from which a sweep's are compressed in any room, until they fall to a quarter
BESIDE = 20 << 20, 1 / 64  # the bytes, and the share of the room, with which a sweep may begin a row early
SLACK = 0.14  # the share by which the heap may outgrow the segments in it
UNTRIMMED = 960 << 20, 1 / 16  # the resident bytes, and the share of memory, up to which it grows freely
ASK_EVERY = 0.1, 1.0  # seconds between asking the system what it has left: the fewest and the most
FILLING = 4 << 30  # more bytes than a thread can fill in a second
LOOK_EVERY = 0.02  # seconds between looks at the memory in use


class OutOfMemory(RunError):
    pass


class Store:
    """A store keeps a count's segments, and decides how much of the memory they and the tasks may take.

    Attributes:
        cap: the resident size to stay under, if any.
        peak: the most bytes that the signature sets have had, wherever they were.
    """

    def __init__(self, folder: Path | None, cap: int | None, threads: int) -> None:
        self._folder = folder
        self._exit = contextlib.ExitStack()
        self._removals: dict[Path, weakref.finalize[..., SegmentFile]] = {}
        self._looked = self._next_ask = 0.0
        self.threads, self.peak = threads, 0
        self.cap = None if cap is None else Cap(cap)
        self.allocate = self.cap.allocate if self.cap else fresh
        self._roomier: list[tuple[TaskSizes, int]] = []  # the sizes and threads that shortages gave up
        self._relax_at = 0.0
        self._short_at = -1  # the state steps at the last shortage
        self.sizes = TaskSizes(share=8 * threads, many=max(128, 4 * threads))
        self._budget = math.inf  # bytes that the signature sets may have in memory
        if cap is not None:
            heap.return_free_memory()
            room = cap - machine.resident()
            if room < LEAST_ROOM * (threads + 1):
                least = machine.size_in_words(cap - room + LEAST_ROOM * (threads + 1) + (1 << 20))
                raise InputError(f"--memory is too small for {threads} threads: give at least {least}.")
            # Larger tasks read from disk more cheaply, but each takes about eight times its size.
            words = min(room // (8 * 24 * threads), 1 << 23)
            self.sizes = TaskSizes(min(self.sizes.least, words), words, 4 * threads, block=2 * words)
            self._budget = room - 8 * 12 * words * threads  # at least half
            if folder is None:
                self._folder = self._exit.enter_context(spill_folder())  # now, and not hours into the count

    @property
    def folder(self) -> Path:
        assert self._folder is not None, "only a count with a cap or a run directory has one"
        return self._folder

    def has_room_beside(self, sweep: SweepState) -> bool:
        """Say whether a sweep may go on before its turn. What it stores adds to the leader's peak.

        Within a row it stores several times as much, so it is never stopped there.
        """
        return 8 * sweep.words < min(BESIDE[0], BESIDE[1] * self._budget) or not sweep.between_rows

    def adopt(self, segment_file: SegmentFile) -> SegmentFile:
        """Remove the file as soon as nothing refers to it."""
        self._removals[segment_file.path] = weakref.finalize(segment_file, self._remove, segment_file.path)
        self._removals[segment_file.path].atexit = False
        return segment_file

    def on_disk(
        self, segments: Iterable[Segment | StoredSegment], folder: Path | None = None
    ) -> list[FileSegment]:
        """Put segments into files. Those in memory stay there too, and are written at most once."""
        segments = list(segments)
        batch: list[Segment] = []
        size = 0
        for segment in segments:
            if isinstance(segment, Segment) and segment.copy is None:
                batch.append(segment)
                size += segment.array.nbytes
            if batch and (size > SEGMENT_FILE_BYTES or segment is segments[-1]):
                path = (folder or self.folder) / new_name()
                for original, copy in zip(batch, write_segment_file(path, batch), strict=True):
                    original.copy = copy
                self.adopt(copy.segment_file)
                batch, size = [], 0
        copies = [each.copy if isinstance(each, Segment) else each for each in segments]
        stored = cast(list[FileSegment], copies)
        for segment_file in {segment.segment_file for segment in stored}:
            if folder and segment_file.path.parent != folder:
                self._bring(segment_file, folder / segment_file.path.name)
        return stored

    def _bring(self, segment_file: SegmentFile, path: Path) -> None:
        """Put a spilled file into a checkpoint. It keeps its old name too, which a task may be reading."""
        try:
            os.link(segment_file.path, path)
        except OSError:  # another disk
            shutil.copyfile(segment_file.path, path)
        segment_file.path = path
        self.adopt(segment_file)

    def keep_within_memory(self, schedule: Schedule) -> None:
        """Compress where room is short, and spill what is over the cap.

        Raises OutOfMemory before the system would step in.
        """
        now = time.monotonic()
        if now - self._looked < LOOK_EVERY:
            return
        self._looked = now
        sizes = {sweep: 8 * sweep.words for sweep in schedule.sweeps}
        stored, held = sum(sizes.values()), sum(signatures.held for signatures in schedule.sets)
        self.peak = max(self.peak, stored)
        short = stored > min(held, ROOMY * self._budget)
        for sweep, size in sizes.items():
            sweep.compresses = short or size > (LARGE / 4 if sweep.compresses else LARGE)
        if self._roomier and now > self._relax_at and schedule.steps > self._short_at:
            (self.sizes, self.threads), self._relax_at = self._roomier.pop(), now + RELAX_AFTER
        if self.cap is not None:
            self._adjust_budget(schedule, self.cap, held)
            self._spill(schedule, held - self._budget)
        if self.peak > LITTLE:
            self._limit_slack(schedule, held)
        if held > LITTLE and now > self._next_ask:
            free, total = machine.free_memory()
            self._next_ask = now + min(max(free / (FILLING * self.threads), ASK_EVERY[0]), ASK_EVERY[1])
            if self.cap is None:
                self._budget = held + free
            if free < min((256 + 32 * self.threads) << 20, total // 6):
                raise OutOfMemory(out_of_memory(machine.resident()))

    def make_room(self, schedule: Schedule, need: float) -> None:
        """The tasks under way wanted a cap of `need`: spill more, or make them smaller, fewer or shorter.

        Raises OutOfMemory when nothing is left to give up.
        """
        assert self.cap
        schedule.abandon()
        self._relax_at = time.monotonic() + RELAX_AFTER
        held, sizes = sum(signatures.held for signatures in schedule.sets), self.sizes
        if self._budget > 0:
            self._budget = max(min(self._budget, held) - (need - self.cap.size) - self.cap.size / 16, 0)
        elif self.threads > 1 and (len(self._roomier) % 2 or sizes.longest == 1):
            self._roomier.append((sizes, self.threads))
            self.threads //= 2
        elif sizes.longest > 1 or sizes.most > LEAST_TASK:
            self._roomier.append((sizes, self.threads))
            halves = {name: max(getattr(sizes, name) // 2, LEAST_TASK) for name in ("least", "most", "block")}
            longest = min(max(sizes.longest // 2, 1), LONG_PART)
            self.sizes = sizes._replace(many=2 * sizes.many, longest=longest, small=None, **halves)
        elif held < need - self.cap.size or schedule.steps == self._short_at:
            raise OutOfMemory(
                f"This count has outgrown its --memory: one block of signatures now needs a cap of at least "
                f"{machine.size_in_words(need)}, and later ones may need more, so give it twice that."
            )
        self._short_at = schedule.steps
        self._spill(schedule, held - self._budget)

    def close(self) -> None:
        for removal in list(self._removals.values()):
            removal.detach()
        self._exit.close()

    def _remove(self, path: Path) -> None:
        self._removals.pop(path, None)
        with contextlib.suppress(OSError):
            path.unlink()

    @cached_property
    def _trim_above(self) -> float:
        return min(UNTRIMMED[0], UNTRIMMED[1] * machine.free_memory()[1])

    def _limit_slack(self, schedule: Schedule, held: int) -> None:
        """Segments of many sizes leave holes in the heap. Return those whenever they would raise the peak.

        That saves a fifth of the memory, but triples the page faults.
        """
        if (resident := machine.resident()) > self._trim_above:
            _give_back(schedule)
            self._trim_above = max(self._trim_above, machine.resident() + SLACK * held)
        elif self.cap is None and resident < UNTRIMMED[0]:
            heap.use_large_pages()

    def _adjust_budget(self, schedule: Schedule, cap: Cap, held: int) -> None:
        """Leave room for what the workers and the allocator hold besides, and for the tasks under way."""
        ceiling = cap.ceiling - 4 * 8 * self.sizes.most * self.threads
        if machine.resident() > ceiling:
            _give_back(schedule)
            self._budget = min(self._budget, max(0.95 * ceiling - (machine.resident() - held), 0))

    def _spill(self, schedule: Schedule, excess: float) -> None:
        for least in (SMALL, 0):
            for signatures in schedule.waiting() if excess > 0 else ():
                chosen = []
                for number, segment in enumerate(signatures.segments):
                    if excess > 0 and isinstance(segment, Segment) and segment.array.nbytes >= least:
                        chosen.append(number)
                        excess -= segment.array.nbytes
                        signatures.held -= segment.array.nbytes
                spilled = self.on_disk(signatures.segments[number] for number in chosen)
                for number, stored in zip(chosen, spilled, strict=True):
                    signatures.segments[number] = stored


def _give_back(schedule: Schedule) -> None:
    """Return the heap's holes, and the records that have been advanced.

    A set is freed only after its last task, when its targets are as large.
    """
    heap.return_free_memory()
    for signatures in schedule.sets:
        if signatures.done - signatures.released >= ALL_HASHES // 16:
            for segment in signatures.segments:
                if isinstance(segment, Segment):
                    heap.return_pages(*segment.between(signatures.released, signatures.done))
            signatures.released = signatures.done


def out_of_memory(resident: int) -> str:
    return (
        f"Memory is running out, with {machine.size_in_words(resident)} in use: "
        "give --memory a smaller size, so that the rest goes to disk."
    )
