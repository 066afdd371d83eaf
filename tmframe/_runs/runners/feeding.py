"""The runner on a cluster: it sends few enough tasks to save memory, and enough to keep the cores busy."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, closing

from tmframe._engine.native.worker import Task
from tmframe._engine.states.schedule import Schedule
from tmframe._runs.runners.cluster import Cluster


class Feeder:
    def __init__(
        self, schedule: Schedule, cluster: Cluster, changing: Callable[[], AbstractContextManager[None]]
    ) -> None:
        """`changing` is entered around each change to the schedule."""
        self._schedule, self._cluster, self._changing = schedule, cluster, changing
        self._ready: deque[Task] = deque()
        self._pending = 0

    def run(self, goes_on: Callable[[], bool], patience: float) -> None:
        """Count until done, or until `goes_on` says no. It is asked at least every `patience` seconds."""
        with closing(self._cluster):
            while goes_on() and not self._schedule.finished:
                self._feed()
                self._commit_next(patience)

    def _feed(self) -> None:
        ready = self._ready
        while self._pending < self._cluster.depth:
            while len(ready) < 2 and (tasks := self._more_tasks()):
                ready.extend(tasks)
            if not ready:
                return
            self._submit(ready.popleft())
        for task in self._more_tasks(light=True) if ready else []:
            self._submit(task)

    def _commit_next(self, timeout: float) -> None:
        assert self._pending or self._schedule.finished
        if self._pending and (done := self._cluster.next_result(timeout)):
            self._pending -= 1
            with self._changing():
                self._schedule.commit(*done)

    def _more_tasks(self, light: bool = False) -> list[Task]:
        with self._changing():
            return self._schedule.more_tasks(self._cluster.sizes, light)

    def _submit(self, task: Task) -> None:
        self._pending += 1
        self._cluster.submit(task)
