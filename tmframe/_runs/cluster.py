"""The Dask runner. A task reads parcels from the run directory and writes one more, under a fixed name.

Only the coordinator adds results up, once for each task, so a task that runs twice counts once.
"""

import contextlib
import hashlib
import marshal
import queue
import sys
import sysconfig
import threading
import time
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tmframe._engine.pieces import Piece
from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.shelves import TaskSizes
from tmframe._engine.worker import Result, Task, Worker
from tmframe._errors import InputError, RunError, TmframeError
from tmframe._runs import identity
from tmframe._runs.parcels import FilePiece, new_name, write_parcel
from tmframe._runs.store import Store

try:
    import cloudpickle
    import distributed
except ImportError:
    raise InputError('A cluster needs Dask: run pip install ".[dask]" in the tmframe checkout.') from None

if TYPE_CHECKING:
    from tmframe._runs.driver import Resources

LOCAL_WORDS = 1_000_000  # a smaller task is done sooner than it is sent
RECOUNT_EVERY = 5.0  # seconds between looks at how many workers there are
_local = threading.local()


class Cluster:
    def __init__(
        self, client: Any, program: Program, mark: str, store: Store, resources: "Resources"
    ) -> None:
        self._exit = contextlib.ExitStack()
        self._client = self._connect(client) if isinstance(client, str) else client
        self._store, self._say = store, resources.say
        self._own = Worker(program)
        self._order = _pack(program.plan, mark, resources.plugins)
        self._futures: dict[Task, Any] = {}
        self._done: queue.SimpleQueue[tuple[Task, Result | None]] = queue.SimpleQueue()
        self._counted, self._threads = 0.0, -1
        self._recount()
        # A small count may never need the workers, but one that is wrongly set up should fail now.
        for answer in self._client.run(_admit, self._order, store.folder, on_error="return").values():
            if isinstance(answer, BaseException):
                self.close()
                raise _explained(answer)

    def submit(self, task: Task, alone: bool) -> None:
        if task.words < LOCAL_WORDS:
            self._done.put((task, self._own.run(task)))
            return
        stored = [*task.stored, *self._store.on_disk(task.held)]
        remote = replace(task, held=(), sources=task.sources[:0], stored=stored)
        path = self._store.folder / new_name()
        # Pickled here, so that Dask does not search through it for the keys of other tasks.
        future = self._client.submit(
            _do, self._order, cloudpickle.dumps(remote), path, key=f"tmframe-{path.stem}"
        )
        self._futures[task] = future
        future.add_done_callback(lambda _: self._done.put((task, None)))

    def next_result(self, timeout: float) -> tuple[Task, Result] | None:
        if time.monotonic() - self._counted > RECOUNT_EVERY:
            self._recount()
        try:
            task, result = self._done.get(timeout=timeout)
        except queue.Empty:
            return None
        if result is None:
            try:
                result = self._futures[task].result(timeout=1)
            except TimeoutError:  # its worker died with the result, and Dask is doing it again
                self._done.put((task, None))
                return None
            except (Exception, distributed.CancelledError) as error:
                raise _explained(error) from None
            del self._futures[task]
            for parcel in {piece.parcel for _, piece, _ in result.outputs if isinstance(piece, FilePiece)}:
                self._store.adopt(parcel)
        return task, result

    def close(self) -> None:
        with self._exit, contextlib.suppress(Exception):  # the scheduler may be what failed
            self._client.cancel(list(self._futures.values()))

    def _connect(self, address: str) -> Any:
        try:
            return self._exit.enter_context(distributed.Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}: start one, or correct the address."
            ) from None

    def _recount(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise _explained(error) from None
        if threads == 0 and self._threads != 0:
            self._say("The scheduler has no workers; waiting for some.")
        self._counted, self._threads = time.monotonic(), threads
        self.depth = 3 * max(threads, 1)
        self.sizes = TaskSizes(least=1 << 21, most=1 << 22, share=max(threads, 1), coarseness=12)


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, TmframeError) or (isinstance(error, OSError) and error.errno and error.filename):
        return error
    return RunError(f"The cluster failed ({type(error).__name__}: {error}): put that right, then resume.")


def _pack(plan: Plan, mark: str, plugins: tuple[Path, ...]) -> bytes:
    """The request, with the code of plugin files and of the helpers beside them, and its marks."""
    folders = {plugin.resolve().parent for plugin in plugins}
    libraries = [
        Path(__file__).parent.parent,
        *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib")),
    ]
    with contextlib.ExitStack() as stack:
        for module in list(sys.modules.values()):
            file = Path(str(getattr(module, "__dict__", {}).get("__file__")))
            if not folders.isdisjoint(file.parents) and not any(map(file.is_relative_to, libraries)):
                with contextlib.suppress(ValueError):
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            request = cloudpickle.dumps(plan.request)
        except Exception as error:
            raise InputError(
                f"{plan.model.name} cannot be sent to workers ({error}): install it on each."
            ) from None
    return bytes(cloudpickle.dumps((_package_hash(), request, plan.primes, (mark, _bound_hash(plan)))))


def _package_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _bound_hash(plan: Plan) -> bytes:
    """Small counts do not pin a bound down, so its code is compared."""
    bound = plan.model.bounds.get(plan.sweep)
    code = getattr(getattr(bound, "py_func", bound), "__code__", None)
    return (
        marshal.dumps((code.co_code, [repr(c) for c in code.co_consts if isinstance(c, int)]), 2)
        if code
        else b""
    )


@lru_cache(maxsize=2)
def _program(order: bytes) -> Program:
    """On a worker: the program that the order describes, provided that it means the same here."""
    package, request, primes, marks = cloudpickle.loads(order)
    if package != _package_hash():
        raise RunError("A worker has other tmframe code than this process: install the same version on all.")
    try:
        plan = Plan(cloudpickle.loads(request))
    except ImportError as error:
        raise RunError(f"A worker lacks the plugin {error.name}: install it there.") from None
    if (identity.fingerprint(plan), _bound_hash(plan)) != marks:
        raise RunError(
            f"A worker has other code for {plan.model.name} or its payloads: install the same on all."
        )
    plan.primes = primes
    return Program(plan)


def _admit(order: bytes, folder: Path) -> None:
    if not folder.is_dir():
        raise RunError(
            f"A worker cannot see {folder}: put the run directory on a file system that all share."
        )
    if cloudpickle.loads(order)[0] != _package_hash():
        _program(order)


def _do(order: bytes, packed: bytes, path: Path) -> Result:
    if getattr(_local, "order", None) != order:
        _admit(order, path.parent)
        _local.worker, _local.order = Worker(_program(order), lends=True), order
    result: Result = _local.worker.run(cloudpickle.loads(packed))
    pieces = [piece for _, piece, _ in result.outputs if isinstance(piece, Piece)]
    stored = write_parcel(path, pieces) if pieces else []
    result.outputs = [
        (to, file, np.array(index)) for (to, _, index), file in zip(result.outputs, stored, strict=True)
    ]
    return result
