"""How much of a count is done, judged by the same count at a smaller size."""

import time
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmframe._engine.plan import Plan
from tmframe._engine.schedule import Schedule
from tmframe._runs.runners import run_small

PILOT_STEPS = 1_000_000
PILOT_SECONDS = 0.5


class Progress(NamedTuple):
    fraction: float
    seconds_left: float | None
    steps: int
    seconds: float  # spent so far, in earlier processes too


class Forecast:
    """Rows differ greatly in work, but the shape of the work over the sweep changes slowly with n."""

    def __init__(self, plan: Plan) -> None:
        self._positions, self._shares = [0.0, 1.0], [0.0, 1.0]
        self._extrapolated = 0.0
        self._recent: deque[tuple[float, int]] = deque()
        request, sizes = plan.request, []
        steps: list[int] = []
        if request.box or request.width:  # its rows are all alike
            return
        n, began = plan.model.least_size + 5, time.monotonic()
        while n < plan.limit - 1 and time.monotonic() - began < PILOT_SECONDS and sum(steps) < PILOT_STEPS:
            schedule, profile = run_small(Plan(replace(request, limit=n)))
            if schedule.steps:
                self._positions = [*np.maximum.accumulate([position for position, _ in profile])]
                self._shares = [done / schedule.steps for _, done in profile]
                sizes.append(n)
                steps.append(schedule.steps)
            n += 4 * plan.model.size_step
        if len(steps) > 1:
            self._extrapolated = steps[-1] * (steps[-1] / steps[-2]) ** (
                (plan.limit - sizes[-1]) / (sizes[-1] - sizes[-2])
            )

    def now(self, schedule: Schedule, seconds: float) -> Progress:
        steps = schedule.steps
        share = float(np.interp(schedule.position, self._positions, self._shares))
        # Early on, the steps so far say little; trust them more as their share grows.
        total = steps / share if share and steps else self._extrapolated
        if self._extrapolated and total:
            trust = min(5 * share, 1)
            total = total**trust * self._extrapolated ** (1 - trust)
        left = total * (1 - share)
        self._recent.append((seconds, steps))
        while len(self._recent) > 2 and seconds - self._recent[1][0] > max(seconds / 4, 5):
            self._recent.popleft()
        spent, made = seconds - self._recent[0][0], steps - self._recent[0][1]
        seconds_left = left * spent / made if made and total and spent >= 1 else None
        return Progress(min(steps / max(steps + left, 1), 0.999), seconds_left, steps, seconds)


def duration_in_words(seconds: float) -> str:
    for unit, length, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48), ("days", 86400, 730)):
        if seconds < length * most:
            amount = seconds / length
            return f"{amount:.{1 if amount < 10 else 0}f} {unit}"
    return f"{seconds / 31_557_600:,.0f} years"
