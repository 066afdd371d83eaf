"""The runner on one machine: threads take turns at the schedule, each to commit a task and take the next.

A thread that only handed tasks out would compete with them for the cores and for Python's lock.
"""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable

from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Cancelled, Result, Task, Worker
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import LARGEST_TASK, TaskSizes
from tmframe._engine.states.sweep_state import SweepState
from tmframe._runs.storage.store import Store

SMALL_TASK = 1 << 13  # words; a count with no larger task is mostly Python, so it stays on one thread
LARGE_TASK = 1 << 16  # words; threads that share smaller tasks wait for Python's lock
TAPER = 3  # halvings of a signature set's last task, so that the threads that share it finish together


class Threads:
    """This runner uses threads. The caller is one of them, and the others start as there is work."""

    def __init__(self, program: Program, schedule: Schedule, store: Store) -> None:
        self._program, self._schedule, self._store = program, schedule, store
        self._turn = threading.Lock()  # guards the schedule, the store's choices and the next five
        self._ready = [deque[Task]() for _ in schedule.sweeps]
        self._busy = [0 for _ in schedule.sweeps]  # threads
        self._beside: list[SweepState] = []  # the later sweeps that may go on
        self._helpers: list[threading.Thread] = []
        self._over = False
        self._calls: queue.SimpleQueue[None] = queue.SimpleQueue()  # each wakes one idle thread
        self._closed = threading.Event()
        self._errors: list[BaseException] = []

    def run(self, goes_on: Callable[[], bool], patience: float) -> None:
        """Count until done, or until `goes_on` says no. Tasks under way are then abandoned.

        It is asked in the caller's thread with the schedule at rest: after each of that thread's tasks,
        and every `patience` seconds while it has none.
        """
        try:
            self._work(goes_on, patience)
        finally:
            for helper in self._helpers:
                helper.join()
        if self._errors:
            raise self._errors[0]

    def _help(self) -> None:
        def goes_on() -> bool:
            self._store.keep_within_memory(self._schedule)
            return True

        try:
            self._work(goes_on, None)
        except BaseException as error:
            self._errors.append(error)

    def _work(self, goes_on: Callable[[], bool], patience: float | None) -> None:
        """The first thread to leave, for any reason, ends the work of all."""
        try:
            worker = Worker(self._program, self._closed.is_set, allocate=self._store.allocate)
            done: list[tuple[Task, Result]] = []
            while True:
                with self._turn:
                    if self._over:
                        return
                    self._over = True  # so that nobody meets what a failure here leaves behind
                    if done:
                        self._busy[done[0][0].part.stage] -= 1
                        self._schedule.commit(*done.pop())
                    if not goes_on():
                        return
                    task = self._take()
                    self._over = self._schedule.finished
                    if self._over:
                        return
                if task:
                    done.append((task, worker.run(task)))
                    del task  # so that its signature set is freed with the commit
                else:
                    with contextlib.suppress(queue.Empty):
                        self._calls.get(timeout=patience)
        except Cancelled:
            return
        finally:
            self._close()

    def _sizes(self) -> TaskSizes:
        """While the other threads have work, fewer tasks mean fewer segments and less Python."""
        sizes, shared = self._store.sizes, not self._beside and sum(self._busy) < self._store.threads - 1
        return sizes._replace(taper=TAPER) if shared else sizes._replace(least=LARGEST_TASK)

    def _refill(self, sweep: SweepState) -> None:
        """Get the next set's tasks. While some are ready, only a very small set is put before them."""
        ready = self._ready[sweep.stage]
        light = bool(ready)
        if not light or (self._busy[sweep.stage] and not self._beside):
            tasks = self._schedule.more_tasks(self._store.sizes if light else self._sizes(), light, sweep)
            ready.extendleft(reversed(tasks))

    def _take(self) -> Task | None:
        """Take the leader's next task, or a later sweep's if that one is small and has a thread at hand."""
        leader = self._schedule.leader
        later = self._schedule.sweeps[leader.stage + 1 :] if self._helpers else []
        self._beside = [sweep for sweep in later if not sweep.finished and self._store.has_room_beside(sweep)]
        self._refill(leader)
        if leader is not self._schedule.leader:  # its last sets were empty
            return self._take()
        ready = self._ready[leader.stage]
        if not ready or (self._busy[leader.stage] and ready[0].words < LARGE_TASK):
            for sweep in self._beside:
                self._refill(sweep)
                if self._ready[sweep.stage]:
                    return self._begin(self._ready[sweep.stage].popleft())
        return self._begin(ready.popleft()) if ready else None

    def _begin(self, task: Task) -> Task:
        """Whoever gets a task has one more thread look for another."""
        self._busy[task.part.stage] += 1
        busy = sum(self._busy)
        if busy <= len(self._helpers):
            if self._calls.empty():
                self._calls.put(None)
        elif busy < self._store.threads and task.words > SMALL_TASK:
            helper = threading.Thread(target=self._help, name="tmframe-worker", daemon=True)
            helper.start()
            self._helpers.append(helper)
        return task

    def _close(self) -> None:
        self._closed.set()
        with self._turn:
            self._over = True
        for _ in range(len(self._helpers) + 1):
            self._calls.put(None)
