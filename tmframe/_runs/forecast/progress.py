"""How much of a count is done, judged by the same count at a smaller size."""

from collections import deque

import numpy as np

from tmframe._engine.encoding.arrays import Allocate, fresh
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._runs.display import Progress
from tmframe._runs.forecast.pilots import FITTED, Floats, Pilot, Pilots

PILOT_SHARE = 0.002  # of the count's cost that a pilot may take, within PILOT_COSTS
PILOT_COSTS = 8e6, 1e8  # in plain state steps
SETTLED = 3  # seconds of counting, before which its pace means nothing
SHARES = np.linspace(0, 1, 201)


class Forecast:
    """Rows and strips differ greatly in work, but how it lies along the sweep changes slowly, as 1 / n.

    How it lies within one of them does not extrapolate, so the total is revised only as each begins.

    Attributes:
        work, seconds: what the pilots say of the whole count on one thread, if they are enough to tell.
    """

    def __init__(self, plan: Plan, allocate: Allocate = fresh) -> None:
        self._positions, self._extrapolated = SHARES, 0.0
        self._position, self._total, self.seconds = -1.0, 0.0, 0.0
        self._recent: deque[tuple[float, float]] = deque()
        pilots = Pilots(plan, plan.sweep, plan.method.height, allocate=allocate)
        while pilots.climb_within(_allowance(pilots)):
            pass
        self.work = pilots.forecast() if pilots.fitted else None
        if self.work:
            small, large = pilots.rungs[-FITTED], pilots.rungs[-1]
            self.seconds = large.seconds * self.work.cost / large.work.cost
            self._extrapolated = float(self.work.effort.sum())
            ends = np.cumsum(self.work.effort) / self._extrapolated
            before, after = (_positions(pilot, ends) for pilot in (small, large))
            onward = (1 / large.plan.scale - 1 / plan.scale) / (1 / small.plan.scale - 1 / large.plan.scale)
            self._positions = np.maximum.accumulate((after + onward * (after - before)).clip(0, 1))

    def now(self, schedule: Schedule, seconds: float) -> Progress:
        effort = schedule.effort
        if schedule.position != self._position:
            self._position = schedule.position
            share = float(np.interp(self._position, self._positions, SHARES))
            so_far = effort - schedule.effort_ahead
            self._total = so_far / share if share and so_far else self._extrapolated
            if self._extrapolated:  # early on, the work so far says little
                self._total = self._total**share * self._extrapolated ** (1 - share)
        left = max(self._total - effort, effort / 100)
        self._recent.append((seconds, effort))
        while len(self._recent) > 2 and seconds - self._recent[1][0] > max(seconds / 2, 2 * SETTLED):
            self._recent.popleft()
        spent, made = seconds - self._recent[0][0], effort - self._recent[0][1]
        fraction = effort / (effort + left) if self._total and effort else 0
        seconds_left = left * spent / made if made and self._total and spent >= SETTLED else None
        return Progress(fraction, seconds_left, schedule.steps, seconds)


def _allowance(pilots: Pilots) -> float:
    """Small pilots put a count of hours at half its work, and that can afford larger ones."""
    return float(np.clip(PILOT_SHARE * pilots.forecast().cost if pilots.fitted else 0, *PILOT_COSTS))


def _positions(pilot: Pilot, ends: Floats) -> Floats:
    """Return where a pilot was when each of SHARES was done, had its sweeps ended at these shares."""
    effort = np.interp(SHARES, [0, *ends], [0, *np.cumsum(pilot.work.effort)])
    positions, first = np.unique(pilot.profile[:, 0], return_index=True)
    return np.asarray(np.interp(effort, [*pilot.profile[first, 1], effort[-1]], [*positions, 1]))
