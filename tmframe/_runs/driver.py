"""One count from start to finish: tasks out, results in, and the chores in between."""

import contextlib
import errno
import gc
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._errors import ModelError, RunError, TmframeError
from tmframe._files import rescue
from tmframe._runs import identity, machine
from tmframe._runs.cap import Shortage
from tmframe._runs.display import Progress
from tmframe._runs.forecast.needs import checkpoint_wait, shortage
from tmframe._runs.forecast.progress import Forecast
from tmframe._runs.resources import Resources
from tmframe._runs.runners.threads import Threads
from tmframe._runs.stopping import Signals, Stopped, how_to_resume
from tmframe._runs.storage.directory import RunDirectory
from tmframe._runs.storage.segment_files import Damaged
from tmframe._runs.storage.store import OutOfMemory, Store, out_of_memory
from tmframe._runs.watch import Watch
from tmframe._series import Series

if TYPE_CHECKING:
    from tmframe._runs.runners.cluster import Cluster

Opener = Callable[[Path], RunDirectory]
WORTH_KEEPING = 10.0  # seconds of counting before the first checkpoint, however long the pilots took
CHECKPOINT_SHARE = 0.05  # of the time, that checkpoints may then take
REPORT_AFTER, REPORT_EVERY, STATUS_EVERY = 1.0, 0.25, 3.0
ATTEMPTS = 3  # at a count whose files keep getting damaged


class Finished(NamedTuple):
    series: Series
    steps: int
    peak: int  # signatures
    peak_bytes: int


def execute(plan: Plan, resources: Resources, fingerprint: str | None = None) -> Finished:
    """Run a plan to its series. A `fingerprint` that is given spares the small count that makes one."""
    for note in plan.notes:
        resources.say(note)
    loader.prepare(plan.kernels, resources.say)
    fingerprint = identity.fingerprint(plan) if fingerprint is None else fingerprint
    with explaining(resources), contextlib.ExitStack() as stack:

        def open_directory(path: Path) -> RunDirectory:
            directory = RunDirectory(path, plan, fingerprint, resources.plugins)
            return stack.enter_context(contextlib.closing(directory))

        schedule, peak_bytes = _despite_damage(plan, resources, open_directory)
        plan = schedule.plan
    sizes = schedule.steps, schedule.peak, peak_bytes
    try:
        return Finished(series_of(plan, schedule, fingerprint), *sizes)
    except ModelError as error:  # a size_step that only large objects belie: the digits are good
        plan.model = replace(plan.model, size_step=1)
        raise ModelError(f"{error} {rescue(series_of(plan, schedule, fingerprint).render())}") from None


@contextlib.contextmanager
def explaining(resources: Resources) -> Iterator[None]:
    """Turn a want of memory or a failure of the disk into advice."""
    try:
        yield
    except MemoryError:
        raise OutOfMemory(out_of_memory(machine.resident())) from None
    except OSError as error:
        resuming = "then resume; any checkpoint that was written is safe"
        then = resuming if resources.run_dir else "or set TMPDIR to another disk"
        place = error.filename or resources.run_dir or "the spill folder"
        raise RunError(f"Cannot use {place} ({error.strerror or error}): put that right, {then}.") from None


def _despite_damage(plan: Plan, resources: Resources, opener: Opener) -> tuple[Schedule, int]:
    directory = opener(resources.folder) if resources.folder else None
    for attempt in range(1, ATTEMPTS + 1):
        run = _Run(directory.plan if directory else plan, resources, directory, opener)
        try:
            return run.finish()
        except Damaged as damage:
            if (directory := run.directory) is None or attempt == ATTEMPTS:
                raise RunError(f"{damage}: check the disk, then run the count again.") from None
            resources.say(f"Damage: {damage}. Going back to a checkpoint.")
    raise AssertionError


def series_of(plan: Plan, schedule: Schedule, fingerprint: str = "") -> Series:
    limit, rows = plan.domain.complete_to(plan.limit), schedule.totals.rows()
    facts = identity.provenance(plan, fingerprint), identity.oeis_record(plan)
    return Series(plan.all_variables, plan.columns, rows, limit, *facts)


