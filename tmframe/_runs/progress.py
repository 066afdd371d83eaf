"""How much of a count is done, judged by the same count at a smaller size."""

import time
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.plan import Plan
from tmframe._engine.schedule import Schedule
from tmframe._runs.runners import run_small

PILOT_STEPS = 1_000_000
PILOT_SECONDS = 0.5
SHARES = np.linspace(0, 1, 201)


class Progress(NamedTuple):
    fraction: float
    seconds_left: float | None
    steps: int
    seconds: float  # spent so far, in earlier processes too


class _Pilot(NamedTuple):
    n: int
    steps: int
    positions: NDArray[np.float64]  # where the sweep was when each of SHARES of its steps was done


class Forecast:
    """Rows differ greatly in work, but how the work lies along the sweep changes slowly, as 1 / n."""

    def __init__(self, plan: Plan) -> None:
        self._positions, self._extrapolated = SHARES, 0.0
        self._recent: deque[tuple[float, int]] = deque()
        pilots = [] if plan.request.box or plan.request.width else _pilots(plan)  # else all rows are alike
        if len(pilots) > 2:
            small, large = pilots[-3], pilots[-1]
            onward = (1 / large.n - 1 / plan.limit) / (1 / small.n - 1 / large.n)
            positions = large.positions + onward * (large.positions - small.positions)
            self._positions = np.maximum.accumulate(positions.clip(0, 1))
            growth = (large.steps / pilots[-2].steps) ** (1 / (large.n - pilots[-2].n))
            self._extrapolated = large.steps * growth ** (plan.limit - large.n)

    def now(self, schedule: Schedule, seconds: float) -> Progress:
        steps = schedule.steps
        share = float(np.interp(schedule.position, self._positions, SHARES))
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


def _pilots(plan: Plan) -> list[_Pilot]:
    pilots: list[_Pilot] = []
    began, stride = time.monotonic(), 4 * plan.model.size_step
    for n in range(plan.model.least_size + 5, plan.limit - 1, stride):
        schedule, profile = run_small(Plan(replace(plan.request, limit=n)))
        if schedule.steps:
            positions, steps = np.maximum.accumulate(profile).T
            pilots.append(_Pilot(n, schedule.steps, np.interp(SHARES * schedule.steps, steps, positions)))
        if schedule.steps > PILOT_STEPS or time.monotonic() - began > PILOT_SECONDS:
            break
    return pilots


def duration_in_words(seconds: float) -> str:
    for unit, length, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48), ("days", 86400, 730)):
        if seconds < length * most:
            amount = seconds / length
            return f"{amount:.{1 if amount < 10 else 0}f} {unit}"
    return f"{seconds / 31_557_600:,.0f} years"
