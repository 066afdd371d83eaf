"""What a count finds out before it starts: malformed fields, faults on small objects, an unfit format."""

from collections.abc import Callable

from tmframe._engine import native
from tmframe._engine.plan import Plan
from tmframe._engine.request import Request
from tmframe._runs import identity
from tmframe._series import Series
from tmframe._validation import validate, validate_read_out


def plan_for(request: Request) -> Plan:
    """The plan of a request from a user. Raises InputError for all that can be seen without counting."""
    validate(request.model, request.payloads)
    plan = Plan(request)
    for payload in plan.carry.payloads:
        validate_read_out(payload, range(plan.model.least_size, plan.limit + 1, plan.model.size_step))
    return plan


def rehearse(plan: Plan, say: Callable[[str], None], format: str = "rows") -> None:
    """Raise InputError if a user's plugin fails the quick check, or the result would not fit `format`."""
    native.prepare(plan.kernels, say)
    payloads = [payload for payload in plan.carry.payloads if not payload.origin.shipped]
    if payloads or not plan.model.origin.shipped:
        from tmframe.testing._quick import check_quickly

        check_quickly(plan.model, payloads, plan.sites, identity.fingerprint(plan), say)
    sizes = range(plan.model.least_size, plan.limit + 1, plan.model.size_step)[:2]
    rows = {(n, *[1] * len(plan.all_variables[1:])): (1,) * len(plan.columns) for n in sizes}
    oeis = identity.oeis_record(plan)
    Series(plan.all_variables, plan.columns, rows, max(sizes, default=plan.limit), {}, oeis).render(format)
