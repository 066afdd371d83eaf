"""The engine's counts against the surveyed objects, and the search for the cause of a difference."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from tmframe._brute.faults import CheckError, Rows, first_difference
from tmframe._brute.in_regions import add_row
from tmframe._brute.payloads import PayloadCheck
from tmframe._brute.survey import ON, Built, Survey
from tmframe._brute.symmetric import canonical, class_of
from tmframe._errors import InputError, ModelError, RunError
from tmframe._model.model import Model, Symmetry, claimed, only
from tmframe._model.origin import on_trust
from tmframe._model.payload import Payload
from tmframe._problem.asking import domain_of
from tmframe._problem.equivalence import CLASSES, Equivalence
from tmframe._problem.problem import Problem
from tmframe._problem.technique import DEFAULT_TECHNIQUE, Technique
from tmframe._rules import tabulated
from tmframe._series import Series

MOST_UNPRUNED = 10
CUT_HEIGHTS = (2, 3)  # low, so that small objects have both flat and tall pieces


@dataclass(frozen=True)
class Run:
    """A run is one count by the engine, which a check compares with something else."""

    model: Model
    payloads: tuple[Payload, ...]
    n: int
    sweep: str = "columns"
    prune: bool = True
    by: str | None = None
    threads: int | None = 1
    cut_height: int | None = None

    def problem(self) -> Problem:
        """Take every claim on trust, to find out whether they are true."""
        payloads = tuple(map(on_trust, self.payloads))
        return Problem(on_trust(self.model), self.n, payloads, domain_of(self.model, self.by))

    def count(self) -> Series:
        from tmframe._runs.driver import execute
        from tmframe._runs.preflight import plan_for
        from tmframe._runs.resources import Resources

        try:
            plan = plan_for(self.problem(), Technique(self.sweep, self.cut_height, self.prune))
            return execute(plan, Resources(self.threads), fingerprint="").series
        except ModelError as error:
            if not self.model.bounds:
                raise CheckError("model", str(error)) from error
            replace(self, model=replace(self.model, bounds={})).count()  # raises if the fault is elsewhere
            raise CheckError("bound", str(error)) from error

    def difference(self, expected: Rows) -> str:
        """Return how the result differs from the expected rows, in words, or nothing."""
        try:
            series = self.count()
        except RunError as error:
            return f"stops ({error})"
        wanted = {key: values for key, values in expected.items() if key[0] <= self.n}
        found = first_difference(series.rows, wanted, series.variables, series.columns)
        return "gives {} instead of {} at {}".format(*found) if found else ""


def surveyed_rows(survey: Survey, checks: Sequence[PayloadCheck], limit: int, by_box: bool = False) -> Rows:
    """Return the rows that a count to `limit` must give."""
    rows: dict[tuple[int, ...], tuple[int, ...]] = {}
    for built, variables, values in _weighed(survey, checks, limit):
        key = (built.size, *(built.shape.box if by_box else ()), *variables)
        add_row(rows, key, [built.ways, *values.values()])
    return rows


def _weighed(
    survey: Survey, checks: Sequence[PayloadCheck], limit: int
) -> Iterator[tuple[Built, list[int], dict[str, int]]]:
    """Yield each object of a count to `limit`, its further variables, and what it adds to the payloads."""
    for built in survey.objects:
        if survey.model.least_size <= built.size <= limit:
            variables = [each.values[built][name] for each in checks for name in each.payload.variables]
            values = {name: built.ways * each.values[built][name] for each in checks for name in each.columns}
            yield built, [*built.adds, *variables], values


def bare(model: Model) -> Model:
    """Strip a model of the claims that save the engine work, except for a span that it cannot do without."""
    plain = replace(model, symmetry=Symmetry(), bounds={}, span=None, count_bound=None)
    try:
        Run(plain, (), 1).count()
    except CheckError:
        return replace(plain, span=model.span)
    return plain


def compare(
    longest: Run, after: int, sweeps: Sequence[str], expected: Rows, source: str, unpruned: bool
) -> None:
    """Count to each limit past `after`, since a bound that is too high may lose only the last term."""
    limits = range(max(after + 1, longest.model.least_size), longest.n + 1)
    for n, sweep, prune in product(limits, sweeps, (True, False)):
        if prune or (unpruned and n <= MOST_UNPRUNED):
            run = replace(longest, n=n, sweep=sweep, prune=prune)
            if difference := run.difference(expected):
                cause, advice = _cause(run, expected)
                kind = "" if prune else "unpruned "
                raise CheckError(
                    cause,
                    f"{ON[sweep]}, the {kind}count to n = {n} {difference}, compared with {source}. {advice}",
                )


def compare_cuts(longest: Run, expected: Rows, source: str) -> bool:
    """Compare the counts by cuts at two heights, if they apply. Every other sweep is right by now."""
    try:
        replace(longest, n=1, sweep="cuts").count()
    except InputError:
        return False
    for n, height in product(range(max(longest.model.least_size, 1), longest.n + 1), CUT_HEIGHTS):
        run = replace(longest, n=n, sweep="cuts", cut_height=height)
        if difference := run.difference(expected):
            plain = replace(run, payloads=())
            counts = replace(plain, sweep="columns", cut_height=None).count().rows
            cause, advice = "payload.formula", "It is right without the payloads, so a formula is false."
            if plain.difference(counts):
                cause, advice = "symmetry", "Cuts need each object to count as its mirror image does."
            raise CheckError(
                cause,
                f"By cuts at height {height}, the count to n = {n} {difference}, compared with {source}. "
                f"{advice} If that cannot be, please report it as a fault in tmframe.",
            )
    return True


def compare_classes(
    run: Run, survey: Survey, checks: Sequence[PayloadCheck], say: Callable[[str], None]
) -> bool:
    """Compare the free objects of each class with brute force, if the model can be counted so."""
    from tmframe._runs.preflight import plan_for
    from tmframe._runs.symmetric.result import small_result

    problem = replace(run.problem(), equivalence=Equivalence(CLASSES))
    try:
        series = small_result(plan_for(problem, DEFAULT_TECHNIQUE), say)
    except ModelError as error:
        raise CheckError("symmetry", str(error)) from error
    except InputError:
        return False
    expected: dict[tuple[int, ...], tuple[int, ...]] = {}
    firsts: dict[object, object] = {}  # of congruent shapes, only the first counts
    for built, variables, values in _weighed(survey, checks, run.n):
        shape = built.shape._replace(bonds=built.bonds)
        if firsts.setdefault(canonical(shape), shape) == shape:
            name = class_of(shape)
            row = dict.fromkeys(series.columns, 0) | {name: built.ways}
            row |= {f"{column}-{name}": value for column, value in values.items()}
            add_row(expected, (built.size, *variables), list(row.values()))
    if found := first_difference(series.rows, expected, series.variables, series.columns):
        raise CheckError(
            "symmetry",
            "By symmetry class, the count gives {} instead of {} at {}, compared with brute force. "
            "Please report it as a fault in tmframe.".format(*found),
        )
    return True


def _cause(run: Run, expected: Rows) -> tuple[str, str]:
    """Take the model's claims away, and give them back one at a time."""
    model, plain = run.model, bare(run.model)

    def fails(**claims: Any) -> bool:
        return bool(replace(run, model=replace(plain, **claims)).difference(expected))

    if fails():
        return "engine", (
            "It differs without any of the model's claims too. Either the table or a payload goes wrong on "
            "objects that brute force did not try, which a check to a larger n would show, or that is a "
            "fault in tmframe: please report it."
        )
    singly = {name: only(model.symmetry, name) for name in claimed(model.symmetry)}
    for name, symmetry in (singly | {" and ".join(singly): model.symmetry}).items():
        if singly and fails(symmetry=symmetry):
            states = "or it changes what a state means and needs that in mirror_states or transpose_states, "
            states = states if tabulated(model.rule).has_state else ""
            return "symmetry", (
                f"It is right with no symmetry, and wrong with the {name}. Either larger objects lack that, "
                f"or a reflection changes what a tag means and needs a map on tags, {states}or a payload's "
                "matrix for one is wrong. If none of these can be, please report it as a fault in tmframe."
            )
    if model.bounds and fails(bounds=model.bounds):
        return "bound", f"It is right without the model's {run.sweep} bound, so that overestimates."
    for name in ("span", "count_bound"):
        if (claim := getattr(model, name)) and fails(**{name: claim}):
            return name, f"It is right without the model's {name}, so that is too small."
    if model.bounds and not fails(symmetry=model.symmetry, span=model.span):
        return "bound", f"It is right without the model's {run.sweep} bound: look at its use of `missing`."
    return "engine", "No claim of the model is wrong alone, so tmframe may be at fault: please report it."
