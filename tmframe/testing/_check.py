"""The whole check, from the table to the engine. Each stage may rely on those before it."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from tmframe._brute import claims
from tmframe._brute.cells import check_cells
from tmframe._brute.faults import running
from tmframe._brute.in_regions import MOST_SITES, compare_in_regions
from tmframe._brute.objects.definition import Definition
from tmframe._brute.objects.geometry import geometry_of
from tmframe._brute.payloads import PayloadCheck
from tmframe._brute.replay import occupied_outcomes, picks_bonds
from tmframe._brute.survey import Survey
from tmframe._errors import InputError
from tmframe._lattices import Lattice
from tmframe._model.binding import bind_payload
from tmframe._model.model import Model, claimed
from tmframe._model.origin import on_trust
from tmframe._model.payload import Payload
from tmframe._model.validation import validate, validate_table
from tmframe._plugins.registry import Files, Parameters, resolve
from tmframe._rules import tabulated
from tmframe._rules.stepping import Step
from tmframe.testing import _counts
from tmframe.testing._report import Report

_REGIONS = 20  # random ones, in which the engine is compared with the definition
_FURTHER_TERMS = 4  # past the brute force, where the engine is compared with itself


def check(
    model: Model | str,
    n: int | None = None,
    *,
    payloads: Iterable[Payload | str] = (),
    parameters: Parameters | None = None,
    lattice: str | Lattice | None = None,
    plugins: Files = (),
    engine: bool = True,
    threads: int | None = None,
    verbose: bool = False,
) -> Report:
    """Test a model, and any payloads on it, as `tmframe check` does. Raises CheckError on a fault.

    Args:
        model, payloads, parameters, lattice, plugins, threads: as for `tmframe.count`.
        n: the size to which brute force goes. By default as far as takes seconds.
        engine: False leaves out the comparison with `tmframe.count`, so that nothing is compiled.
        verbose: name each stage on stderr as it begins.

    >>> check("trees", 3, engine=False).n
    3
    """

    def say(message: str) -> None:
        if verbose:
            print(message, file=sys.stderr, flush=True)

    if n is not None and (not isinstance(n, int) or n < 1):
        raise InputError(f"Cannot check to n = {n!r}: give a whole number, 1 or more.")
    model, chosen = resolve(model, payloads, parameters, plugins, lattice)
    with running("model", "The model"):
        validate(model)
    with running("table", "The rule"):
        validate_table(model)
    adapted = [_bound_to(payload, model) for payload in chosen]
    settings = ", ".join(f"{name}={value}" for name, value in model.parameters.items())
    subject = f"{model.name} ({settings})" if settings else model.name
    subject += f" with {' and '.join(payload.name for payload in chosen)}" if chosen else ""
    subject += "" if model.lattice.name == "square" else f" on the {model.lattice} lattice"
    if engine:
        from tmframe._engine.native import loader

        loader.prepare([1], say)
    if not model.rule.connected:
        if passed := _check_regions(model, chosen, engine, say):
            return Report(subject, MOST_SITES, tuple(passed), (), {}, {})
        return Report(subject, None, (), ("any count, which takes the engine and a definition.",), {}, {})
    say("Checking the table's cells ...")
    with running("table", "The rule"):
        cells = check_cells(model.rule)
    definition = None if model.definition is None else Definition(model)
    n = _default_size(model, definition) if n is None else n
    if n < model.least_size <= (definition.reach if definition else 0):
        raise InputError(f"{model.name} has no object below size {model.least_size}: check to that or more.")
    say("Building every small object by brute force ...")
    reach = definition.reach if definition else geometry_of(model).most[picks_bonds(model.rule)]
    survey = Survey(model, definition, min(n, reach))

    passed = [f"All {cells} cells agree with a union-find reading.", _survey_summary(survey)]
    say("Checking the model's claims on each ...")
    passed += claims.check_claims(survey)
    checks = [PayloadCheck(payload, survey) for payload in adapted]
    for each in checks:
        say(f"Checking the payload {each.payload.name} on each ...")
        each.check()
        passed.append(f"The payload {each.payload.name} holds on each object, with all that it claims.")
    limit = _complete_to(survey)
    if model.count_bound:
        claims.check_count_bound(model.count_bound, _counts.surveyed_rows(survey, checks, limit))
    if engine:
        further = max(n, max(limit, model.least_size) + _FURTHER_TERMS * model.size_step)
        longest = _counts.Run(model, tuple(chosen), further, threads=threads)
        passed += _check_engine(survey, checks, longest, limit, say)

    unchecked = _unchecked(survey, checks, n, engine)
    passed += _check_regions(model, chosen, engine, say)
    unexercised, unreached = (
        {sweep: survey.unused(uses) for sweep, uses in used.items()}
        for used in (survey.used_by_small, survey.used)
    )
    return Report(subject, limit if definition else None, tuple(passed), unchecked, unexercised, unreached)


def step(
    model: Model | str,
    signature: str,
    lower: int,
    *,
    parameters: Parameters | None = None,
    lattice: str | Lattice | None = None,
    site: str | None = None,
    state: int = 0,
    corner: bool = False,
    kind: str | None = None,
    plugins: Files = (),
) -> Step:
    """Move the kink once through a model's table, as `tmframe step` does. Nothing is compiled.

    >>> step("animals", "204", 1).occupied
    '234'
    """
    rule = resolve(model, (), parameters, plugins, lattice)[0].rule
    return rule.step(signature, lower, site=site, state=state, corner=corner, kind=kind)


def _bound_to(payload: Payload, model: Model) -> Payload:
    with running("payload.for_model", f"The for_model of the payload {payload.name}"):
        return bind_payload(payload, model)


def _check_regions(
    model: Model, payloads: Sequence[Payload], engine: bool, say: Callable[[str], None]
) -> list[str]:
    if not engine or model.definition is None:
        return []
    from tmframe._runs.preflight import count_in_region

    say("Counting in small regions ...")
    count = partial(count_in_region, on_trust(model), list(map(on_trust, payloads)))
    compare_in_regions(model, [_bound_to(payload, model) for payload in payloads], count, _REGIONS)
    return [f"The engine matches the definition in {_REGIONS} random regions of up to {MOST_SITES} sites."]


def _default_size(model: Model, definition: Definition | None) -> int:
    n = geometry_of(model).quick[definition.of_bonds if definition else picks_bonds(model.rule)]
    if model.least_size > n:
        return model.least_size if definition and model.least_size <= definition.reach else n
    return n + (model.least_size - n) % model.size_step if model.size_step <= 2 else n


def _complete_to(survey: Survey) -> int:
    """Return the size up to which the survey holds every object."""
    outcomes = occupied_outcomes(survey.model.rule)
    if survey.definition or all(size >= 1 for size, _, _ in outcomes):
        return survey.elements
    return survey.elements - 1 if all(size >= joined for size, joined, _ in outcomes) else 0


def _survey_summary(survey: Survey) -> str:
    unit = survey.definition.unit if survey.definition else "sites"
    both = len(survey.sweeps) > 1
    if survey.definition:
        claim = f"{'On both sweeps' if both else 'In columns'} the table builds what the definition counts"
    else:
        claim = "Both sweeps build the same objects" if both else "The table was followed in columns"
    sentence = f"{claim}, for every connected set of up to {survey.elements} {unit}"
    if survey.larger:
        sentence += f" and {len(survey.larger)} larger sets of up to {survey.larger[-1].elements}"
    return sentence + "."


def _check_engine(
    survey: Survey,
    checks: Sequence[PayloadCheck],
    longest: _counts.Run,
    limit: int,
    say: Callable[[str], None],
) -> list[str]:
    model, further, passed = survey.model, longest.n, []
    offered = [sweep for sweep in reversed(survey.sweeps) if sweep in model.lattice.sweeping.methods]
    sweeps = [sweep for sweep in offered if all(sweep in each.sweeps for each in checks)]
    where = "on both sweeps" if sweeps[1:] else "in columns"
    if limit >= max(model.least_size, 1):
        say(f"Comparing the engine with brute force to n = {limit} ...")
        run = replace(longest, n=limit)
        _counts.compare(run, 0, sweeps, _counts.surveyed_rows(survey, checks, limit), "brute force", True)
        boxes = _counts.surveyed_rows(survey, checks, limit, by_box=True)
        _counts.compare(replace(run, by="box"), limit - 1, ["columns"], boxes, "brute force", False)
        unpruned = "" if limit <= _counts.MOST_UNPRUNED else f" (to {_counts.MOST_UNPRUNED})"
        passed.append(
            f"The engine matches brute force at every limit to n = {limit}, {where}, pruned and "
            f"unpruned{unpruned}, and by box."
        )
        if len(claimed(model.symmetry)) == len(survey.geometry.reflections):
            say("Counting the free objects of each symmetry class ...")
            if _counts.compare_classes(run, survey, checks, say):
                passed.append(f"The free objects of each symmetry class match brute force to n = {limit}.")
    say(f"Counting to n = {further} with and without the claims ...")
    rows = replace(longest, model=_counts.bare(model)).count().rows
    if model.count_bound:
        claims.check_count_bound(model.count_bound, rows)
    source = "a count in columns that uses none of the model's claims"
    _counts.compare(longest, limit, sweeps, rows, source, False)
    passed.append(f"At every limit to n = {further}, {where}, the model's claims change no count.")
    if _counts.compare_cuts(longest, rows, source):
        passed.append(f"Cuts give the same counts, at heights {' and '.join(map(str, _counts.CUT_HEIGHTS))}.")
    return passed


def _unchecked(survey: Survey, checks: Sequence[PayloadCheck], n: int, engine: bool) -> tuple[str, ...]:
    model, definition, notes = survey.model, survey.definition, []
    if definition is None:
        notes.append("whether the table counts what you mean, since the model has no definition.")
    else:
        missing = [name for name in model.rule.variables if name not in definition.variables]
        notes += [f"the variable {name}, which the definition leaves out." for name in missing]
        missing = [name for name in tabulated(model.rule).marks if name not in definition.marks]
        notes += [f"the mark {name}, which the definition leaves out." for name in missing]
        if not any(model.least_size <= built.size <= survey.elements for built in survey.objects):
            notes.append(f"any count but 0, since no object has a size of {survey.elements} or less.")
    if n > survey.elements:
        notes.append(f"brute force past n = {survey.elements}, which would take too long.")
    for each in checks:
        for name in (*each.payload.variables, *each.columns):
            if name not in each.payload.definition:
                notes.append(f"the meaning of {name}, which its payload does not define.")
    if not engine:
        notes.append("the engine's counts, and with them any map on tags or states.")
    return tuple(notes)
