"""What a Dask worker is sent, and what it does with it."""

import contextlib
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path

import cloudpickle
import distributed
import numpy as np

from tmframe._engine.encoding.segments import Segment
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Result, Worker
from tmframe._engine.plan import Plan
from tmframe._errors import InputError, RunError
from tmframe._plugins.folders import PRIVATE
from tmframe._runs import heap, identity, machine
from tmframe._runs.storage.segment_files import write_segment_file

KEPT_SHARE = 0.5  # of a worker's memory limit, past which it keeps no buffers; Dask pauses it at 0.8
_idle: list[tuple[bytes, Worker]] = []  # each with the order that it was made for


def pack(plan: Plan, plugins: tuple[Path, ...]) -> bytes:
    """Pickle the problem, with its digests and the code of plugin files and of the helpers beside them."""
    folders = {plugin.resolve().parent for plugin in plugins}
    with contextlib.ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            file = Path(str(getattr(module, "__dict__", {}).get("__file__")))
            beside = not folders.isdisjoint(file.parents) and not _is_library(file)
            if beside or name.startswith(PRIVATE):
                with contextlib.suppress(ValueError):
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            problem = cloudpickle.dumps((plan.problem, plan.technique))
        except Exception as error:
            raise InputError(
                f"{plan.model.name} cannot be sent to workers ({error}): install it on each."
            ) from None
    return bytes(cloudpickle.dumps((identity.package_hash(), problem, plan.primes, _digests(plan))))


def _is_library(file: Path) -> bool:
    """Say whether a module is installed, wherever that may be, so that workers import their own copy."""
    homes = Path(__file__).parents[2], Path(sysconfig.get_path("stdlib"))
    installed = {"site-packages", "dist-packages"}.intersection(file.parts)
    return bool(installed) or any(map(file.is_relative_to, homes))


def _digests(plan: Plan) -> tuple[object, ...]:
    """Small counts do not pin a bound down, so its code and constants are compared."""
    return identity.fingerprint(plan), plan.span, identity.bounds_hash(plan)


@lru_cache(maxsize=2)
def _program(order: bytes) -> Program:
    """On a worker, build the program that the order describes, provided that it means the same here."""
    package, problem, primes, digests = cloudpickle.loads(order)
    if package != identity.package_hash():
        raise RunError("A worker has other tmframe code than this process: install the same version on all.")
    try:
        problem, technique = cloudpickle.loads(problem)
        plan = Plan(problem, technique, primes)
    except ImportError as error:
        raise RunError(f"A worker lacks the plugin {error.name}: install it there.") from None
    if _digests(plan) != digests:
        raise RunError(
            f"A worker has other code for {plan.model.name} or its payloads: install the same on all."
        )
    return Program(plan)


def admit(order: bytes, folder: Path) -> None:
    if not folder.is_dir():
        raise RunError(
            f"A worker cannot see {folder}: put the run directory on a file system that all share."
        )
    if cloudpickle.loads(order)[0] != identity.package_hash():
        _program(order)


def do(order: bytes, packed: bytes, path: Path) -> Result:
    """Do one task. Its buffers serve the next, unless Dask could pause this process for holding them."""
    try:
        made_for, worker = _idle.pop()
    except IndexError:
        made_for = b""
    if made_for != order:
        admit(order, path.parent)
        worker = Worker(_program(order), lends=True)
    try:
        result = _stored(worker.run(cloudpickle.loads(packed)), path)
        _idle.append((order, worker))
    finally:
        del worker
        limit = distributed.get_worker().memory_manager.memory_limit
        if limit and machine.resident() > KEPT_SHARE * limit:
            release()
    return result


def release() -> None:
    """Free the buffers that no task is using."""
    _idle.clear()
    heap.return_free_memory()


def _stored(result: Result, path: Path) -> Result:
    segments = {to: segment for to, segment in result.outputs.items() if isinstance(segment, Segment)}
    stored = write_segment_file(path, [*segments.values()]) if segments else []
    result.outputs = dict(zip(segments, stored, strict=True))
    result.indexes = {to: np.array(segment.index) for to, segment in segments.items()}
    return result
