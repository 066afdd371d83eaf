"""A count up to symmetry from start to finish. Each thread takes one part at a time, and saves it itself."""

import contextlib
import math
import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import cached_property
from pathlib import Path

from tmframe._engine.native import loader
from tmframe._engine.plan import Plan
from tmframe._errors import RunError, TmframeError
from tmframe._runs import heap, identity, machine
from tmframe._runs.display import Progress
from tmframe._runs.driver import REPORT_EVERY, WORTH_KEEPING, Finished, execute, explaining
from tmframe._runs.forecast.choice import choose_method
from tmframe._runs.forecast.needs import checkpoint_wait
from tmframe._runs.preflight import preflight
from tmframe._runs.resources import Resources
from tmframe._runs.stopping import Signals, Stopped, how_to_resume
from tmframe._runs.storage.directory import RunDirectory
from tmframe._runs.storage.segment_files import Damaged
from tmframe._runs.storage.spill import spill_folder
from tmframe._runs.storage.store import OutOfMemory
from tmframe._runs.symmetric import saving
from tmframe._runs.symmetric.result import check_fixed, series_from
from tmframe._runs.symmetric.trials import forecast, refuse_hopeless
from tmframe._series import Series
from tmframe._symmetric.burnside import Burnside
from tmframe._symmetric.cuts.cores import shift_for
from tmframe._symmetric.tallies import Part

FORECAST_AFTER = 10.0  # seconds; until then the progress is the share of the parts that are done
LITTLE = 1 << 24  # bytes of a part that is not worth a look at the memory


def execute_symmetric(plan: Plan, resources: Resources) -> Finished:
    """Count the fixed objects, unless they are known or not needed, and then the symmetric ones."""
    burnside, fixed, fixed_steps, peak = Burnside(plan), resources.fixed, 0, 0
    loader.prepare(plan.kernels[:1], resources.say)
    fingerprint = identity.fingerprint(plan)
    if fixed is not None:
        check_fixed(fixed, plan, fingerprint)
    elif resources.folder:
        fixed = saving.saved_fixed(resources.folder)
    runs_fixed = burnside.needs_fixed and fixed is None
    if runs_fixed or resources.folder:
        plan = choose_method(plan, resources, to_run=runs_fixed)
    preflight(plan, resources.say)
    burnside = Burnside(plan, shift_for(plan))
    refuse_hopeless(burnside, resources.threads or machine.usable_cores())
    if runs_fixed:
        fixed, fixed_steps, peak, _ = execute(plan, resources, fingerprint)
    run = _Run(plan, burnside, resources, fixed if burnside.needs_fixed else None, fingerprint)
    try:
        with explaining(resources):
            series = run.finish()
    except OverflowError:
        raise RunError("A series of one symmetric object has outgrown 61 bits, which is the limit.") from None
    return Finished(series, fixed_steps + run.steps, peak, 0)


