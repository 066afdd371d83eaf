"""What a count would need here, from the same count at smaller sizes."""

import time
from typing import NamedTuple

from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._runs import machine
from tmframe._runs.forecast.choice import resident
from tmframe._runs.forecast.needs import Needs, needs_of
from tmframe._runs.forecast.pilots import Pilots
from tmframe._runs.resources import Resources
from tmframe._runs.runners.threads import Threads
from tmframe._runs.storage.store import Store

BUDGET = 40.0  # seconds of small runs in all
SLOWDOWN = 0.25  # that page faults and checkpoints bring, once a count stores a gigabyte
IDLE = 125 << 20  # resident bytes of a process that has loaded its kernel and made its pilots


class Estimate(NamedTuple):
    seconds: float
    steps: float
    needs: Needs
    growth: float  # of the work, for each term
    measured: int  # the largest size that was run


def estimate(plan: Plan, resources: Resources, budget: float = BUDGET) -> Estimate:
    """Pilots give the work. The last of them runs once more on all the threads, to give its pace."""
    began = time.monotonic()
    choosing = began - resources.began  # which a count does too
    loader.prepare(plan.kernels[:1], resources.say)
    pilots = Pilots(plan, plan.sweep, plan.method.height, resources.say)
    while (n := pilots.next_size) is not None:
        if pilots.fitted:
            pilot, onward = pilots.rungs[-1], pilots.forecast(n)
            seconds = 2 * pilot.seconds * onward.cost / pilot.work.cost
            too_large = 2 * resident(onward) > machine.free_memory()[0]
            if too_large or seconds > budget - (time.monotonic() - began):
                break
        pilots.climb()

    seconds, steps = _timed(pilots.rungs[-1].plan if pilots.rungs else plan, resources)
    if not pilots.rungs:
        return Estimate(seconds, steps, Needs(IDLE, 0, 0), 1, plan.scale)
    (earlier, *_), last, work = pilots.rungs[-2:], pilots.rungs[-1], pilots.forecast()
    terms = max(last.plan.scale - earlier.plan.scale, 1)
    growth = float(last.work.effort.sum() / earlier.work.effort.sum()) ** (1 / terms)
    seconds = choosing + seconds * work.cost / last.work.cost
    seconds *= 1 + SLOWDOWN * min(work.stored_bytes.max() / (1 << 30), 1)
    cap = resources.memory
    room = machine.free_memory()[0] if cap is None else machine.parse_size(cap) - IDLE
    needs = needs_of(work, seconds, room, resources)
    needs = needs._replace(memory=IDLE + needs.memory)
    return Estimate(seconds, float(work.steps.sum()), needs, growth, last.plan.scale)


def _timed(plan: Plan, resources: Resources) -> tuple[float, int]:
    """Return the seconds and the state steps of a count on all the threads."""
    loader.prepare(plan.kernels, resources.say)
    began, schedule = time.monotonic(), Schedule(plan)
    store = Store(None, None, resources.threads or machine.usable_cores())
    Threads(Program(plan), schedule, store).run(lambda: True, 1)
    return time.monotonic() - began, schedule.steps
