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
    """Rows and strips differ greatly in work, but how it lies along the sweep changes slowly, as 1 / n.

    How it lies within one of them does not carry over, so the total is revised only as each begins.
    """

    def __init__(self, plan: Plan) -> None:
        self._positions, self._extrapolated = SHARES, 0.0
        self._position, self._total = -1.0, 0.0
        self._recent: deque[tuple[float, int]] = deque()
        pilots = [] if plan.request.box or plan.request.width else _pilots(plan)  # else all rows are alike
        if len(pilots) > 2:
            small, large = pilots[-3], pilots[-1]
            onward = (1 / large.n - 1 / plan.limit) / (1 / small.n - 1 / large.n)
            positions = large.positions + onward * (large.positions - small.positions)
            self._positions = np.maximum.accumulate(positions.clip(0, 1))
            self._extrapolated = _steps_at(plan.limit, pilots[-3:])

    def now(self, schedule: Schedule, seconds: float) -> Progress:
        steps = schedule.steps
        if schedule.position != self._position:
            self._position = schedule.position
            share = float(np.interp(self._position, self._positions, SHARES))
            self._total = steps / share if share and steps else self._extrapolated
            if self._extrapolated:  # early on, the steps so far say little
                self._total = self._total**share * self._extrapolated ** (1 - share)
        left = max(self._total - steps, steps / 100)
        self._recent.append((seconds, steps))
        while len(self._recent) > 2 and seconds - self._recent[1][0] > max(seconds / 4, 5):
            self._recent.popleft()
        spent, made = seconds - self._recent[0][0], steps - self._recent[0][1]
        seconds_left = left * spent / made if made and self._total and spent >= 1 else None
        return Progress(steps / (steps + left) if self._total and steps else 0, seconds_left, steps, seconds)


def _pilots(plan: Plan) -> list[_Pilot]:
    """Their sizes differ from the count's by whole strides, since the work depends on the parity of n."""
    pilots: list[_Pilot] = []
    began, stride, least = time.monotonic(), 4 * plan.model.size_step, plan.model.least_size + 4
    for n in range(least + (plan.limit - least) % stride, plan.limit, stride):
        schedule, profile = run_small(Plan(replace(plan.request, limit=n)))
        if schedule.steps:
            positions, steps = np.array(profile).T
            pilots.append(_Pilot(n, schedule.steps, np.interp(SHARES * schedule.steps, steps, positions)))
        if schedule.steps > PILOT_STEPS or time.monotonic() - began > PILOT_SECONDS:
            break
    return pilots


def _steps_at(n: int, pilots: list[_Pilot]) -> float:
    """Fit c g^n n^p to three pilots. Without the power, a long count's work comes out twice too high."""
    sizes = np.array([*(pilot.n for pilot in pilots), n])
    terms = np.column_stack([np.ones(4), sizes, np.log(sizes)])
    logs = np.log([pilot.steps for pilot in pilots])
    return float(np.exp(np.clip(terms[3] @ np.linalg.solve(terms[:3], logs), logs[-1], 100)))


def duration_in_words(seconds: float) -> str:
    for unit, length, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48), ("days", 86400, 730)):
        if seconds < length * most:
            amount = seconds / length
            return f"{amount:.{1 if amount < 10 else 0}f} {unit}"
    return f"{seconds / 31_557_600:,.0f} years"
