"""Choosing the sweep and the cut height that the user leaves open: the cheapest that fit the memory."""

import contextlib
import math
from typing import Any

from tmframe._engine.plan import Plan
from tmframe._errors import InputError
from tmframe._runs import machine
from tmframe._runs.forecast.needs import OVERHEAD
from tmframe._runs.forecast.pilots import Pilots, Work
from tmframe._runs.forecast.reach import refuse_hopeless
from tmframe._runs.resources import Resources
from tmframe._runs.storage.directory import as_begun, read_manifest
from tmframe._runs.storage.store import LARGE

FEW_SITES = 14  # any sweep counts so far at once
MIDDLING = range(26, 33)  # sites: the usual cuts suit such a plain count, and pilots would double its time
QUICK = 1_000_000  # state steps: a count of no more is done sooner than it is compared
COMPARING = 20_000_000  # cuts that cost less cannot repay the pilots of other heights and sweeps
RIVAL = 100  # a sweep that seems so much dearer than the best is tried at no other height
LAG = 8  # times fewer state steps, that the pilots of a close rival may have
SHARE, EARLY_SHARE = 0.01, 0.15  # of the count's cost, that a pilot may take, and while none is telling
TELLING = 400_000  # state steps of a pilot
MOST_COST = 100_000_000  # of a pilot
MEMORY_POWER = 0.6  # in a large count, half the memory is worth half as much work again
SPILLING = 10  # what does not fit is chosen only if all that fits is so much dearer


def choose_method(plan: Plan, resources: Resources, to_run: bool = True) -> Plan:
    """Choose the sweep and height, or keep a stored run's. Refuse a count if no choice could finish."""
    asked, manifest = plan.technique, _manifest(resources)
    if to_run and not manifest:
        refuse_hopeless(plan, resources)
    if asked.cut_height:
        choices = []
    elif manifest:
        choices = [(asked.sweep or manifest["request"]["sweep"], manifest["request"].get("cut_height"))]
    else:
        choices = _ranked(plan, [asked.sweep] if asked.sweep else plan.choices(), resources)
    plan = _first(plan, choices)
    return as_begun(plan, manifest) if manifest else plan


def _first(plan: Plan, choices: list[tuple[str, int | None]]) -> Plan:
    """Return the plan of the first choice that is within its sweep's limits, or else `plan` itself."""
    for name, height in choices:
        if (name, height) == (plan.sweep, plan.method.height):
            break
        with contextlib.suppress(InputError):
            return plan.varied(sweep=name, cut_height=height)
    return plan


def _manifest(resources: Resources) -> dict[str, Any] | None:
    with contextlib.suppress(InputError, OSError):  # opening the directory says what is wrong with it
        if resources.folder and "request" in (manifest := read_manifest(resources.folder) or {}):
            return manifest
    return None


def _ranked(plan: Plan, names: list[str], resources: Resources) -> list[tuple[str, int | None]]:
    if plan.sites <= FEW_SITES or (len(names) == 1 and plan.method.height is None):
        return []
    plain = not (plan.variables or plan.observables.payloads or plan.domain.option or resources.memory)
    if plain and plan.sites in MIDDLING and "cuts" in names:
        return [("cuts", None)]
    methods = {}
    for name in names:
        pilots = Pilots(plan, name, None, resources.say, resources.allocate)
        while pilots.climb_within(0):
            pass
        if pilots.fitted:
            if name == plan.sweep and pilots.forecast().steps.sum() < QUICK:
                return []
            methods[name] = pilots
            cost = pilots.forecast().cost
            if (
                pilots.height
                and cost < COMPARING
                and all(cost <= each.forecast().cost for each in methods.values())
            ):
                return [(name, pilots.height)]
    while methods and _climb(list(methods.values())):
        pass

    best = min((pilots.forecast().cost for pilots in methods.values()), default=0)
    room, costs = _room(resources), {}
    for name, pilots in methods.items():
        near = pilots.forecast().cost < RIVAL * best
        for height in pilots.heights if near else [pilots.height]:
            work = pilots.forecast(height=height)
            weight = max(resident(work) / LARGE, 1) ** MEMORY_POWER
            costs[name, height] = work.cost * weight * (1 if resident(work) <= room else SPILLING)
    return sorted(costs, key=costs.__getitem__)


def _climb(methods: list[Pilots]) -> bool:
    """Run one more pilot, if any is worth it.

    Small pilots mislead, so the sweep that seems cheapest goes on only when its rivals have kept up.
    One that seems k times dearer may lag by a factor of k^2.
    """
    leader, *others = sorted(methods, key=lambda pilots: pilots.forecast().cost)
    best, reached = leader.forecast().cost, leader.rungs[-1].work.steps.sum()
    for pilots in others:
        lag = max((pilots.forecast().cost / best) ** 2, LAG)
        if lag * pilots.rungs[-1].work.steps.sum() < reached and pilots.climb_within(MOST_COST):
            return True
    return leader.climb_within(min(best * (EARLY_SHARE if reached < TELLING else SHARE), MOST_COST))


def resident(work: Work) -> float:
    """Return the bytes that a count adds to its process, with nothing spilled."""
    return OVERHEAD * float(work.stored_bytes.max())


def _room(resources: Resources) -> float:
    if resources.client is not None:  # a cluster works from files
        return math.inf
    if resources.memory is not None:
        return machine.parse_size(resources.memory) - machine.resident()
    return machine.free_memory()[0]
