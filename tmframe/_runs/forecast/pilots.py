"""Pilots: the same count at smaller sizes, and what they say of its work."""

import time
from functools import cache
from itertools import islice
from statistics import median  # numpy's would import its masked arrays
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding.arrays import Allocate, fresh
from tmframe._engine.encoding.layout import MAX_SLOTS
from tmframe._engine.encoding.residues import primes_of
from tmframe._engine.native import loader
from tmframe._engine.native.loader import Say, silent
from tmframe._engine.plan import METHODS, Plan
from tmframe._engine.states.small import Waypoint, run_small
from tmframe._problem.technique import PRIME_BITS
from tmframe._runs.forecast import memo

Floats = NDArray[np.float64]
TASK_COST = 6000  # in plain state steps: what Python spends on one signature set
MOST_STEPS = 200_000_000  # of a pilot
HEIGHTS = (0, -1, 1, -2, 2, -3, 3, -4, -5, -6)  # worth comparing, from the usual one
NARROW_SHRINK = 8  # within a box or a width, a pilot is sure to be cheap if its n is so many times less
SETTLING = 0.7  # a narrow count's power of n falls as 1 / n, so on average by this share of its last fall
FITTED = 3  # pilots of different sizes


class Work(NamedTuple):
    """This is the work of a count, with one figure for each of its sweeps."""

    steps: Floats
    sets: Floats
    stored_bytes: Floats  # at most
    effort: Floats  # in plain state steps

    @property
    def cost(self) -> float:
        return float(self.effort.sum() + TASK_COST * self.sets.sum())


class Pilot(NamedTuple):
    plan: Plan
    work: Work
    seconds: float
    profile: Floats  # rows of (stage, position, effort so far)


