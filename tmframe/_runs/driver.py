"""One count from start to finish: tasks out, results in, and the chores in between."""

import contextlib
import os
import shlex
import signal
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tmframe._engine import native
from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.schedule import Schedule
from tmframe._errors import ModelError, RunError
from tmframe._files import rescue
from tmframe._runs import identity, machine
from tmframe._runs.parcels import Damaged
from tmframe._runs.progress import Forecast, Progress
from tmframe._runs.resources import Resources
from tmframe._runs.store import OutOfMemory, Store, out_of_memory
from tmframe._runs.threads import Threads
from tmframe._series import Series

if TYPE_CHECKING:
    from tmframe._runs.directory import RunDirectory
    from tmframe._runs.feeding import Feeder

CHECKPOINT_EVERY = 600.0  # seconds, by default
CHECKPOINT_SHARE = 0.05  # of the time, that they may then take
REPORT_AFTER, REPORT_EVERY, STATUS_EVERY = 1.0, 0.25, 3.0
ATTEMPTS = 3  # at a count whose files keep getting damaged


class Finished(NamedTuple):
    series: Series
    steps: int
    peak: int  # signatures
    peak_bytes: int


class Stopped(KeyboardInterrupt):
    """A signal ended the count. `args` are the signal's number and what to tell the user."""


def execute(plan: Plan, resources: Resources, mark: str | None = None) -> Finished:
    """`mark` stands in for the fingerprint, which takes a small count of its own."""
    for note in plan.notes:
        resources.say(note)
    native.prepare(plan.kernels, resources.say)
    mark = identity.fingerprint(plan) if mark is None else mark
    try:
        with contextlib.ExitStack() as stack:
            directory = None
            if resources.run_dir is not None:
                from tmframe._runs.directory import RunDirectory

                directory = RunDirectory(Path(resources.run_dir), plan, mark, resources.plugins)
                stack.callback(directory.close)
                plan = directory.plan
            schedule, peak_bytes = _despite_damage(plan, resources, directory, mark)
    except MemoryError:
        raise OutOfMemory(out_of_memory(machine.resident())) from None
    except OSError as error:
        then = (
            "then resume; any checkpoint that was written is safe"
            if resources.run_dir
            else "or set TMPDIR to another disk"
        )
        place = error.filename or resources.run_dir or "the spill folder"
        raise RunError(f"Cannot use {place} ({error.strerror or error}): put that right, {then}.") from None
    sizes = schedule.steps, schedule.peak, peak_bytes
    try:
        return Finished(series_of(plan, schedule, mark), *sizes)
    except ModelError as error:  # a size_step that only large objects belie: the digits are good
        plan.model = replace(plan.model, size_step=1)
        raise ModelError(f"{error} {rescue(series_of(plan, schedule, mark).render())}") from None


def _despite_damage(
    plan: Plan, resources: Resources, directory: "RunDirectory | None", mark: str
) -> tuple[Schedule, int]:
    for attempt in range(1, ATTEMPTS + 1):
        try:
            return _Run(plan, resources, directory, mark).finish()
        except Damaged as damage:
            if directory is None or attempt == ATTEMPTS:
                raise RunError(f"{damage}: check the disk, then run the count again.") from None
            resources.say(f"Damage: {damage}. Going back to a checkpoint.")
    raise AssertionError


def series_of(plan: Plan, schedule: Schedule, mark: str = "") -> Series:
    return Series(
        plan.all_variables,
        plan.columns,
        schedule.totals.rows(),
        plan.limit,
        identity.provenance(plan, mark),
        identity.oeis_record(plan),
    )


