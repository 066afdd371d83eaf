"""Refusing a count that is so far beyond this machine that the roughest forecast shows it."""

import math

from tmframe._engine.plan import Plan
from tmframe._errors import InputError
from tmframe._runs import machine
from tmframe._runs.display import YEAR, duration_in_words
from tmframe._runs.forecast.pilots import Pilots, Work
from tmframe._runs.resources import Resources

FEW_SITES = 30  # a count of no more is not worth the pilots
TELLING = 300_000  # state steps of a pilot whose word is taken
DOUBT = 20  # the factor by which such a pilot may overstate the space or the time
PACE = 2e7  # plain state steps in a second, on a fast core


def refuse_hopeless(plan: Plan, resources: Resources) -> None:
    """Raise InputError if every method would far outgrow the memory and the disk, or take decades."""
    asked = plan.technique
    if plan.sites <= FEW_SITES or plan.domain.is_narrow or resources.client is not None:
        return
    space = machine.free_memory()[1] + machine.free_disk(resources.disk)
    pace = PACE * (resources.threads or machine.usable_cores())

    def is_hopeless(work: Work) -> bool:
        return bool(work.stored_bytes.max() > DOUBT * space or work.cost / pace > DOUBT * YEAR)

    cheapest = math.inf, 0.0
    for name in [asked.sweep] if asked.sweep else plan.choices():
        pilots = Pilots(plan, name, asked.cut_height, resources.say, resources.allocate)
        while not (pilots.fitted and pilots.rungs[-1].work.steps.sum() > TELLING):
            if not pilots.climb_within(math.inf):
                return
            heights = [asked.cut_height] if asked.cut_height else pilots.heights
            if pilots.fitted and not all(is_hopeless(pilots.forecast(height=each)) for each in heights):
                return
        cheapest = min(cheapest, (pilots.forecast().cost, float(pilots.forecast().stored_bytes.max())))
    raise InputError(
        f"This count cannot finish here. It would take about {duration_in_words(cheapest[0] / pace)} and "
        f"{machine.size_in_words(cheapest[1])}, where memory and disk have {machine.size_in_words(space)}: "
        "lower n, with the help of `tmframe estimate`, or give a --run-dir on a larger disk and --memory."
    )