class Pilots:
    """These are one method's pilots. They lie whole strides below the count, as work has a rhythm in n.

    Cut heights keep their distance from the method's usual one. A pilot at another height then tells
    what a row of height is worth.
    """

    def __init__(
        self, plan: Plan, sweep: str, height: int | None, say: Say = silent, allocate: Allocate = fresh
    ) -> None:
        self._allocate, self._memo = allocate, memo.Names(plan)
        self._plan, self._sweep, self._say, self._method = plan, sweep, say, METHODS[sweep]
        self.height = height or self._method.usual_height(plan, plan.limit)
        self.rungs: list[Pilot] = []
        self._higher = cache(lambda plan: self._run(plan.scale, (plan.method.height or 0) + 1))
        self.narrow = plan.domain.is_narrow
        stride, least = self._method.stride(plan), 2 if plan.method.scale else plan.model.least_size + 5
        sizes = range(least + (plan.scale - least) % stride, plan.scale + 1, stride)
        self._sizes = [n for rung, n in enumerate(sizes, 1) if not self.narrow or rung.bit_count() == 1]

    @property
    def next_size(self) -> int | None:
        return self._sizes[0] if self._sizes else None

    def climb(self) -> bool:
        """Run the next larger pilot. Says whether there was one that was small enough."""
        if not self._sizes:
            return False
        n = self._sizes.pop(0)
        if (pilot := self._run(n, self.height_at(n))) is None:
            self._sizes.clear()
            return False
        if pilot.work.steps.any():
            self.rungs.append(pilot)
        return True

    def climb_within(self, cost: float) -> bool:
        """Climb, below the count's own size, if the pilots are too few to fit or the next costs no more."""
        n = self.next_size
        if n is None or n >= self._plan.scale / (NARROW_SHRINK if self.narrow and not self.fitted else 1):
            return False
        if self.fitted and self.forecast(n).cost > cost:
            return False
        return self.climb()

    @property
    def fitted(self) -> bool:
        return len(self.rungs) >= FITTED

    @property
    def heights(self) -> list[int | None]:
        if self.height is None:
            return [None]
        return [self.height + rise for rise in HEIGHTS if 1 <= self.height + rise <= MAX_SLOTS]

    def height_at(self, n: int) -> int | None:
        usual = (self._method.usual_height(self._plan, size) or 0 for size in (n, self._plan.scale))
        return self.height and max(self.height + next(usual) - next(usual), 1)

    def forecast(self, n: int | None = None, height: int | None = None) -> Work:
        n = n or self._plan.scale
        pilots = self.rungs[-FITTED:]
        sizes = np.array([pilot.plan.scale for pilot in pilots], float)
        limits = np.transpose([sweep.partition.powers for sweep in pilots[-1].plan.sweeps])
        powers = None if self.narrow else np.tile(limits, len(Work._fields))
        logs = _extrapolated(sizes, np.array([_logs(pilot) for pilot in pilots]), n, powers)
        if height and (rows := height - (self.height_at(n) or 0)):
            logs += rows * self._row_of_height()
        steps, sets, stored, effort = np.expm1(logs.clip(0, 200)).reshape(len(Work._fields), -1)
        last = pilots[-1].work
        if not self.narrow:  # small pilots show the growth of their steps sooner than that of their memory
            growth = steps / np.maximum(last.steps, 1) * np.sqrt(sizes[-1] / n)
            stored = np.maximum(stored, last.stored_bytes * growth)
            effort = steps * np.maximum(last.effort, 1) / np.maximum(last.steps, 1)
        return Work(steps, sets, stored, effort)

    def _row_of_height(self) -> Floats:
        """Return what one more does to the logarithms, in the largest pilot that has room for it."""
        for pilot in reversed(self.rungs):
            if higher := self._higher(pilot.plan):
                return _logs(higher) - _logs(pilot)
        return np.zeros_like(_logs(pilot))

    def _primes_at(self, n: int) -> list[int]:
        """Return as many primes as the count has, so small that terms outgrow a word at the same stage.

        They need not suffice, since nobody reads a pilot's digits.
        """
        primes = self._plan.primes
        bits = max(round(min(primes).bit_length() * n / self._plan.scale), PRIME_BITS[0])
        return list(islice(primes_of(bits), len(primes)))

    def _run(self, n: int, height: int | None) -> Pilot | None:
        smaller = self._plan.domain.scaled(self._plan.scale, n)
        plan = self._plan.varied(self._primes_at(n), sweep=self._sweep, cut_height=height, **smaller)
        name = self._memo.name_of(plan)
        if stored := memo.recall(name):
            work, seconds, profile = stored
            return Pilot(plan, Work._make(np.array(work)), seconds, np.array(profile))
        if pilot := self._measure(plan):
            memo.keep(name, [np.array(pilot.work).tolist(), pilot.seconds, pilot.profile.tolist()])
        return pilot

    def _measure(self, plan: Plan) -> Pilot | None:
        loader.prepare(plan.kernels, self._say)
        began = time.perf_counter()
        try:
            schedule, waypoints = run_small(plan, MOST_STEPS, self._allocate)
        except MemoryError:
            return None
        if not schedule.finished:
            return None
        table = np.array(waypoints, float).reshape(-1, len(Waypoint._fields))
        stages, positions, steps, effort, words = table.T
        steps, added = np.diff(steps, prepend=0), np.diff(effort, prepend=0)
        figures = [
            (steps[own].sum(), own.sum(), 8 * words[own].max(initial=0), added[own].sum())
            for own in (stages == stage for stage in range(len(plan.sweeps)))
        ]
        profile = np.column_stack([stages, positions, effort - added])
        work = Work._make(np.array(figures, float).T)
        return Pilot(plan, work, time.perf_counter() - began, profile)


def _logs(pilot: Pilot) -> Floats:
    """The few bytes of a sweep that has no work yet are left out, or they would seem to explode."""
    return np.log1p(np.where(pilot.work.steps > 0, pilot.work, 0)).ravel()


def _extrapolated(sizes: Floats, logs: Floats, n: int, powers: Floats | None) -> Floats:
    """Fit c g^n n^p to each column, with p between its two `powers`, or with none of those c n^p.

    Without the power, a long count comes out twice too dear.
    """
    last: Floats = logs[-1].copy()
    if len(sizes) < 2 or n == sizes[-1]:
        return last
    rises, strides = np.diff(logs, axis=0), np.diff(np.log(sizes))
    for rise, before in zip(rises, logs, strict=False):
        rise[before == 0] = median(rise[before > 0])  # a sweep that has only begun to have work
    if powers is None:
        before, power = rises[0] / strides[0], rises[-1] / strides[-1]
        power = power.clip(0) - SETTLING * (before - power).clip(0, power.clip(0) / 4)
        last += power * np.log(n / sizes[-1]) * (last > 0)
        return last
    if len(sizes) > 2:  # which are evenly spaced
        power = ((rises[-1] - rises[-2]) / (strides[-1] - strides[-2])).clip(*powers)
    else:
        power = powers.mean(axis=0)
    growth = (rises[-1] - power * strides[-1]) / (sizes[-1] - sizes[-2])
    last += np.maximum(growth * (n - sizes[-1]) + power * np.log(n / sizes[-1]), 0) * (last > 0)
    return last
