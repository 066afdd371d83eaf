"""Which tasks a runner is given next: few enough to save memory, and enough to keep its cores busy."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager

from tmframe._engine.front import Front
from tmframe._engine.schedule import Schedule
from tmframe._engine.worker import Result, Task
from tmframe._runs.runners import Runner


class Feeder:
    def __init__(
        self, schedule: Schedule, runner: Runner, changing: Callable[[], AbstractContextManager[None]]
    ) -> None:
        """`changing` is entered around each change to the schedule."""
        self._schedule, self._runner, self._changing = schedule, runner, changing
        self._ready = {front: deque[Task]() for front in schedule.fronts}
        self._pending: dict[Task, bool] = {}  # whether each keeps a core busy for long

    def feed(self) -> None:
        """Shelves are taken in order. Only light ones go ahead, and later sweeps take idle cores.

        Light shelves come in long chains, which no two cores can share, so they are best done on the side.
        """
        runner, able = self._runner, self._schedule.able()
        for first in able[:1]:
            ready = self._ready[first]
            while len(self._pending) < runner.depth and self._find(first, min(2, runner.depth)):
                self._submit(ready.popleft(), alone=not ready)
            if ready and runner.depth > 1:
                tasks = self._more_tasks(first, light=True)
                for task in tasks:
                    self._submit(task, alone=len(tasks) == 1)
        for front in able[1:]:
            while sum(self._pending.values()) < runner.cores - 1 and self._find(front, 1):
                self._submit(self._ready[front].popleft(), alone=False, long=True)

    def next_result(self, timeout: float) -> tuple[Task, Result] | None:
        done = self._runner.next_result(timeout) if self._pending else None
        if done:
            del self._pending[done[0]]
        return done

    def _find(self, front: Front, wanted: int) -> bool:
        """Try to have so many of its tasks ready. Says whether any is."""
        ready = self._ready[front]
        while len(ready) < wanted and (tasks := self._more_tasks(front)):
            ready.extend(tasks)
        return bool(ready)

    def _more_tasks(self, front: Front, light: bool = False) -> list[Task]:
        with self._changing():
            return front.more_tasks(self._runner.sizes, light)

    def _submit(self, task: Task, alone: bool, long: bool = False) -> None:
        self._pending[task] = long or task.words > self._runner.sizes.least // 2
        self._runner.submit(task, alone)
