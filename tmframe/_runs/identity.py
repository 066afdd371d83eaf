"""What a count is, in words that outlast any version of the code: its request and its fingerprint."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tmframe._engine.carry import SAMPLE_SITES
from tmframe._engine.plan import Plan
from tmframe._engine.request import Request
from tmframe._errors import InputError, RunError
from tmframe._model import maps_of
from tmframe._oeis import Oeis, as_record
from tmframe._plugins import Registry
from tmframe._rules import tabulated
from tmframe._runs.small import run_small
from tmframe._runs.watch import watched_claims
from tmframe._version import VERSION

SAFE_SPAN, MOST_STEPS = 13, 2_000_000  # a small count past both of these may never end


def describe(plan: Plan) -> dict[str, Any]:
    """The request as JSON. Two counts with the same description and fingerprint are the same count."""
    request = plan.request
    return {
        "lattice": plan.model.lattice.name,
        "model": plan.model.name,
        "parameters": dict(plan.model.parameters),
        "payloads": [payload.name for payload in request.payloads],
        "n": plan.limit,
        "by": request.by,
        "box": [int(side) for side in request.box] if request.box else None,
        "width": request.width and int(request.width),
        "sweep": plan.sweep,
        "cut_height": plan.method.height,
        "prune": request.prune,
        "prime_bits": int(request.prime_bits),
    }


def recreate(described: Mapping[str, Any], registry: Registry) -> Request:
    return Request(
        registry.model(described["model"])
        .with_parameters(**described["parameters"])
        .on(described["lattice"]),
        described["n"],
        tuple(map(registry.payload, described["payloads"])),
        box=tuple(described["box"]) if described["box"] else None,
        cut_height=described.get("cut_height"),
        **{name: described[name] for name in ("by", "width", "sweep", "prune", "prime_bits")},
    )


def fingerprint(plan: Plan, patient: bool = False, variables: Sequence[str] = ()) -> str:
    """A hash of what the model and its payloads mean: table, symmetries, matrices and small counts.

    Stored runs hold it, so what goes into it is part of their format. The small counts are left out
    where they could far outlast the count itself, unless it is `patient`. `variables` are the names that
    the variables had when a stored run began.
    """
    model, carry = plan.model, plan.carry
    rule = tabulated(model.rule)
    outcomes = [(str(kink), entries) for kink, entries in rule.cells.items()]
    table = {
        name: sorted(
            [e.occupied, e.join_lower, e.join_upper, e.size, e.adds, e.new, e.upper]
            + [e.join_third, e.third] * (model.lattice.reach == 3)
            + [e.state, rule.refuses(e), e.marks] * (rule.has_state or bool(rule.marks))
            for e in entries
            if not e.strands
        )
        for name, entries in [*outcomes, *zip(("start", "start at B"), rule.starts.values(), strict=False)]
    }
    symmetries = [
        [sorted(declared.items()) if isinstance(declared, Mapping) else bool(declared)]
        + [bool(getattr(payload, reflection)) for payload in carry.payloads]
        + sorted(maps_of(model.symmetry, reflection)[1].items())
        for reflection in ("mirror", "transpose")
        for declared in [getattr(model.symmetry, reflection)]
    ]
    matrices = [carry.update(x, y, context) for x, y in SAMPLE_SITES for context in carry.contexts]
    for n in (2, 3, 11):
        matrices += [
            carry.translation(2, -5, n),
            carry.reflection("mirror", n),
            carry.reflection("transpose", n),
        ]
    meaning = {
        "table": table,
        "symmetries": symmetries,
        "names": [variables or plan.variables, carry.columns],
        "adds": [carry.adds[context] for context in carry.contexts],
        "initial": carry.initial,
        "matrices": [sorted(matrix.items()) for matrix in matrices],
        "counts": _small_counts(plan, patient),
    }
    return hashlib.sha256(json.dumps(meaning, sort_keys=True).encode()).hexdigest()[:16]


def _small_counts(plan: Plan, patient: bool) -> list[Any]:
    small = replace(plan.request, limit=min(plan.model.least_size, 6) + 5, by=None, box=None, width=None)
    try:
        small_plan = Plan(replace(small, sweep=plan.sweep, cut_height=None, prime_bits=62))
    except InputError:  # a model that can be counted only within a box
        return []
    confined = plan.request.box or plan.request.width or plan.limit < small_plan.limit
    risky = confined and small_plan.span > SAFE_SPAN and not patient
    schedule = run_small(small_plan, MOST_STEPS if risky else math.inf)[0]
    try:
        return sorted(schedule.totals.rows().items()) if schedule.finished else []
    except RunError:  # an overflow, which need not touch the count that was asked for
        return []


def oeis_record(plan: Plan) -> Oeis | None:
    """How the OEIS lists the last column of the result, if it does."""
    record = as_record(plan.model.oeis)
    if record is None or len(plan.all_variables) > 1 or plan.request.box or plan.request.width:
        return None
    with_columns = [payload for payload in plan.carry.payloads if payload.series]
    return as_record(with_columns[-1].oeis.get(record.id)) if with_columns else record


def provenance(plan: Plan, mark: str) -> dict[str, str]:
    request = plan.request
    origins = plan.model.origin, *(payload.origin for payload in request.payloads)
    files = [Path(origin.plugin).name for origin in origins if origin.is_file]
    facts = {
        "model": plan.model.name,
        "parameters": " ".join(f"{name}={value}" for name, value in plan.model.parameters.items()),
        "payload": " ".join(payload.name for payload in request.payloads) or "none",
        "lattice": plan.model.lattice.name,
        "plugin": ", ".join(dict.fromkeys(files)),
        "concatenation": "" if request.box or request.width else ", ".join(plan.model.concatenation),
        "box": "x".join(map(str, request.box or ())),
        "width": str(request.width or ""),
        "sweep": sweep_in_words(plan.sweep, plan.method.height) + ("" if request.prune else ", unpruned"),
        "watched": ", ".join(watched_claims(plan)),
        "primes": " ".join(map(str, plan.primes)),
        "version": f"tmframe {VERSION}",
        "fingerprint": mark,
    }
    return {name: value for name, value in facts.items() if value}


def sweep_in_words(sweep: str, height: int | None) -> str:
    return sweep if height is None else f"{sweep}, height {height}"