class _Run:
    def __init__(
        self, plan: Plan, burnside: Burnside, resources: Resources, fixed: Series | None, fingerprint: str
    ) -> None:
        self._plan, self._burnside, self._resources = plan, burnside, resources
        self._fixed, self._fingerprint = fixed, fingerprint
        self._threads = min(resources.threads or machine.usable_cores(), len(burnside.parts))
        self._parts: dict[str, Part] = {}
        self._turns, self._promised = threading.Condition(), dict[Part, int]()  # to the steps under way
        self._directory: RunDirectory | None = None
        self._exit, self._signals, self._stop = contextlib.ExitStack(), Signals(), threading.Event()
        self._began, self._restored = time.monotonic(), 0
        self._ceiling, self._asked = 0.0, -math.inf  # the memory that the process may have, and as of when

    @property
    def steps(self) -> int:
        return sum(part.steps for part in list(self._parts.values()))

    def finish(self) -> Series:
        resources, kept = self._resources, self._resources.kept
        with self._exit:
            self._exit.enter_context(self._signals.noted())
            if resources.folder:
                self._open(resources.folder)
            with ThreadPoolExecutor(self._threads) as pool:
                tasks = [pool.submit(self._count, name) for name in self._burnside.parts]
                try:
                    while wait(tasks, REPORT_EVERY, FIRST_EXCEPTION).not_done and not self._signals.number:
                        if any(task.done() and task.exception() for task in tasks):
                            break
                        if kept and not self._directory and self._is_worth_keeping():
                            self._keep(kept)
                            kept = None
                        self._report()
                finally:
                    self._stop.set()
            advice = how_to_resume(resources, self._directory.path if self._directory else None)
            try:
                finished = all([task.result() for task in tasks])  # noqa: C419 - every error must show
            except (OutOfMemory, MemoryError):
                raise OutOfMemory(
                    f"One step needs more memory than there is, or than --memory allows. {advice}"
                ) from None
            if not finished:
                raise Stopped(self._signals.number, advice)
            self._report(finished=True)
        tallies = {name: part.tally for name, part in self._parts.items()}
        return series_from(self._plan, self._burnside, self._fixed, tallies, self._fingerprint)

    def _is_worth_keeping(self) -> bool:
        return time.monotonic() > max(self._resources.began + checkpoint_wait(0), self._began + WORTH_KEEPING)

    def _open(self, path: Path) -> None:
        directory = RunDirectory(path, self._plan, self._fingerprint, self._resources.plugins)
        self._exit.callback(directory.close)
        if self._fixed and self._fixed != saving.saved_fixed(path):
            saving.save_fixed(self._fixed, directory.folder)
        self._directory = directory

    def _keep(self, path: Path) -> None:
        try:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self._open(path)
            self._resources.say(f"Saving this count in {path}. If it stops, the same command takes it up.")
        except (OSError, TmframeError) as error:
            self._resources.say(f"Cannot save this count in {path.parent}: {error}")
            return
        for name, part in list(self._parts.items()):
            if not part.remains:
                self._save(name, part)

    def _count(self, name: str) -> bool:
        """Count one part, from where it was saved, and say whether it finished."""
        if self._stop.is_set():
            return False
        with contextlib.ExitStack() as stack:
            part = self._parts[name] = self._restored_part(name, stack)
            saved, every, changed = time.monotonic(), self._resources.checkpoint_every, False
            while part.remains and not self._stop.is_set() and self._reserve(part, stack):
                try:
                    part.advance()
                finally:
                    with self._turns:
                        del self._promised[part]
                        self._turns.notify_all()
                now, changed = time.monotonic(), True
                if self._directory and now - saved >= (
                    checkpoint_wait(now - self._began) if every is None else every
                ):
                    self._save(name, part)
                    saved = time.monotonic()
            if changed:
                self._save(name, part)
            if part.remains and not self._stop.is_set():
                raise OutOfMemory
            return not part.remains

    def _restored_part(self, name: str, stack: contextlib.ExitStack) -> Part:
        part = self._burnside.parts[name]()
        if (path := self._file(name)) and path.exists():
            try:
                saving.restore(part, path, lambda: self._make_room(part, stack))
                self._restored += part.steps
            except Damaged as damage:
                self._resources.say(f"Damage: {damage}. That part starts again.")
                return self._burnside.parts[name]()
        return part

    def _reserve(self, part: Part, stack: contextlib.ExitStack) -> bool:
        """Wait until the memory has room for a part's next step. Say whether it has, once no other runs."""
        is_little = part.held + part.working <= LITTLE and self._resources.memory is None
        if not is_little:
            self._make_room(part, stack)
        with self._turns:
            while not is_little and self._room() - sum(self._promised.values()) <= part.working:
                part.spill(lambda: stack.enter_context(spill_folder()))
                if not self._promised:
                    heap.return_free_memory()
                    if self._room() <= part.working:
                        return False
                    break
                self._turns.wait()
            self._promised[part] = part.working
        return True

    def _make_room(self, part: Part, stack: contextlib.ExitStack) -> None:
        if self._is_cramped(part):
            part.spill(lambda: stack.enter_context(spill_folder()))
            heap.return_free_memory()

    def _is_cramped(self, part: Part) -> bool:
        return (
            self._room() < self._threads * max(each.working for each in [part, *self._parts.values()]) * 1.5
        )

    def _room(self) -> float:
        """Return the bytes that the process may still take. The system is asked only now and then."""
        if self._resources.memory is not None:
            return machine.parse_size(self._resources.memory) - machine.resident()
        if time.monotonic() > self._asked + REPORT_EVERY:
            self._ceiling = machine.resident() + 0.9 * machine.free_memory()[0]
            self._asked = time.monotonic()
        return self._ceiling - machine.resident()

    def _file(self, name: str) -> Path | None:
        return self._directory.folder / f"symmetric-{name}.zip" if self._directory else None

    def _save(self, name: str, part: Part) -> None:
        try:
            if path := self._file(name):
                saving.save(part, path)
        except OSError as error:
            if self._resources.run_dir and part.remains:
                raise
            self._resources.say(f"Cannot save this count for now: {error}")

    @cached_property
    def _expected(self) -> float:
        return forecast(self._burnside).steps

    def _report(self, finished: bool = False) -> None:
        steps, seconds = self.steps, time.monotonic() - self._began
        share = sum(not part.remains for part in list(self._parts.values())) / len(self._burnside.parts)
        progress, made = Progress(share, None, steps, seconds), steps - self._restored
        if made and seconds > FORECAST_AFTER and not finished and (self._resources.show or self._directory):
            left = max(self._expected - steps, steps / 100)
            progress = Progress(steps / (steps + left), left * seconds / made, steps, seconds)
        if self._resources.show and seconds > 1:
            self._resources.show(progress)
        if self._directory:
            done = {"finished": list(self._burnside.equivalence)} if finished else {}
            self._directory.report(progress._asdict() | done)
