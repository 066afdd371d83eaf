"""How much of a count is done, judged by the same count at a smaller size."""

from collections import deque

import numpy as np

from tmframe._engine.encoding.arrays import Allocate, fresh
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.sweep_state import SweepState
from tmframe._runs.display import Progress
from tmframe._runs.forecast.pilots import FITTED, Floats, Pilot, Pilots

PILOT_SHARE = 0.002  # of the count's cost that a pilot may take, within PILOT_COSTS
PILOT_COSTS = 8e6, 1e8  # in plain state steps
SETTLED = 3  # seconds of counting, before which its pace means nothing
SHARES = np.linspace(0, 1, 201)


class _SweepForecast:
    """Rows and strips differ greatly in work, but how it lies along a sweep changes slowly, as 1 / n.

    How it lies within one of them does not extrapolate, so the total is revised only as each begins.
    """

    def __init__(self, extrapolated: float = 0, positions: Floats = SHARES) -> None:
        """The sweep is at `positions` when each of SHARES is done."""
        self._extrapolated, self._positions = extrapolated, positions
        self._position, self._total = -1.0, 0.0

    def left(self, sweep: SweepState) -> float:
        """Return the effort that is still to come."""
        if sweep.position != self._position:
            self._position = sweep.position
            share = float(np.interp(self._position, self._positions, SHARES))
            whole = sweep.effort / share if share and sweep.effort else self._extrapolated
            if self._extrapolated:  # early on, the work so far says little
                whole = whole**share * self._extrapolated ** (1 - share)
            self._total = sweep.effort + (1 - share) * whole
        return 0 if sweep.finished else max(self._total - sweep.effort, 0)


class Forecast:
    """A forecast follows each sweep by itself, since the pilots can be far out on one and not on another.

    Attributes:
        work, seconds: what the pilots say of the whole count on one thread, if they are enough to tell.
    """

    def __init__(self, plan: Plan, allocate: Allocate = fresh) -> None:
        self._sweeps, self.seconds = [_SweepForecast() for _ in plan.sweeps], 0.0
        self._recent: deque[tuple[float, float]] = deque()
        pilots = Pilots(plan, plan.sweep, plan.method.height, allocate=allocate)
        while pilots.climb_within(_allowance(pilots)):
            pass
        self.work = pilots.forecast() if pilots.fitted else None
        if self.work:
            small, large = pilots.rungs[-FITTED], pilots.rungs[-1]
            self.seconds = large.seconds * self.work.cost / large.work.cost
            onward = (1 / large.plan.scale - 1 / plan.scale) / (1 / small.plan.scale - 1 / large.plan.scale)
            for stage, effort in enumerate(self.work.effort.tolist()):
                before, after = (_positions(pilot, stage) for pilot in (small, large))
                drift = onward * (after - before) if small.work.steps[stage] else 0
                positions = np.maximum.accumulate((after + drift).clip(0, 1))
                self._sweeps[stage] = _SweepForecast(effort, positions)

    def now(self, schedule: Schedule, seconds: float) -> Progress:
        effort, foreseen = schedule.effort, sum(map(_SweepForecast.left, self._sweeps, schedule.sweeps))
        left, known = max(foreseen, effort / 100), self.work or schedule.position
        self._recent.append((seconds, effort))
        while len(self._recent) > 2 and seconds - self._recent[1][0] > max(seconds / 2, 2 * SETTLED):
            self._recent.popleft()
        spent, made = seconds - self._recent[0][0], effort - self._recent[0][1]
        fraction = effort / (effort + left) if known and effort else 0
        seconds_left = left * spent / made if made and known and spent >= SETTLED else None
        return Progress(fraction, seconds_left, schedule.steps, seconds)


def _allowance(pilots: Pilots) -> float:
    """Small pilots put a count of hours at half its work, and that can afford larger ones."""
    return float(np.clip(PILOT_SHARE * pilots.forecast().cost if pilots.fitted else 0, *PILOT_COSTS))


def _positions(pilot: Pilot, stage: int) -> Floats:
    """Return where one of a pilot's sweeps was when each of SHARES was done."""
    _, places, efforts = pilot.profile[pilot.profile[:, 0] == stage].T
    if not (total := pilot.work.effort[stage]):
        return SHARES
    positions, first = np.unique(places, return_index=True)
    shares = (efforts[first] - efforts[0]) / total
    return np.asarray(np.interp(SHARES, [*shares, 1], [*positions, 1]))
