"""Watching a model's span and its own bound while a count runs, at the count's own size.

Both say that nothing which needs more can finish within the limit. So the watch follows a sample of what
they discard, and stops the count if any of it does finish. docs/claims.md says what that can miss.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from tmframe._engine.encoding.layout import SIZE_BITS, SIZE_MASK
from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Cancelled, Worker
from tmframe._engine.plan import Plan
from tmframe._engine.states.discards import Sample
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import TaskSizes
from tmframe._engine.sweeps.base import WholeSweep
from tmframe._engine.sweeps.steps import Seed
from tmframe._errors import InputError, ModelError

GRACE, SHARE = 2.0, 0.02  # the watch may take so many CPU seconds, and this share of the count's time
TURN = 0.5  # seconds that it saves up before it takes a turn
MOST_WORDS = 1 << 21  # that one search may store
NO_BOUND = 1 << 40
# Which of a signature's discarded terms to follow, and by how much to lower the bound meanwhile. The
# least term with a bound lowered a little finds a slight excess, and the greatest one a gross excess.
SEARCHES = ((min, 2), (max, NO_BOUND), (min, NO_BOUND))


def watched_claims(plan: Plan) -> list[str]:
    """Return the claims that a count relies on, and that are neither ours nor proved from the table."""
    names = []
    if not (plan.model.origin.shipped or plan.domain.methods):
        if plan.relies_on_span:
            names.append("span")
        if plan.watches_bound:
            names.append(f"{plan.sweep} bound")
        if plan.model.count_bound:  # the primes have room to spare, so a count past it is noticed
            names.append("count_bound")
    for given, payload in zip(plan.problem.payloads, plan.observables.payloads, strict=False):
        if payload.series and not payload.origin.shipped and (given.series or not given.formula):
            parts = "translate", "mirror", "transpose", "factor"
            names += [f"{name} of {payload.name}" for name in parts if getattr(payload, name)]
    return names


class Watch:
    """The watch spends a small share of a count's time in looking for objects that its claims would lose."""

    def __init__(self, program: Program) -> None:
        self._program, self._plan = program, program.plan
        self._began, self._spent, self._deadline = time.monotonic(), 0.0, 0.0
        self._too_wide = self._seek_too_wide() if "span" in watched_claims(self._plan) else None

    def take_turn(self, schedule: Schedule, now: bool = False) -> None:
        """Use the time that has accrued, if there is enough or it must be `now`. Raises ModelError."""
        if not (self._too_wide or self._plan.watches_bound):
            return
        earned = SHARE * (time.monotonic() - self._began) - self._spent
        if earned < TURN and not now:
            return
        seconds = earned + GRACE if schedule.finished else max(earned, TURN)
        began = time.thread_time()
        if self._too_wide:
            self._deadline = began + seconds / (1 + self._plan.watches_bound)
            while self._too_wide and not self._is_late():
                if next(self._too_wide, None) is None:
                    self._too_wide = None
        if sample := schedule.discards.take():
            self._follow(sample, began + seconds)
        self._spent += time.thread_time() - began

    def _is_late(self) -> bool:
        return time.thread_time() > self._deadline

    def _follow(self, sample: Sample, deadline: float) -> None:
        """Each search takes more and more of the sample, until its share of the time is over."""
        for done, (end, slack) in enumerate(SEARCHES):
            self._deadline = time.thread_time() + (deadline - time.thread_time()) / (len(SEARCHES) - done)
            worker = Worker(self._program, self._is_late, slack=slack)
            start, longest = 0, max(map(len, sample.values()))
            with contextlib.suppress(Cancelled):
                while start < longest and not self._is_late():
                    stop = 4 * start + 2
                    schedule = Schedule(self._plan, self._seeds(sample, slice(start, stop), end is min))
                    if size := max(_sizes_found(schedule, worker), default=0):
                        raise self._false(f"{self._plan.sweep} bound", f"an object of size {size}")
                    start = stop

    def _seeds(self, sample: Sample, some: slice, least: bool) -> Iterator[Seed]:
        (sweep,) = self._plan.sweeps
        assert isinstance(sweep, WholeSweep)
        for where, rows in sample.items():
            for row in rows[some]:
                head, key = int(row[0]), int.from_bytes(row[1:].tobytes(), "little")
                place = sweep.place_after(*where, head >> 32)
                size = head & SIZE_MASK if least else (head >> SIZE_BITS & SIZE_MASK) - 1
                stop = sweep.steps(place.width, place.first)
                yield Seed(place, stop, sweep.matrices.observables.initial, key, size)

    def _seek_too_wide(self) -> Iterator[int]:
        """Count objects past the span, a task at a time. Small sizes are quick, so they come first."""
        plan = self._plan
        for attempt in count():
            limit = min(1 + attempt + attempt**2 // 64, plan.limit)
            if wider := self._past_span(limit):
                loader.prepare(wider.kernels)
                for size in _sizes_found(Schedule(wider), Worker(Program(wider))):
                    if size:
                        raise self._false("span", f"an object of size {size} with w + l - 1 > {plan.span}")
                    yield 0
            if limit == plan.limit:
                return

    def _past_span(self, limit: int) -> Plan | None:
        """Return the count to this limit of the objects that exceed the span, if there can be any."""
        plan = self._plan
        domain = replace(plan.domain, by_box=False, least_span=plan.span + 1)
        for span in (2 * plan.span + 2, plan.span + 4, plan.span + 1):  # the first that a key can hold
            model = replace(plan.model, span=lambda n, span=span: span)  # type: ignore[misc]
            with contextlib.suppress(InputError):
                wider = plan.varied(
                    model=model, limit=limit, payloads=(), domain=domain, sweep="columns", cut_height=None
                )
                return wider if wider.span > plan.span else None
        return None

    def _false(self, claim: str, example: str) -> ModelError:
        return ModelError(
            f"The {claim} of {self._plan.model.name} is false: the count to n = {self._plan.limit} would "
            f"lose {example}. Correct that claim, or take it out."
        )


def _sizes_found(schedule: Schedule, worker: Worker) -> Iterator[int]:
    """Yield 0 after each task, until an object is complete: then yield its size, and end."""
    least = schedule.plan.model.least_size
    while schedule.words < MOST_WORDS and (tasks := schedule.more_tasks(TaskSizes())):
        for task in tasks:
            schedule.commit(task, worker.run(task))
            for lo, residues in schedule.totals.sums.values():
                for size, term in enumerate(residues[:, :, 0], lo):
                    if size >= least and term.any():
                        yield size
                        return
            yield 0