class _Run:
    def __init__(self, plan: Plan, resources: Resources, directory: "RunDirectory | None", mark: str) -> None:
        self._plan, self._resources, self._directory, self._mark = plan, resources, directory, mark
        self._program = Program(plan)
        self._threads = resources.threads or machine.usable_cores()
        cap = None if resources.memory is None else machine.parse_size(resources.memory)
        self._store = Store(directory.folder if directory else None, cap, self._threads)
        self._schedule = Schedule(plan)
        self._forecast: Forecast | None = None
        self._signal = 0
        self._whole = True  # false while the schedule changes, when it is unfit for a checkpoint
        self._began = self._checkpointed = self._reported = self._told = time.monotonic()
        self._interval = CHECKPOINT_EVERY
        self._earlier = 0.0  # seconds spent by earlier processes

    def finish(self) -> tuple[Schedule, int]:
        with self._noting_signals(), contextlib.ExitStack() as stack:
            if self._directory:
                stack.callback(self._directory.sweep)
            stack.callback(self._store.close)
            if self._directory:
                self._resume(self._directory)
                if self._schedule.finished:
                    return self._schedule, 0
            runner = self._runner()
            try:
                runner.run(self._goes_on, REPORT_EVERY)
                self._checkpoint()
            except (MemoryError, OSError, RunError) as error:
                if self._whole and self._schedule.finished:
                    self._resources.say(f"The count is done, but its last checkpoint failed: {error}")
                    return self._schedule, self._store.peak
                if self._whole and not isinstance(error, Damaged):
                    with contextlib.suppress(MemoryError, OSError, RunError):  # the one before stays
                        self._checkpoint()
                raise
            if not self._schedule.finished:
                raise Stopped(self._signal, self._how_to_resume())
        return self._schedule, self._store.peak

    def _resume(self, directory: "RunDirectory") -> None:
        room = 0 if self._store.cap or self._resources.client else machine.free_memory()[0] / 2
        self._schedule, self._earlier = directory.restore(self._store, room, self._resources.say)
        if self._schedule.opened and not self._schedule.finished:
            self._resources.say(f"Resuming after {self._schedule.steps:,} state steps.")

    def _runner(self) -> "Threads | Feeder":
        if self._resources.client is None:
            return Threads(self._program, self._schedule, self._store, self._threads, self._changing)
        from tmframe._runs.cluster import Cluster
        from tmframe._runs.feeding import Feeder

        cluster = Cluster(self._resources.client, self._program, self._mark, self._store, self._resources)
        return Feeder(self._schedule, cluster, self._changing)

    def _goes_on(self) -> bool:
        self._chores()
        return not self._signal

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        self._whole = False
        yield
        self._whole = True

    def _chores(self) -> None:
        self._store.keep_within_memory(self._schedule)
        now, resources = time.monotonic(), self._resources
        every = self._interval if resources.checkpoint_every is None else resources.checkpoint_every
        if now - self._checkpointed >= every:
            self._checkpoint()
        if (
            now - self._began > REPORT_AFTER
            and now - self._reported > REPORT_EVERY
            and (resources.watch or self._directory or self._store.cap)
        ):
            if self._forecast is None:
                self._forecast = Forecast(self._plan)
                if shortage := self._store.disk_shortage(self._forecast.stored_bytes):
                    resources.say(shortage)
            self._reported = now
            progress = self._progress()
            if resources.watch:
                resources.watch(progress)
            if self._directory and now - self._told > STATUS_EVERY:
                self._told = now
                self._directory.report(progress._asdict())

    def _progress(self) -> Progress:
        seconds = self._earlier + time.monotonic() - self._began
        if self._forecast and not self._schedule.finished:
            return self._forecast.now(self._schedule, seconds)
        return Progress(
            1 if self._schedule.finished else self._schedule.position, None, self._schedule.steps, seconds
        )

    def _checkpoint(self) -> None:
        began = time.monotonic()
        if self._directory:
            progress = self._progress()
            self._directory.checkpoint(self._schedule, self._store, progress.seconds)
            self._directory.report(progress._asdict())
        self._checkpointed = time.monotonic()
        self._interval = max(CHECKPOINT_EVERY, (self._checkpointed - began) / CHECKPOINT_SHARE)

    def _how_to_resume(self) -> str:
        if self._resources.run_dir is None:
            return "Stopped. With --run-dir, a count can be resumed."
        folder = shlex.quote(os.fspath(self._resources.run_dir))
        return f"Stopped at a checkpoint. To go on: tmframe resume {folder}"

    @contextlib.contextmanager
    def _noting_signals(self) -> Iterator[None]:
        """With files to keep or to clear away, stop between two commits. A second Ctrl-C stops at once."""

        def note(number: int, frame: object) -> None:
            if self._signal and number == signal.SIGINT:
                raise KeyboardInterrupt
            self._signal = number

        wanted = (
            self._directory or self._store.cap
        ) and threading.current_thread() is threading.main_thread()
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup has it
            numbers.append(signal.SIGHUP)
        before = {number: signal.signal(number, note) for number in numbers if wanted}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
