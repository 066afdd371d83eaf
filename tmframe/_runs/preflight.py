"""What a count finds out before it starts: malformed fields, and faults on small objects."""

from collections.abc import Callable

from tmframe._engine.native import loader
from tmframe._engine.plan import Plan
from tmframe._model.validation import validate, validate_read_out
from tmframe._problem.problem import Problem
from tmframe._problem.technique import Technique
from tmframe._runs import identity


def plan_for(problem: Problem, technique: Technique) -> Plan:
    """The plan of a request from a user. Raises InputError for all that can be seen without counting."""
    validate(problem.model, problem.payloads)
    plan = Plan(problem, technique)
    for payload in plan.observables.payloads:
        validate_read_out(payload, range(plan.model.least_size, plan.limit + 1, plan.model.size_step))
    return plan


def preflight(plan: Plan, say: Callable[[str], None]) -> None:
    """Raise InputError if a user's plugin fails the quick check."""
    loader.prepare(plan.kernels, say)
    payloads = [payload for payload in plan.observables.payloads if not payload.origin.shipped]
    if payloads or not plan.model.origin.shipped:
        from tmframe._brute.quick import check_quickly

        check_quickly(plan.model, payloads, plan.sites, identity.fingerprint(plan), say)
