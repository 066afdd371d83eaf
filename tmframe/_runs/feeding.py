"""Which tasks a runner is given next: few enough to save memory, and enough to keep its cores busy."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager

from tmframe._engine.schedule import Schedule
from tmframe._engine.worker import Result, Task
from tmframe._runs.runners import Runner

WHEN_BUSY = 8  # times as large, the least task while every core has one: fewer mean less Python


class Feeder:
    def __init__(
        self, schedule: Schedule, runner: Runner, changing: Callable[[], AbstractContextManager[None]]
    ) -> None:
        """`changing` is entered around each change to the schedule."""
        self._schedule, self._runner, self._changing = schedule, runner, changing
        self._ready: deque[Task] = deque()
        self._pending = 0

    def feed(self) -> None:
        """Shelves are taken in order, except that light ones go ahead.

        Those come in long chains, which no two cores can share, so they are best done on the side.
        """
        ready, depth = self._ready, self._runner.depth
        while self._pending < depth:
            while len(ready) < min(2, depth) and (tasks := self._more_tasks()):
                ready.extend(tasks)
            if not ready:
                return
            self._submit(ready.popleft(), alone=not ready)
        tasks = self._more_tasks(light=True) if ready and depth > 1 else []
        for task in tasks:
            self._submit(task, alone=len(tasks) == 1)

    def next_result(self, timeout: float) -> tuple[Task, Result] | None:
        if not self._pending:
            assert self._schedule.finished
            return None
        done = self._runner.next_result(timeout)
        self._pending -= done is not None
        return done

    def _more_tasks(self, light: bool = False) -> list[Task]:
        sizes = self._runner.sizes
        if not light and self._pending + len(self._ready) >= self._runner.depth // sizes.queued:
            sizes = sizes._replace(least=WHEN_BUSY * sizes.least)
        with self._changing():
            return self._schedule.more_tasks(sizes, light)

    def _submit(self, task: Task, alone: bool) -> None:
        self._pending += 1
        self._runner.submit(task, alone)