class _Run:
    def __init__(
        self, plan: Plan, resources: Resources, directory: RunDirectory | None, opener: Opener
    ) -> None:
        self._plan, self._resources, self._open = plan, resources, opener
        self.directory, self._exit = directory, contextlib.ExitStack()
        self._program = Program(plan)
        threads = resources.threads or machine.usable_cores()
        cap = None if resources.memory is None else machine.parse_size(resources.memory)
        self._store = Store(directory.folder if directory and resources.run_dir else None, cap, threads)
        self._schedule, self._watch = Schedule(plan), Watch(self._program)
        self._forecast: Forecast | None = None
        self._signals = Signals()
        self._began = self._checkpointed = self._reported = self._told = time.monotonic()
        self._interval = max(checkpoint_wait(0) - (self._began - resources.began), WORTH_KEEPING)
        self._unsaved = False  # whether the last attempt to save itself failed
        self._earlier = 0.0  # seconds spent by earlier processes

    def finish(self) -> tuple[Schedule, int]:
        with self._exit:
            if self.directory or self._store.cap:
                self._exit.enter_context(self._signals.noted())
            self._exit.callback(lambda: self.directory.tidy() if self.directory else None)
            self._exit.callback(self._store.close)
            if self.directory:
                self._resume(self.directory)
                if self._schedule.finished:
                    return self._schedule, 0
            try:
                self._count()
                self._checkpoint()
            except (MemoryError, OSError, RunError) as error:
                if self._schedule.whole and self._schedule.finished:
                    self._resources.say(f"The count is done, but its last checkpoint failed: {error}")
                    return self._schedule, self._store.peak
                if self._schedule.whole and not isinstance(error, Damaged):
                    with contextlib.suppress(MemoryError, OSError, RunError):  # the one before stays
                        self._checkpoint(due=isinstance(error, OutOfMemory))
                        if isinstance(error, OutOfMemory) and self.directory and not self._unsaved:
                            error.args = (f"{error} {self._how_to_resume()}",)
                raise
            if not self._schedule.finished:
                raise Stopped(self._signals.number, self._how_to_resume())
        return self._schedule, self._store.peak

    def _count(self) -> None:
        while True:
            try:
                return self._runner().run(self._goes_on, REPORT_EVERY)
            except Shortage as refusal:
                (need,) = refusal.args
            gc.collect()  # the workers, which the error's frames refer to
            self._store.make_room(self._schedule, need)

    def _resume(self, directory: RunDirectory) -> None:
        room = 0 if self._store.cap or self._resources.client else machine.free_memory()[0] / 2
        self._schedule, self._earlier = directory.restore(self._store, room, self._resources.say)
        if self._schedule.begun and not self._schedule.finished:
            self._resources.say(f"Resuming after {self._schedule.steps:,} state steps.")

    def _runner(self) -> "Threads | Cluster":
        if self._resources.client is None:
            return Threads(self._program, self._schedule, self._store)
        from tmframe._runs.runners.cluster import Cluster

        return Cluster(self._program, self._schedule, self._store, self._resources)

    def _goes_on(self) -> bool:
        self._chores()
        return not self._signals.number

    def _chores(self) -> None:
        self._store.keep_within_memory(self._schedule)
        self._watch.take_turn(self._schedule)
        now, resources = time.monotonic(), self._resources
        every = self._interval if resources.checkpoint_every is None else resources.checkpoint_every
        if now - self._checkpointed >= every:
            self._checkpoint(due=True)
        due = now - self._began > REPORT_AFTER and now - self._reported > REPORT_EVERY
        if due and (resources.show or self.directory or self._store.cap):
            if self._forecast is None:
                self._forecast = Forecast(self._plan, self._store.allocate)
                work, seconds = self._forecast.work, self._forecast.seconds / self._store.threads
                if work and (warning := shortage(work, seconds, resources)):
                    resources.say(warning)
            self._reported = now
            progress = self._progress()
            if resources.show:
                resources.show(progress)
            if self.directory and now - self._told > STATUS_EVERY:
                self._told = now
                self.directory.report(progress._asdict())

    def _progress(self) -> Progress:
        seconds = self._earlier + time.monotonic() - self._began
        if self._forecast and not self._schedule.finished:
            return self._forecast.now(self._schedule, seconds)
        return Progress(self._schedule.position, None, self._schedule.steps, seconds)

    def _checkpoint(self, due: bool = False) -> None:
        self._watch.take_turn(self._schedule, now=True)  # so that no checkpoint skips the watch
        began = time.monotonic()
        if self._resources.run_dir:
            self._write_checkpoint()
        elif self._resources.kept and (due or self.directory):
            self._save_itself(self._resources.kept)
        self._checkpointed = time.monotonic()
        age = self._earlier + self._checkpointed - self._began
        self._interval = max(checkpoint_wait(age), (self._checkpointed - began) / CHECKPOINT_SHARE)

    def _write_checkpoint(self) -> None:
        assert self.directory
        progress = self._progress()
        self.directory.checkpoint(self._schedule, self._store, progress.seconds)
        self.directory.report(progress._asdict())

    def _save_itself(self, path: Path) -> None:
        """Nobody asked for this checkpoint, so it neither fills the disk nor ends the count by failing."""
        first = self.directory is None
        try:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            if 8 * self._schedule.words > machine.free_disk(path) / 2:
                raise OSError(errno.ENOSPC, "it would take over half of the free space")
            if first:
                self.directory = self._open(path)
                self._exit.enter_context(self._signals.noted())
                self._resources.say(
                    f"Saving this count in {path}. If it stops, the same command takes it up."
                )
            self._write_checkpoint()
            self._unsaved = False
        except Damaged:
            raise
        except (OSError, TmframeError) as error:
            if not self._unsaved:
                self._resources.say(f"Cannot save this count in {path.parent} for now: {error}")
            self._unsaved = True

    def _how_to_resume(self) -> str:
        return how_to_resume(self._resources, self.directory.path if self.directory else None)
