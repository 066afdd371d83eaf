"""What a count would need here, from the same count at smaller sizes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from tmframe._engine import native
from tmframe._engine.plan import Plan
from tmframe._runs import machine
from tmframe._runs.driver import Resources, execute

BUDGET = 40.0  # seconds of small runs in all
OVERHEAD = 1.25  # resident bytes for each byte on the shelves: the allocator's slack, and tasks under way


class Sample(NamedTuple):
    n: int
    seconds: float
    steps: int
    stored_bytes: int


class Estimate(NamedTuple):
    seconds: float
    steps: float
    memory: float  # resident bytes, with nothing spilled
    disk: float  # bytes of a run directory at its largest: two checkpoints, and a third being written
    growth: float  # of the work, for each term
    measured: int  # the largest size that was run


def estimate(plan: Plan, threads: int | None, say: Callable[[str], None], budget: float = BUDGET) -> Estimate:
    began = time.monotonic()
    native.prepare(Plan(replace(plan.request, limit=min(plan.limit, 8))).kernels, say)
    idle = machine.resident()
    narrow = plan.request.width or plan.request.box  # then the work is a power of n, not an exponential
    stride = 2 * plan.model.size_step
    samples: list[Sample] = []
    n = min(plan.limit, 8 + (plan.limit - 8) % stride)
    while True:
        samples.append(_sample(plan, n, threads))
        left = budget - (time.monotonic() - began)
        if n == plan.limit:
            break
        # Take long strides while runs are quick, and go on as long as the next one is likely to fit.
        n = min(n + (n if narrow else stride * (3 if samples[-1].seconds < 0.3 else 1)), plan.limit)
        if len(samples) > 2:
            last = samples[-1]
            growth = _growth(samples, "steps", n, narrow)
            if last.seconds * growth > left or 2 * last.stored_bytes * growth > machine.free_memory()[0]:
                break

    last = samples[-1]
    work, space = (_growth(samples, name, plan.limit, narrow) for name in ("steps", "stored_bytes"))
    seconds = last.seconds * (_growth(samples, "seconds", plan.limit, narrow) if narrow else work)
    stored = last.stored_bytes * space
    each = _growth(samples, "steps", last.n + 1, narrow)
    return Estimate(seconds, last.steps * work, idle + OVERHEAD * stored, 3 * stored, each, last.n)


def _sample(plan: Plan, n: int, threads: int | None) -> Sample:
    small = Plan(replace(plan.request, limit=n))
    native.prepare(small.kernels)
    began = time.perf_counter()
    finished = execute(small, Resources(threads))
    return Sample(n, time.perf_counter() - began, finished.steps, finished.peak_bytes)


def _growth(samples: list[Sample], field: str, n: int, by_power: object) -> float:
    """The factor by which a field grows from the last sample to size n, judged by the last three."""
    last, earlier = samples[-1], samples[max(len(samples) - 3, 0)]
    if n == last.n or last is earlier:
        return 1.0
    scale: Callable[[float], float] = math.log if by_power else float
    ratio = (
        max(getattr(last, field) / max(getattr(earlier, field), 1e-9), 1) if getattr(earlier, field) else 1
    )
    return float(ratio ** ((scale(n) - scale(last.n)) / (scale(last.n) - scale(earlier.n))))
