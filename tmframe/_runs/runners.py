"""Runners do tasks and hand back results, in any order. This one uses threads of this process."""

import math
import queue
import threading
from typing import NamedTuple, Protocol

from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.schedule import Schedule
from tmframe._engine.shelves import TaskSizes
from tmframe._engine.worker import Result, Task, Worker

SMALL_TASK = 1 << 13  # words


class Runner(Protocol):
    sizes: TaskSizes
    depth: int  # how many tasks to keep in its hands

    def submit(self, task: Task, alone: bool) -> None:
        """Start a task. `alone` says that others wait for it, so the caller may as well do a small one."""

    def next_result(self, timeout: float) -> tuple[Task, Result] | None: ...

    def close(self) -> None:
        """Abandon the tasks under way."""


class Threads:
    """With one thread, or one small task, the caller does the work itself."""

    def __init__(self, program: Program, threads: int, sizes: TaskSizes) -> None:
        self.sizes = sizes
        self.depth = sizes.queued * threads if threads > 1 else 1
        self._program, self._count = program, threads
        self._own = Worker(program)
        self._threads: list[threading.Thread] = []
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[Task, Result | BaseException]] = queue.SimpleQueue()
        self._closed = threading.Event()

    def submit(self, task: Task, alone: bool) -> None:
        if self._count == 1 or (task.words <= SMALL_TASK and (alone or not self._threads)):
            self._results.put((task, self._own.run(task)))
            return
        if len(self._threads) < self._count:
            self._threads.append(threading.Thread(target=self._work, name="tmframe-worker", daemon=True))
            self._threads[-1].start()
        self._tasks.put(task)

    def next_result(self, timeout: float) -> tuple[Task, Result] | None:
        try:
            task, result = self._results.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(result, BaseException):
            raise result
        return task, result

    def close(self) -> None:
        self._closed.set()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _work(self) -> None:
        worker = None
        while (task := self._tasks.get()) and not self._closed.is_set():
            try:
                worker = worker or Worker(self._program, self._closed.is_set)
                self._results.put((task, worker.run(task)))
            except BaseException as error:
                self._results.put((task, error))
            del task  # so that its shelf can be freed while this thread waits


class Mark(NamedTuple):
    """One shelf of a small count: where it was, and the steps so far and the words stored once it moved."""

    stage: int
    position: float
    steps: int
    words: int


def run_small(plan: Plan, most_steps: float = math.inf) -> tuple[Schedule, list[Mark]]:
    """Do a small count here and now, or leave it unfinished after `most_steps`."""
    schedule, worker, marks = Schedule(plan), Worker(Program(plan)), []
    while schedule.steps <= most_steps and (tasks := schedule.more_tasks(TaskSizes())):
        stage, position = schedule.stage, schedule.position
        for task in tasks:
            schedule.commit(task, worker.run(task))
        marks.append(Mark(stage, position, schedule.steps, schedule.words))
    return schedule, marks
