"""Before a count: its fields are validated, and a small one is done with and without the model's claims.

A false symmetry, span or bound loses objects in silence, and most do so at small sizes already.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from tmframe._engine import native
from tmframe._engine.plan import METHODS, Plan
from tmframe._engine.request import Request
from tmframe._engine.scope import Scope
from tmframe._errors import InputError, ModelError
from tmframe._model import Symmetry, only
from tmframe._runs.driver import series_of
from tmframe._runs.small import run_small
from tmframe._series import Series
from tmframe._validation import doubts, validate, validate_read_out

SIZES = (12, 8, 5)  # the first that fits is used
LONG_COUNT = 20  # a shorter one would notice the time that the first size takes
MOST_STEPS = 1_000_000  # of one small count: about a tenth of a second


def plan_for(request: Request) -> Plan:
    """The plan of a request from a user. Raises InputError for all that can be seen without counting."""
    validate(request.model, request.payloads)
    plan = Plan(request)
    for payload in plan.carry.payloads:
        validate_read_out(payload, range(plan.model.least_size, plan.limit + 1, plan.model.size_step))
    return plan


def rehearse(plan: Plan, say: Callable[[str], None], format: str = "rows") -> None:
    """Raise InputError if a small count shows a claim to be false, or cannot be written in `format`."""
    for doubt in doubts(plan.model):
        say(doubt)
    native.prepare(plan.kernels, say)
    for small in _smaller(plan):
        if (series := _compared(small, plan)) is not None:
            series.render(format)
            try:
                series.render("bfile" if series.oeis else format)
            except InputError as error:
                say(str(error))
            return
    say(f"No count of {plan.model.name} is small enough to test its claims on now: run `tmframe check`.")


def _smaller(plan: Plan) -> Iterator[Request]:
    """Counts that lean on the same claims, the most telling first. Some models are finite only in a box."""
    request = replace(plan.request, sweep=plan.sweep, cut_height=None)
    sizes = SIZES if plan.limit >= LONG_COUNT else SIZES[1:]
    confined = request.box or request.width
    for size in sorted({min(size, plan.limit) for size in sizes}, reverse=True):
        small = replace(request, limit=size, box=None, width=None)
        if not (confined and _claiming(small).model.span):
            yield small
    if confined:
        yield replace(request, limit=min(plan.limit, sizes[0]), box=(3, 2), width=None)


def _compared(small: Request, plan: Plan) -> Series | None:
    """The small count's series, or None if it is not so small."""
    claims = _claims(small)
    right = _counted(_claiming(small), plan)
    found = _counted(small, plan) if claims and right is not None else right
    if right is None or found is None or found == right:
        return found
    culprit = f"{' and '.join(claims)} together"
    if _counted(replace(small, sweep=_plain_sweep(small)), plan) == right:
        culprit = "formula" if any(payload.formula for payload in plan.carry.payloads) else culprit
    for name, fields in claims.items():
        if (alone := _counted(_claiming(small, **fields), plan)) not in (None, right):
            culprit, found = name, alone or found
            break
    options = "".join(f" --payload {payload.name}" for payload in small.payloads)
    raise ModelError(
        f"{small.model.name}{' with its payloads' * bool(options)} makes a false claim, its {culprit}: "
        f"a count to n = {small.limit} gives {_difference(found, right)} without that. "
        f"For the smallest case, run `tmframe check {small.model.name}{options}`."
    )


def _claims(small: Request) -> dict[str, dict[str, Any]]:
    """Each claim, as the fields of the model that make it."""
    model, claims = small.model, dict[str, dict[str, Any]]()
    for name in ("mirror", "transpose"):
        if getattr(model.symmetry, name) not in (False, None):
            claims[f"{name} symmetry"] = {"symmetry": only(model.symmetry, name)}
    if model.span:
        claims["span"] = {"span": model.span}
    if small.prune and (bound := model.bounds.get(_plain_sweep(small))):
        claims[f"{_plain_sweep(small)} bound"] = {"bounds": {_plain_sweep(small): bound}}
    return claims


def _plain_sweep(small: Request) -> str:
    """One that needs no claim, and meets an object's sites in the same order."""
    if small.sweep in ("diagonal", "columns"):
        return small.sweep
    return "columns" if METHODS["diagonal"].obstacle(Scope(small)) else "diagonal"


def _claiming(small: Request, **fields: Any) -> Request:
    """The request with only these claims, and with the span if nothing else would end the count."""
    bare: Mapping[str, Any] = {"symmetry": Symmetry(), "span": None, "bounds": {}}
    request = replace(small, model=replace(small.model, **{**bare, **fields}), sweep=_plain_sweep(small))
    if small.model.span and not request.model.span:
        try:
            Plan(request)
        except InputError:
            return replace(request, model=replace(request.model, span=small.model.span))
    return request


def _counted(small: Request, plan: Plan) -> Series | None:
    """None for a count that has no end, takes too long, or needs a kernel that the real one does not."""
    try:
        small_plan = Plan(small)
    except InputError:
        return None
    if not set(small_plan.kernels) <= set(plan.kernels):
        return None
    schedule = run_small(small_plan, MOST_STEPS)[0]
    return series_of(small_plan, schedule) if schedule.finished else None


def _difference(found: Series, right: Series) -> str:
    zeros = (0,) * len(right.columns)
    return next(
        f"{name} = {value} at {', '.join(map('{} = {}'.format, right.variables, key))}, and {other}"
        for key in sorted({*found.rows, *right.rows})
        for name, value, other in zip(
            right.columns, found.rows.get(key, zeros), right.rows.get(key, zeros), strict=True
        )
        if value != other
    )
