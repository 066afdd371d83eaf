"""What a count would need here, from the same count at smaller sizes."""

import time
from collections.abc import Callable
from typing import NamedTuple

from tmframe._engine import native
from tmframe._engine.plan import Plan
from tmframe._runs import machine
from tmframe._runs.choice import resident
from tmframe._runs.driver import execute
from tmframe._runs.pilots import Pilots
from tmframe._runs.resources import Resources
from tmframe._runs.store import CHECKPOINTS

BUDGET = 40.0  # seconds of small runs in all


class Estimate(NamedTuple):
    seconds: float
    steps: float
    memory: float  # resident bytes, with nothing spilled
    disk: float  # bytes of a run directory at its largest
    growth: float  # of the work, for each term
    measured: int  # the largest size that was run


def estimate(plan: Plan, threads: int | None, say: Callable[[str], None], budget: float = BUDGET) -> Estimate:
    """Pilots give the work. The last of them runs once more on all the threads, to give its pace."""
    began = time.monotonic()
    native.prepare(plan.kernels[:1], say)
    idle, pilots = machine.resident(), Pilots(plan, plan.sweep, plan.method.height, say)
    while (n := pilots.next_size) is not None:
        if pilots.fitted:
            pilot, onward = pilots.rungs[-1], pilots.forecast(n)
            seconds = 2 * pilot.seconds * onward.cost / pilot.work.cost
            if (
                seconds > budget - (time.monotonic() - began)
                or 2 * resident(onward) > machine.free_memory()[0]
            ):
                break
        pilots.climb()

    measured = Plan(pilots.rungs[-1].plan.request) if pilots.rungs else plan
    native.prepare(measured.kernels, say)
    began = time.monotonic()
    finished = execute(measured, Resources(threads))
    seconds = time.monotonic() - began
    if not pilots.rungs:
        return Estimate(seconds, finished.steps, idle, CHECKPOINTS * finished.peak_bytes, 1, plan.limit)
    last, work = pilots.rungs[-1].work, pilots.forecast()
    earlier = pilots.rungs[-2:][0]
    terms = max(measured.limit - earlier.plan.limit, 1)
    growth = float(last.steps.sum() / earlier.work.steps.sum()) ** (1 / terms)
    stored = float(work.stored_bytes.max())
    return Estimate(
        seconds * work.cost / last.cost,
        float(work.steps.sum()),
        idle + resident(work),
        CHECKPOINTS * stored,
        growth,
        measured.limit,
    )
