"""Tasks on Dask. A task reads segment files from the run directory and writes one more.

Only the coordinator adds results up, once for each task, so a task that runs twice counts once.
"""

import contextlib
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Result, Task
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import TaskSizes
from tmframe._engine.states.sweep_state import SweepState
from tmframe._errors import InputError, RunError, TmframeError
from tmframe._runs.resources import Resources
from tmframe._runs.runners.threads import Threads
from tmframe._runs.storage.segment_files import FileSegment, new_name
from tmframe._runs.storage.store import Store

try:
    import cloudpickle
    import distributed
except ImportError:
    raise InputError('A cluster needs Dask: run pip install ".[dask]" in the tmframe checkout.') from None

from tmframe._runs.runners.remote import admit, do, pack, release

LOCAL_WORDS = 11_000_000  # times steps: a signature set with fewer is done sooner than it is sent
OWN_THREADS = 4  # by default, at most: small sets have work for no more, and the machine may be shared
RECOUNT_EVERY = 5.0  # seconds between looks at the workers
BACKLOG = 1024  # tasks to show the scheduler, which sizes an adaptive cluster by them
ATTEMPTS = 8  # at one task, each of which Dask gives up after some deaths of workers


@dataclass(eq=False)
class _Sent:
    packed: bytes
    future: Any = None
    attempts: int = 0


class Cluster(Threads):
    """This runner sends large signature sets to Dask workers, and does the small ones on its own threads."""

    def __init__(self, program: Program, schedule: Schedule, store: Store, resources: Resources) -> None:
        super().__init__(program, schedule, store)
        store.threads = resources.threads or min(store.threads, OWN_THREADS)
        self._exit, client = contextlib.ExitStack(), resources.client
        self._client = self._connect(client) if isinstance(client, str) else client
        self._say = resources.say
        self._order = pack(program.plan, resources.plugins)
        self._sent: dict[Task, _Sent] = {}
        self._paused: set[str] = set()
        self._done: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()  # with its future
        self._counted, self._threads = 0.0, -1
        self._recount()
        # A small count may never need the workers, but one that is wrongly set up should fail now.
        for answer in self._client.run(admit, self._order, store.folder, on_error="return").values():
            if isinstance(answer, BaseException) and not isinstance(answer, OSError):  # or it has just died
                self.close()
                raise _explained(answer)

    def run(self, goes_on: Callable[[], bool], patience: float) -> None:
        with contextlib.closing(self):
            super().run(goes_on, patience)

    def _take(self) -> Task | None:
        """First commit what the workers have done."""
        if time.monotonic() - self._counted > RECOUNT_EVERY:
            self._recount()
        for _ in range(self._done.qsize()):
            task, future = self._done.get()
            if result := self._collect(task, future):
                self._schedule.commit(task, result)
        return super()._take()

    def _refill(self, sweep: SweepState) -> None:
        """Send the workers all that can move, up to the backlog."""
        sizes = self.sizes._replace(small=(LOCAL_WORDS, self._sizes()))
        while len(self._sent) < self.depth and (tasks := self._schedule.more_tasks(sizes, sweep=sweep)):
            steps = max(tasks[0].part.stop - tasks[0].part.start, 1)
            if sum(task.words for task in tasks) * steps < LOCAL_WORDS:
                self._ready[sweep.stage].extend(tasks)
            else:
                for task in tasks:
                    self._submit(task)

    def _submit(self, task: Task) -> None:
        stored = [*task.stored, *self._store.on_disk(task.held)]
        remote = replace(task, held=(), sources=b"", stored=stored)
        # Pickled here, so that Dask does not search through it for the keys of other tasks.
        self._sent[task] = _Sent(cloudpickle.dumps(remote))
        self._send(task)

    def _arrived(self, task: Task, future: Any) -> None:
        self._done.put((task, future))
        self._calls.put(None)

    def close(self) -> None:
        with self._exit, contextlib.suppress(Exception):  # the scheduler may be what failed
            self._client.cancel([sent.future for sent in self._sent.values()])
            self._client.run(release, on_error="ignore")

    def _send(self, task: Task) -> None:
        """Each attempt writes a segment file of its own. That of an abandoned one is removed later."""
        sent, path = self._sent[task], self._store.folder / new_name()
        try:
            sent.future = self._client.submit(do, self._order, sent.packed, path, key=f"tmframe-{path.stem}")
        except Exception as error:
            raise _explained(error) from None
        sent.attempts += 1
        sent.future.add_done_callback(partial(self._arrived, task))

    def _collect(self, task: Task, future: Any) -> Result | None:
        if task not in self._sent or self._sent[task].future.key != future.key:  # an abandoned attempt
            return None
        try:
            result: Result = future.result(timeout=1)
        except TimeoutError:
            if future.status == "error" and isinstance(own := future.exception(), TimeoutError):
                raise _explained(own) from None  # the task's own, as from a network disk
            self._done.put((task, future))  # its worker died with the result, and Dask is doing it again
            return None
        except distributed.KilledWorker:  # Dask blames every task that a dead worker had been given
            if self._sent[task].attempts >= ATTEMPTS:
                raise RunError(
                    "Workers keep dying under one task, most likely for want of memory: "
                    "give each more, then resume."
                ) from None
            self._send(task)
            return None
        except (Exception, distributed.CancelledError) as error:
            raise _explained(error) from None
        del self._sent[task]
        stored = (segment for segment in result.outputs.values() if isinstance(segment, FileSegment))
        for segment_file in {segment.segment_file for segment in stored}:
            self._store.adopt(segment_file)
        return result

    def _connect(self, address: str) -> Any:
        try:
            return self._exit.enter_context(distributed.Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}: start one, or correct the address."
            ) from None

    def _recount(self) -> None:
        try:
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
            self._mind_paused(workers)
        except Exception as error:
            raise _explained(error) from None
        threads = sum(worker["nthreads"] for worker in workers.values())
        if threads == 0 and self._threads != 0:
            self._say("The scheduler has no workers; waiting for some.")
        self._counted, self._threads = time.monotonic(), threads
        self.depth = max(3 * threads, BACKLOG)
        self.sizes = TaskSizes(least=1 << 21, most=1 << 22, share=max(threads, 1), coarseness=12)

    def _mind_paused(self, workers: dict[str, Any]) -> None:
        """Report workers that Dask has paused, and hand on the tasks of those that stay so."""
        paused = {address for address, worker in workers.items() if worker["status"] == "paused"}
        if paused - self._paused:
            self._say(
                f"Dask has paused {len(paused)} of {len(workers)} workers for want of memory: "
                "if that lasts, give each a higher --memory-limit or fewer threads."
            )
        stuck, self._paused = paused & self._paused, paused
        if stuck and len(paused) < len(workers):
            keys = {key for keys in self._client.processing(list(stuck)).values() for key in keys}
            for task, sent in self._sent.items():
                if sent.future.key in keys and sent.attempts < ATTEMPTS:
                    sent.future.cancel()
                    self._send(task)


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, TmframeError) or (isinstance(error, OSError) and error.errno and error.filename):
        return error
    return RunError(f"The cluster failed ({type(error).__name__}: {error}): put that right, then resume.")
